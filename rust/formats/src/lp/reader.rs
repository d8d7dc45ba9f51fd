//! The pass over an LP file: its sections, the objective and the constraints.

use saiteki_base::tolerance::normalized_bound;
use saiteki_model::{Indicator, Model, Objective, OrderedSet, Sense, Texts};

use super::UPPER_SIDE;
use super::expression::Expression;
use super::keywords::{self, Section};
use super::scanner::{self, Relation, Scanner};
use crate::draft::{self, Columns};
use crate::name_table::NameTable;
use crate::report::{Fault, Parsed, Quoted, Warnings, refuse};

#[derive(Default)]
pub struct Reader<'a> {
    pub scanner: Scanner<'a>,
    pub warnings: Warnings,
    pub columns: Columns,
    /// The latest expression.
    pub expression: Expression,
    pub binaries: Vec<usize>,
    /// Each with its line.
    pub sets: Vec<(usize, OrderedSet)>,
    section: Option<Section>,
    /// How far the first keyword was indented.
    keyword_indent: usize,
    model: Model,
    costs: Vec<(u32, f64)>,
    row_names: Texts,
    labels: NameTable,
    /// The line of the latest row without a label, and how many such rows start on it.
    unlabelled: (usize, usize),
    /// The products of the latest row.
    latest_products: Vec<(u32, u32, f64)>,
    /// The variable and line of each indicator.
    switches: Vec<(usize, usize)>,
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
        self.scanner.advance(length);
        self.section = Some(section);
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

    fn take_constraint(&mut self) -> Parsed<()> {
        let line = self.scanner.line;
        let label = self.scanner.label();
        let mut sides = self.take_comparison(label.is_some())?;
        let mut indicator = None;
        if self.scanner.take("->") {
            let (&[(variable, 1.0)], true) = (&self.expression.linear[..], sides.0 == sides.1)
            else {
                refuse!("'->' must follow 'variable = 0' or 'variable = 1'");
            };
            let (variable, active) = (variable as usize, draft::indicator_value(sides.0)?);
            indicator = Some(Indicator { variable, active });
            self.switches.push((variable, line));
            sides = self.take_comparison(label.is_some())?;
        }
        self.check_line_end()?;
        self.expression
            .tidy()
            .and_then(|()| self.add_row(label, line, sides, indicator))
            .map_err(|fault| fault.on_line(line))
    }

    /// Reads `expression <= number`, `number <= expression` or `number <= expression <= number`,
    /// and returns the bounds on the expression less its constant.
    fn take_comparison(&mut self, is_labelled: bool) -> Parsed<(f64, f64)> {
        let line = self.scanner.line;
        let left = self.take_left_side()?;
        self.take_expression(false)?;
        let right = match self.scanner.relation() {
            Some(relation) => Some((relation, self.take_value()?)),
            None if left.is_some() => None,
            None => return Err(self.scanner.unexpected("a sign, or <=, >= or =")),
        };
        if let (Some((first, _)), Some((second, _))) = (left, right) {
            if first == Relation::Equal || first.reversed() != second {
                let cause = "the two relations of a range must point the same way";
                return Err(Fault::from(cause).on_line(line));
            }
            if !is_labelled && self.scanner.previous_line > line {
                self.warnings.add("long range", Some(line), || {
                    "a range without a label runs over several lines, and is read as one row".into()
                });
            }
        }
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        for (relation, value) in left.into_iter().chain(right) {
            let sides = relation.sides(normalized_bound(value - self.expression.constant));
            (lower, upper) = (sides.0.unwrap_or(lower), sides.1.unwrap_or(upper));
        }
        Ok((lower, upper))
    }

    /// A number and a relation before the expression, turned round to follow it.
    fn take_left_side(&mut self) -> Parsed<Option<(Relation, f64)>> {
        let mut ahead = self.scanner;
        let Some((value, relation)) = ahead.bound()?.zip(ahead.relation()) else { return Ok(None) };
        let mut beyond = ahead;
        if beyond.bound()?.is_some() && beyond.starts_line() {
            // Two numbers, as in "0 >= 1": the first is the expression.
            return Ok(None);
        }
        self.scanner = ahead;
        Ok(Some((relation.reversed(), value)))
    }

    pub fn take_value(&mut self) -> Parsed<f64> {
        self.scanner.bound()?.ok_or_else(|| self.scanner.unexpected("a number after the relation"))
    }

    /// Terms after the right-hand side would otherwise pass for the start of the next row.
    fn check_line_end(&self) -> Parsed<()> {
        if self.scanner.starts_line() || self.scanner.at_label() {
            return Ok(());
        }
        let mut rest = self.scanner.rest().bytes();
        let stop = rest.find(|byte| b"<>=\n\\".contains(byte));
        if self.scanner.byte(0) != b';'
            && stop.is_some_and(|byte| b"<>=".contains(&byte))
            && self.scanner.at_name()
        {
            return Ok(());
        }
        Err(self.scanner.unexpected("the end of the line, since the right side is one number"))
    }

    fn add_row(
        &mut self,
        label: Option<&str>,
        line: usize,
        (lower, upper): (f64, f64),
        indicator: Option<Indicator>,
    ) -> Parsed<()> {
        let is_upper_side = label.is_some_and(|label| label.ends_with(UPPER_SIDE));
        if is_upper_side && lower == f64::NEG_INFINITY && self.join_upper_side(upper, indicator) {
            return Ok(());
        }
        self.name_row(label, line)?;
        let (rows, Expression { linear, products, .. }) = (&mut self.model.rows, &self.expression);
        let row =
            rows.push(linear.iter().map(|&(column, value)| (column as usize, value)), lower, upper);
        if !products.is_empty() {
            rows.nonlinear.insert(row, self.model.graph.push_products(products));
        }
        rows.indicators.extend(indicator.map(|indicator| (row, indicator)));
        self.latest_products.clone_from(products);
        Ok(())
    }

    /// Gives the latest row this upper bound, if it has none and the same terms.
    fn join_upper_side(&mut self, upper: f64, indicator: Option<Indicator>) -> bool {
        let rows = &mut self.model.rows;
        let Some(row) = rows.len().checked_sub(1) else { return false };
        let terms = self.expression.linear.iter().map(|&(column, value)| (column as usize, value));
        let is_same = rows.upper[row] == f64::INFINITY
            && rows.matrix.entries(row).eq(terms)
            && self.latest_products == self.expression.products
            && rows.indicators.get(&row) == indicator.as_ref();
        if is_same {
            rows.upper[row] = upper;
        }
        is_same
    }

    /// A row without a label is called "co" and its line number.
    fn name_row(&mut self, label: Option<&str>, line: usize) -> Parsed<()> {
        let made;
        let name = if let Some(label) = label {
            label
        } else {
            let count = if self.unlabelled.0 == line { self.unlabelled.1 + 1 } else { 1 };
            self.unlabelled = (line, count);
            made = if count == 1 { format!("co{line}") } else { format!("co{line}_{count}") };
            &made
        };
        if !self.labels.insert(name)?.1 {
            self.warnings.add("repeated label", Some(line), || {
                format!("more than one constraint is called {}", Quoted(name))
            });
        }
        self.row_names.push(name);
        Ok(())
    }

    fn assemble(mut self, warnings: &mut Warnings) -> Parsed<Model> {
        self.settle_binaries();
        let mut model = self.model;
        model.variables = self.columns.finish(&mut self.warnings);
        model.rows.matrix.width = model.variables.len();
        model.rows.names = self.row_names.into();
        if let Some(objective) = model.objectives.first_mut() {
            objective.linear = vec![0.0; model.variables.len()];
            self.costs.iter().for_each(|&(column, cost)| objective.linear[column as usize] = cost);
        }
        for (switch, line) in self.switches {
            draft::check_switch(&model.variables, switch, line)?;
        }
        model.ordered_sets = self.sets.into_iter().map(draft::finish_set).collect::<Parsed<_>>()?;
        warnings.append(self.warnings);
        Ok(model)
    }
}

const LP_SOLVE: &str =
    "this is lp_solve's own LP format, which is not supported: have lp_solve write MPS (-wfmps)";
