//! The pass over the lines of an MPS file: what is a comment, a section header or data.

use std::collections::BTreeMap;

use saiteki_linalg::SparseMatrix;
use saiteki_model::{Indicator, Model, OrderedSet, Sense};

use super::Census;
use super::extensions::{Block, Spelling};
use super::fields::{Fields, Layout};
use super::sections::{Row, SetChoice};
use crate::draft::Columns;
use crate::name_table::NameTable;
use crate::report::{Fault, Parsed, Quoted, Warnings, refuse};
use crate::{ReadOptions, input};

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Section {
    #[default]
    Start,
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    Sets,
    Indicators,
    Quadratic(Spelling),
    Initial,
    End,
    Unsupported,
}

const HEADERS: &[(&str, Section)] = &[
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("LAZYCONS", Section::Rows),
    ("USERCUTS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::Rhs),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("SOS", Section::Sets),
    ("INDICATORS", Section::Indicators),
    ("QUADOBJ", Section::Quadratic(Spelling::Quadobj)),
    ("QMATRIX", Section::Quadratic(Spelling::Qmatrix)),
    ("QSECTION", Section::Quadratic(Spelling::Qsection)),
    ("QCMATRIX", Section::Quadratic(Spelling::Qcmatrix)),
    ("HESSIAN", Section::Quadratic(Spelling::Hessian)),
    ("INITIAL", Section::Initial),
    ("ENDATA", Section::End),
    ("CSECTION", Section::Unsupported),
    ("GENCONS", Section::Unsupported),
    ("PWLOBJ", Section::Unsupported),
    ("SETS", Section::Unsupported),
];

#[derive(Default)]
pub struct Reader<'a> {
    pub line: usize,
    pub section: Section,
    pub warnings: Warnings,
    pub name: &'a str,
    pub sense: Sense,
    /// The objective row that the user asks for, or else the file.
    pub wanted_objective: Option<&'a str>,
    pub objective: Option<usize>,
    /// All the rows of the file, N rows included.
    pub row_names: NameTable,
    pub rows: Vec<Row>,
    pub columns: Columns,
    /// One line a column, over all the rows of the file.
    pub matrix: SparseMatrix,
    /// (row, column, value) for a column that comes back after another.
    pub strays: Vec<(u32, u32, f64)>,
    pub current_column: Option<(&'a str, usize)>,
    pub between_markers: bool,
    pub rhs_set: SetChoice<'a>,
    pub ranges_set: SetChoice<'a>,
    pub bounds_set: SetChoice<'a>,
    pub blocks: Vec<Block>,
    /// Sets and indicators, each with its line.
    pub sets: Vec<(usize, OrderedSet)>,
    pub indicators: BTreeMap<usize, (usize, Indicator)>,
    /// How far the latest member of a set was indented.
    pub member_indent: Option<usize>,
    has_rows: bool,
}

/// Adds to `warnings` only on success.
pub fn read(
    text: &str,
    layout: Layout,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Parsed<(Model, Census)> {
    let mut reader = Reader {
        wanted_objective: options.objective_row.as_deref(),
        rhs_set: SetChoice::new("RHS", &options.rhs_set),
        ranges_set: SetChoice::new("RANGES", &options.ranges_set),
        bounds_set: SetChoice::new("BOUNDS", &options.bounds_set),
        ..Reader::default()
    };
    let mut fields = Fields::default();
    for (number, line) in input::lines(text) {
        reader.line = number;
        if let Err(fault) = reader.take_line(line, layout, &mut fields) {
            // The stump of a line can go wrong in any way, and none of them is the cause.
            let is_stump = !text.ends_with('\n')
                && line.as_bytes().as_ptr_range().end == text.as_bytes().as_ptr_range().end;
            if is_stump && reader.has_rows && reader.section != Section::End {
                break;
            }
            return Err(fault.on_line(number));
        }
        if reader.section == Section::End {
            if text.starts_with("*SENSE:Maximize") && reader.sense == Sense::Minimize {
                reader.warnings.add("sense", Some(1), || {
                    "a comment says to maximise, but only OBJSENSE MAX does: this is minimised"
                        .into()
                });
            }
            return reader.assemble(warnings);
        }
    }
    Err(Fault::from("the file ends without ENDATA, so it may be cut short").on_line(reader.line))
}

impl<'a> Reader<'a> {
    #[inline]
    fn take_line(&mut self, line: &'a str, layout: Layout, fields: &mut Fields<'a>) -> Parsed<()> {
        if line.starts_with('*') {
            return Ok(());
        }
        fields.split_at_blanks(line);
        let words = fields.as_slice();
        let Some(&first) = words.first() else { return Ok(()) };
        if first.starts_with('*') && !self.is_name(first) {
            return Ok(());
        }
        let indent = first.as_ptr().addr() - line.as_ptr().addr();
        if (words.len() <= 2 || indent == 0 || !self.has_rows)
            && let Some(section) = self.header(words, indent)
        {
            return self.open(section, first, line[indent + first.len()..].trim_ascii());
        }
        if layout == Layout::Fixed
            && let Some(fixed) = Fields::at_columns(line)
        {
            // A short line of free fields can lie within one fixed field by chance.
            if fixed.as_slice().len() > 1 || self.row_names.find(line.trim_ascii()).is_some() {
                return self.take_data(fixed.as_slice(), indent, layout);
            }
        }
        self.take_data(words, indent, Layout::Free)
    }

    /// Whether an indented word that starts with a star is a name, and not a comment.
    fn is_name(&self, word: &str) -> bool {
        let has_names_first = !matches!(self.section, Section::Rows | Section::Bounds);
        self.has_rows && has_names_first && word.bytes().any(|byte| byte != b'*')
    }

    /// Headers should start in the first column and data should not, but pasted text loses and
    /// gains indentation. So the number of words decides too.
    fn header(&self, words: &[&str], indent: usize) -> Option<Section> {
        let &(_, section) = HEADERS.iter().find(|(name, _)| name.eq_ignore_ascii_case(words[0]))?;
        let is_header = match (section, words) {
            _ if self.section == Section::ObjectiveName
                && indent > 0
                && section != Section::Rows =>
            {
                false
            }
            (Section::Name, _) => !self.has_rows,
            (_, [word]) => {
                indent == 0
                    || self.section != Section::Quadratic(Spelling::Hessian)
                    || self.row_names.find(word).is_none()
            }
            (Section::Sense | Section::ObjectiveName, _) if !self.has_rows => true,
            (Section::Quadratic(_), [_, row]) if self.row_names.find(row).is_some() => true,
            (Section::End | Section::Quadratic(_) | Section::Unsupported, _) => {
                indent == 0 && self.columns.names.find(words[0]).is_none()
            }
            (_, [_, _]) => indent == 0 && self.columns.names.find(words[0]).is_none(),
            _ => indent == 0 && words[1].starts_with(['*', '$']),
        };
        is_header.then_some(section)
    }

    fn open(&mut self, section: Section, header: &str, rest: &'a str) -> Parsed<()> {
        if std::mem::take(&mut self.between_markers) {
            self.warn("open marker", |_| "an 'INTORG' marker is not closed by 'INTEND'".into());
        }
        self.section = section;
        match section {
            // Remarks and card numbers follow the name at a distance.
            Section::Name => self.name = rest.split("   ").next().unwrap_or(rest),
            Section::Sense if !rest.is_empty() => self.take_sense(rest)?,
            Section::ObjectiveName if !rest.is_empty() => self.take_objective_name(rest)?,
            Section::Sense | Section::ObjectiveName => {}
            Section::Rows => self.has_rows = true,
            Section::Unsupported => refuse!("the section {header} is not supported"),
            _ if !self.has_rows => refuse!("{header} comes before any ROWS section"),
            Section::Quadratic(spelling) => self.open_block(spelling, rest)?,
            _ => {}
        }
        Ok(())
    }

    #[inline]
    fn take_data(&mut self, fields: &[&'a str], indent: usize, layout: Layout) -> Parsed<()> {
        let fields = self.without_comment(fields);
        match (self.section, fields) {
            (Section::Sense, [sense]) => self.take_sense(sense),
            (Section::ObjectiveName, [name]) => self.take_objective_name(name),
            (Section::Quadratic(Spelling::Hessian), [row]) => {
                self.open_block(Spelling::Hessian, row)
            }
            (_, [word]) if indent == 0 && self.has_rows && !word.contains(':') => {
                refuse!("unknown section {}", Quoted(word))
            }
            (Section::Columns, _) => self.take_column(fields, layout),
            (Section::Rows, _) => self.take_row(fields),
            (Section::Rhs | Section::Ranges, _) => self.take_side(fields),
            (Section::Bounds, _) => self.take_bound(fields),
            (Section::Sets, _) => self.take_set_line(fields, indent),
            (Section::Indicators, _) => self.take_indicator(fields),
            (Section::Quadratic(_), _) => self.take_products(fields),
            (Section::Initial, _) => self.take_starts(fields),
            (Section::Name, [name]) if self.name.is_empty() && indent > 0 => {
                self.name = name;
                Ok(())
            }
            _ => refuse!("expected an MPS section such as NAME or ROWS, not {}", Quoted(fields[0])),
        }
    }

    /// From the third field on, a dollar sign that starts no known name starts a comment.
    #[inline]
    fn without_comment<'b>(&self, fields: &'b [&'a str]) -> &'b [&'a str] {
        let is_comment = |field: &str| {
            field.starts_with('$')
                && self.row_names.find(field).is_none()
                && self.columns.names.find(field).is_none()
        };
        &fields[..(2..fields.len()).find(|&at| is_comment(fields[at])).unwrap_or(fields.len())]
    }

    fn take_sense(&mut self, word: &str) -> Parsed<()> {
        self.sense = match word.to_ascii_uppercase().as_str() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" | "MAXIMUM" => Sense::Maximize,
            "MIN" | "MINIMIZE" | "MINIMISE" | "MINIMUM" => Sense::Minimize,
            _ => refuse!("OBJSENSE must be MAX or MIN, not {}", Quoted(word)),
        };
        Ok(())
    }

    fn take_objective_name(&mut self, name: &'a str) -> Parsed<()> {
        let wanted = *self.wanted_objective.get_or_insert(name);
        if self.has_rows {
            if !self.blocks.is_empty() {
                refuse!("OBJNAME must come before the quadratic sections");
            }
            self.objective = self.row_names.find(wanted).filter(|&row| self.rows[row].kind == b'N');
        }
        self.section = Section::Name;
        Ok(())
    }

    #[cold]
    pub fn warn(&mut self, kind: &'static str, text: impl FnOnce(&Self) -> String) {
        let mut warnings = std::mem::take(&mut self.warnings);
        warnings.add(kind, Some(self.line), || text(self));
        self.warnings = warnings;
    }

    fn section_name(&self) -> &'static str {
        HEADERS.iter().find(|header| header.1 == self.section).map_or("", |header| header.0)
    }

    /// The fault of a line that does not have the fields that `expected` lists.
    #[cold]
    pub fn misshapen(&self, expected: &str, fields: &[&str]) -> Fault {
        let (section, found) = (self.section_name(), fields.join(" "));
        format!("a line of {section} takes {expected}, not {}", Quoted(&found)).into()
    }

    #[inline]
    pub fn row(&self, name: &str) -> Parsed<usize> {
        let Some(row) = self.row_names.find(name) else {
            refuse!("unknown row {} in {}", Quoted(name), self.section_name());
        };
        Ok(row)
    }

    #[inline]
    pub fn column(&self, name: &str) -> Parsed<usize> {
        let Some(column) = self.columns.names.find(name) else {
            refuse!("unknown column {} in {}", Quoted(name), self.section_name());
        };
        Ok(column)
    }
}
