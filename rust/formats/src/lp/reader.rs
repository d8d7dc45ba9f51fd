//! The pass over an LP file: its sections and the objective.

use saiteki_model::{Model, Objective, OrderedSet, Sense};

use super::constraints::Ledger;
use super::expression::Expression;
use super::keywords::{self, Section};
use super::scanner::{self, Scanner};
use crate::draft::{self, Columns};

use crate::report::{Fault, Parsed, Quoted, Warnings, refuse};

#[derive(Default)]
pub struct Reader<'a> {
    pub scanner: Scanner<'a>,
    pub warnings: Warnings,
    pub model: Model,
    pub columns: Columns,
    pub ledger: Ledger,
    /// The latest expression.
    pub expression: Expression,
    pub binaries: Vec<usize>,
    /// Each with its line.
    pub sets: Vec<(usize, OrderedSet)>,
    section: Option<Section>,
    /// How far the first keyword was indented.
    keyword_indent: usize,
    costs: Vec<(u32, f64)>,
}

pub fn read(text: &str, warnings: &mut Warnings) -> Parsed<Model> {
    let text = scanner::plain_text(text, warnings);
    let mut reader = Reader { scanner: Scanner::new(&text), ..Reader::default() };
    reader.model.name = name_in_comments(&text).unwrap_or_default().into();
    reader.take_sections().map_err(|fault| fault.on_line(reader.scanner.line))?;
    reader.assemble(warnings)
}

fn name_in_comments(text: &str) -> Option<&str> {
    let lines = text.lines().map(str::trim_ascii).filter(|line| !line.is_empty());
    let mut comments = lines.map_while(|line| line.strip_prefix('\\'));
    comments.find_map(|comment| Some(comment.split_once("Problem name:")?.1.trim_ascii()))
}

impl<'a> Reader<'a> {
    fn take_sections(&mut self) -> Parsed<()> {
        self.keyword_indent = self.scanner.indent();
        while self.section != Some(Section::End) {
            if let Some((section, length)) = self.keyword() {
                self.open(section, length)?;
                continue;
            }
            match self.section {
                _ if self.scanner.at_end() => return Err(self.scanner.cut_short()),
                Some(Section::Constraints | Section::MoreConstraints) => self.take_constraint()?,
                Some(Section::Bounds) => self.take_bound()?,
                Some(Section::Sets) => self.take_set()?,
                Some(Section::Initial) => self.take_start()?,
                Some(Section::Objective(_)) => {
                    return Err(self.scanner.unexpected("a sign, or SUBJECT TO on a new line"));
                }
                None | Some(Section::Problem) => return Err(self.not_an_objective()),
                Some(section) => self.take_kind(section)?,
            }
        }
        if !self.scanner.at_end() {
            self.warnings.add("after END", Some(self.scanner.line), || {
                "the text after END is ignored".into()
            });
        }
        Ok(())
    }

    fn not_an_objective(&self) -> Fault {
        let rest = self.scanner.rest();
        if rest.starts_with("/*") || rest.starts_with("//") {
            return LP_SOLVE.into();
        }
        self.scanner.unexpected("MINIMIZE or MAXIMIZE")
    }

    /// The section that opens here, and the length of its keyword. A keyword starts a line, but so
    /// may a variable or a label that is spelled like one.
    pub fn keyword(&self) -> Option<(Section, usize)> {
        if !self.scanner.starts_line() {
            return None;
        }
        let (section, length) = keywords::opening(self.scanner.rest())?;
        let mut after = self.scanner;
        let is_variable = self.columns.names.find(after.advance(length)).is_some();
        let is_aligned = self.scanner.indent() == self.keyword_indent;
        let is_due = match self.section {
            None | Some(Section::Problem) => matches!(section, Section::Objective(_)),
            Some(Section::Objective(_)) => section == Section::Constraints && is_aligned,
            _ => false,
        };
        let is_name = match (after.starts_line(), after.byte(0)) {
            _ if is_due => false,
            (false, b':') => {
                let is_objective = matches!(self.section, Some(Section::Objective(_)));
                after.advance(1);
                !(is_objective && section == Section::Constraints && after.starts_line())
            }
            (false, b'<' | b'>' | b'=' | b'*' | b'^' | b'[') => true,
            (false, b'+' | b'-') => !(section == Section::Bounds && is_aligned && !is_variable),
            (false, _) => {
                let is_free = after.name().is_some_and(|word| word.eq_ignore_ascii_case("free"));
                is_variable || (is_free && self.section == Some(Section::Bounds))
            }
            (true, _) => is_variable && !is_aligned && !(section == Section::End && after.at_end()),
        };
        (!is_name).then_some((section, length))
    }

