//! The lines of the later sections: quadratic terms, ordered sets, indicators and starting values.

use saiteki_model::{Indicator, OrderedSet};

use super::reader::Reader;
use crate::report::{Parsed, Quoted, Warnings, refuse};
use crate::{draft, number};

/// The headers of quadratic sections. All but QCMATRIX state the Q of x'Qx/2.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Spelling {
    /// One triangle.
    Quadobj,
    /// The whole matrix.
    Qmatrix,
    /// One triangle for some solvers and the whole matrix for others.
    Qsection,
    /// The whole Q of x'Qx.
    Qcmatrix,
    /// One triangle. A line with only a row's name turns to that row.
    Hessian,
}

/// The entries that one quadratic section gives one row.
pub struct Block {
    /// `None` stands for an objective that the file does not have.
    pub row: Option<usize>,
    spelling: Spelling,
    line: usize,
    entries: Vec<(u32, u32, f64)>,
}

impl Block {
    /// The weight of each product x[i]·x[j].
    pub fn into_products(mut self, warnings: &mut Warnings) -> Vec<(u32, u32, f64)> {
        let triangle = |upper: bool| {
            let entries = self.entries.iter().filter(|e| e.0 != e.1 && (e.0 < e.1) == upper);
            let mut entries: Vec<_> = entries.map(|&(i, j, v)| (i.min(j), i.max(j), v)).collect();
            entries.sort_by_key(|&(i, j, _)| (i, j));
            entries
        };
        let (upper, lower) = (triangle(true), triangle(false));
        let is_whole = match self.spelling {
            Spelling::Qmatrix | Spelling::Qcmatrix => true,
            Spelling::Qsection => upper == lower,
            Spelling::Quadobj | Spelling::Hessian => false,
        };
        let is_mirrored = |&(i, j, _): &(u32, u32, f64)| {
            lower.binary_search_by_key(&(i, j), |entry| (entry.0, entry.1)).is_ok()
        };
        if self.spelling == Spelling::Qmatrix && upper != lower {
            warnings.add("asymmetric", Some(self.line), || {
                "QMATRIX is not symmetric: it is taken as it stands, with no entry mirrored".into()
            });
        } else if !is_whole && upper.iter().any(is_mirrored) {
            warnings.add("mirrored", Some(self.line), || {
                "this section takes one triangle, but has entries in both: they are summed".into()
            });
        }
        for (i, j, value) in &mut self.entries {
            if self.spelling != Spelling::Qcmatrix && (is_whole || i == j) {
                *value /= 2.0;
            }
        }
        self.entries
    }
}

impl<'a> Reader<'a> {
    pub fn open_block(&mut self, spelling: Spelling, row: &str) -> Parsed<()> {
        self.check_objective()?;
        let row = match spelling {
            Spelling::Qcmatrix if row.is_empty() => refuse!("QCMATRIX needs the name of a row"),
            Spelling::Quadobj | Spelling::Qmatrix => self.row_names.find(row).or(self.objective),
            _ if row.is_empty() => self.objective,
            _ => Some(self.row(row)?),
        };
        self.blocks.push(Block { row, spelling, line: self.line, entries: Vec::new() });
        Ok(())
    }

    pub fn take_products(&mut self, fields: &[&'a str]) -> Parsed<()> {
        if !matches!(fields.len(), 3 | 5) {
            return Err(self.misshapen("two columns and a value", fields));
        }
        let first = self.column(fields[0])? as u32;
        for pair in fields[1..].chunks_exact(2) {
            let entry = (first, self.column(pair[0])? as u32, number::finite(pair[1])?);
            match self.blocks.last_mut().filter(|block| block.row.is_some()) {
                Some(block) => block.entries.push(entry),
                None => refuse!("there is no objective row for these quadratic terms"),
            }
        }
        Ok(())
    }

    /// Opens a set (`S2 name`, or `S2 SOS name priority`), or adds a member (`x 1`, `x:1`, or
    /// `set x 1`).
    pub fn take_set_line(&mut self, fields: &[&'a str], indent: usize) -> Parsed<()> {
        let member = match *fields {
            [name, weight] | [_, name, weight] if number::parse(weight).is_some() => {
                Some((name, weight))
            }
            [joined] | [_, joined] => joined.rsplit_once(':'),
            _ => None,
        };
        let order = ["S1", "S2"].iter().position(|kind| kind.eq_ignore_ascii_case(fields[0]));
        // A column or a set may be called S1 too.
        let could_be_member = !self.sets.is_empty()
            && member.is_some_and(|(name, _)| self.columns.names.find(name).is_some())
            && self.member_indent.is_none_or(|members| indent >= members);
        if let Some(order) = order.filter(|_| !could_be_member) {
            let name = match fields[1..] {
                [word, name, ..]
                    if word == "SOS" && (fields.len() > 3 || number::parse(name).is_none()) =>
                {
                    name
                }
                [name, ..] => name,
                [] => "",
            };
            let set = OrderedSet { name: name.into(), order: order + 1, members: Vec::new() };
            self.sets.push((self.line, set));
            return Ok(());
        }
        let (Some((name, weight)), false) = (member, self.sets.is_empty()) else {
            return Err(self.misshapen("S1 or S2 with a name, then columns with weights", fields));
        };
        let member = (self.column(name)?, number::finite(weight)?);
        if let Some((_, set)) = self.sets.last_mut() {
            set.members.push(member);
        }
        self.member_indent = Some(indent);
        Ok(())
    }

    pub fn take_indicator(&mut self, fields: &[&'a str]) -> Parsed<()> {
        let (name, column, value) = match *fields {
            [word, row, column, value] if word.eq_ignore_ascii_case("IF") => (row, column, value),
            _ => return Err(self.misshapen("IF, a row, a column and 0 or 1", fields)),
        };
        let (row, variable) = (self.row(name)?, self.column(column)?);
        let indicator =
            Indicator { variable, active: draft::indicator_value(number::finite(value)?)? };
        if self.rows[row].kind == b'N' {
            refuse!("the N row {} cannot have an indicator", Quoted(name));
        }
        if self.indicators.insert(row, (self.line, indicator)).is_some() {
            refuse!("the row {} has more than one indicator", Quoted(name));
        }
        Ok(())
    }

    pub fn take_starts(&mut self, fields: &[&'a str]) -> Parsed<()> {
        if !matches!(fields.len(), 2..=5) {
            return Err(self.misshapen("a column and a value", fields));
        }
        // An odd field in front is the name of a set, as in RHS.
        for pair in fields[fields.len() % 2..].chunks_exact(2) {
            let start = (self.column(pair[0])?, number::finite(pair[1])?);
            self.columns.starts.push(start);
        }
        Ok(())
    }
}