    fn open(&mut self, section: Section, length: usize) -> Parsed<()> {
        let is_early = matches!(self.section, None | Some(Section::Problem));
        let keyword = Quoted(&self.scanner.rest()[..length]);
        match section {
            Section::Unsupported => refuse!("the section {keyword} is not supported"),
            Section::Problem | Section::Objective(_) if !is_early => {
                refuse!("the section {keyword} is out of order: one objective comes first")
            }
            Section::Problem | Section::Objective(_) | Section::Constraints => {}
            _ if is_early => return Err(self.not_an_objective()),
            _ => {}
        }
        let word = self.scanner.advance(length);
        let is_in_list = matches!(
            self.section.replace(section),
            Some(Section::Generals | Section::Integers | Section::Binaries | Section::Semis)
        );
        if is_in_list && self.columns.names.find(word).is_some() && !self.scanner.at_end() {
            self.warnings.add("keyword", Some(self.scanner.previous_line), || {
                format!("{keyword} is read as a keyword: indent it if it is the variable")
            });
        }
        let has_colon = self.scanner.take(":");
        match section {
            Section::Problem if self.keyword().is_none_or(|_| !self.scanner.starts_line()) => {
                let name = self.scanner.advance(self.scanner.rest_of_line().len());
                self.model.name = name.trim_ascii().into();
                Ok(())
            }
            Section::Objective(_)
                if has_colon && self.scanner.rest_of_line().trim_ascii().ends_with(';') =>
            {
                Err(LP_SOLVE.into())
            }
            Section::Objective(sense) => self.take_objective(sense),
            _ => Ok(()),
        }
    }

    fn take_objective(&mut self, sense: Sense) -> Parsed<()> {
        let line = self.scanner.line;
        if self.scanner.rest().starts_with("multi-objectives") {
            refuse!("several objectives are not supported in a file");
        }
        let mut ahead = self.scanner;
        // "st: x" could only be an empty objective's keyword if nothing followed on the line.
        let label = ahead.label().filter(|_| self.keyword().is_none() || !ahead.starts_line());
        if label.is_some() {
            self.scanner = ahead;
        }
        self.take_expression(true)?;
        self.expression.tidy().map_err(|fault| fault.on_line(line))?;
        let Expression { constant, linear, products } = std::mem::take(&mut self.expression);
        self.costs = linear;
        self.model.objectives.push(Objective {
            name: label.unwrap_or("Objective").into(),
            sense,
            constant,
            linear: Vec::new(),
            nonlinear: (!products.is_empty()).then(|| self.model.graph.push_products(&products)),
        });
        Ok(())
    }

    /// The number of the variable named here, and whether it is new.
    #[inline]
    pub fn take_variable(&mut self) -> Parsed<(usize, bool)> {
        let Some(name) = self.scanner.name() else {
            return Err(self.scanner.unexpected("a variable"));
        };
        let line = self.scanner.previous_line;
        let (column, is_new) = self.columns.insert(name).map_err(|fault| fault.on_line(line))?;
        if is_new && name.contains('(') != name.contains(')') {
            self.warnings.add("parenthesis", Some(line), || {
                format!("{} is read as a name: parentheses do not group terms", Quoted(name))
            });
        }
        Ok((column, is_new))
    }

    fn assemble(mut self, warnings: &mut Warnings) -> Parsed<Model> {
        self.settle_binaries();
        let mut model = self.model;
        model.variables = self.columns.finish(&mut self.warnings);
        model.rows.matrix.width = model.variables.len();
        model.rows.names = self.ledger.names.into();
        if let Some(objective) = model.objectives.first_mut() {
            objective.linear = vec![0.0; model.variables.len()];
            self.costs.iter().for_each(|&(column, cost)| objective.linear[column as usize] = cost);
        }
        for (switch, line) in self.ledger.switches {
            draft::check_switch(&model.variables, switch, line)?;
        }
        model.ordered_sets = self.sets.into_iter().map(draft::finish_set).collect::<Parsed<_>>()?;
        warnings.append(self.warnings);
        Ok(model)
    }
}

const LP_SOLVE: &str =
    "this is lp_solve's own LP format, which is not supported: have lp_solve write MPS (-wfmps)";
