//! The lines of the classic sections: ROWS, COLUMNS, RHS, RANGES and BOUNDS.

use super::fields::Layout;
use super::reader::{Reader, Section};
use crate::number;
use crate::report::{Parsed, Quoted, Warnings, refuse};

pub struct Row {
    /// N, E, L or G.
    pub kind: u8,
    pub rhs: Option<f64>,
    pub range: Option<f64>,
}

/// Which of the named sets of a section is used: the one asked for, or else the first.
#[derive(Default)]
pub struct SetChoice<'a> {
    section: &'static str,
    asked: Option<&'a str>,
    pub chosen: Option<&'a str>,
    /// The set of the latest line. A line with no set name continues it.
    latest: Option<&'a str>,
}

impl<'a> SetChoice<'a> {
    pub fn new(section: &'static str, asked: &'a Option<String>) -> Self {
        Self { section, asked: asked.as_deref(), ..Self::default() }
    }

    fn admits(&mut self, name: Option<&'a str>, line: usize, warnings: &mut Warnings) -> bool {
        let name = name.or(self.latest).unwrap_or("");
        let is_another = self.latest.replace(name) != Some(name);
        if self.chosen.is_none() && self.asked.is_none_or(|asked| asked == name) {
            self.chosen = Some(name);
        }
        let admitted = self.chosen == Some(name);
        if !admitted && is_another && self.asked.is_none() {
            warnings.add(self.section, Some(line), || {
                let (section, first) = (self.section, Quoted(self.chosen.unwrap_or("")));
                format!(
                    "the {section} set {} is ignored: the first, {first}, is used",
                    Quoted(name)
                )
            });
        }
        admitted
    }

    pub fn check_found(&self) -> Parsed<()> {
        if let (Some(asked), None) = (self.asked, self.chosen) {
            refuse!("the {} set {} is not in the file", self.section, Quoted(asked));
        }
        Ok(())
    }
}

fn is_word(field: &str, word: &str) -> bool {
    field.trim_matches(['\'', '"']).eq_ignore_ascii_case(word)
}

impl<'a> Reader<'a> {
    pub fn take_row(&mut self, fields: &[&'a str]) -> Parsed<()> {
        let &[kind, name] = fields else {
            return Err(self.misshapen("a type and a name", fields));
        };
        let kind = match kind.as_bytes() {
            [letter] if b"NELG".contains(&letter.to_ascii_uppercase()) => {
                letter.to_ascii_uppercase()
            }
            _ => refuse!("the type of a row must be N, E, L or G, not {}", Quoted(kind)),
        };
        let (row, is_new) = self.row_names.insert(name)?;
        if !is_new {
            refuse!("the row {} is declared more than once", Quoted(name));
        }
        self.rows.push(Row { kind, rhs: None, range: None });
        if kind == b'N' && self.wanted_objective.is_none_or(|wanted| wanted == name) {
            self.objective.get_or_insert(row);
        }
        Ok(())
    }

    #[inline]
    pub fn take_column(&mut self, fields: &[&'a str], layout: Layout) -> Parsed<()> {
        if let [.., marker, kind] = *fields
            && !kind.ends_with(|last: char| last.is_ascii_digit())
            && is_word(marker, "MARKER")
            && number::parse(kind).is_none()
        {
            return self.take_marker(kind);
        }
        let (column, pairs) = match (fields.len(), self.current_column) {
            (3 | 5, Some((name, column))) if name == fields[0] => (column, &fields[1..]),
            (3 | 5, _) => (self.open_column(fields[0])?, &fields[1..]),
            // On punched cards a blank name repeats the one above.
            (2 | 4, Some((_, column)))
                if layout == Layout::Fixed && self.row(fields[0]).is_ok() =>
            {
                (column, fields)
            }
            _ => return Err(self.misshapen("a column and one or two rows with values", fields)),
        };
        for pair in pairs.chunks_exact(2) {
            let (row, value) = (self.row(pair[0])? as u32, number::finite(pair[1])?);
            if value == 0.0 {
                continue;
            }
            if column + 1 == self.columns.len() {
                self.matrix.indices.push(row);
                self.matrix.values.push(value);
                self.matrix.starts[column + 1] += 1;
            } else {
                self.strays.push((row, column as u32, value));
            }
        }
        Ok(())
    }

    fn open_column(&mut self, name: &'a str) -> Parsed<usize> {
        let (column, is_new) = self.columns.insert(name)?;
        if is_new {
            self.matrix.push_line([]);
        }
        if self.between_markers {
            let stated = &mut self.columns.stated[column];
            (stated.integer, stated.binary_by_default) = (true, true);
        }
        self.current_column = Some((name, column));
        Ok(column)
    }

    fn take_marker(&mut self, kind: &str) -> Parsed<()> {
        let opens = is_word(kind, "INTORG");
        if !opens && !is_word(kind, "INTEND") {
            refuse!("unknown marker {}", Quoted(kind.trim_matches('\'')));
        }
        match (std::mem::replace(&mut self.between_markers, opens), opens) {
            (true, true) => refuse!("an 'INTORG' marker follows another with no 'INTEND' between"),
            (false, false) => refuse!("an 'INTEND' marker has no 'INTORG' before it"),
            _ => Ok(()),
        }
    }

    /// A line of RHS or RANGES. The count of fields shows whether the set is named, since a set may
    /// share its name with a row.
    pub fn take_side(&mut self, fields: &[&'a str]) -> Parsed<()> {
        let (set, pairs) = match fields.len() {
            3 | 5 => (Some(fields[0]), &fields[1..]),
            2 | 4 => (None, fields),
            _ => return Err(self.misshapen("a set and one or two rows with values", fields)),
        };
        let is_rhs = self.section == Section::Rhs;
        for pair in pairs.chunks_exact(2) {
            let row = self.row(pair[0])?;
            let is_constant = is_rhs && Some(row) == self.objective;
            let value =
                if is_constant { number::finite(pair[1])? } else { number::bound(pair[1])? };
            let choice = if is_rhs { &mut self.rhs_set } else { &mut self.ranges_set };
            if !choice.admits(set, self.line, &mut self.warnings) {
                continue;
            }
            let Row { kind, rhs, range } = &mut self.rows[row];
            if !is_rhs && *kind == b'N' {
                self.warn("range of an N row", |_| {
                    format!("the range of the N row {} is ignored", Quoted(pair[0]))
                });
            } else if (if is_rhs { rhs } else { range })
                .replace(value)
                .is_some_and(|old| old != value)
            {
                self.warn("repeated side", |_| {
                    let (what, row) =
                        (if is_rhs { "right-hand side" } else { "range" }, Quoted(pair[0]));
                    format!("the {what} of {row} is given more than once: the last holds")
                });
            }
        }
        Ok(())
    }

    pub fn take_bound(&mut self, fields: &[&'a str]) -> Parsed<()> {
        let kind = match fields[0].as_bytes() {
            &[first, second] => [first, second].map(|letter| letter.to_ascii_uppercase()),
            _ => [0; 2],
        };
        let needs_value = match &kind {
            b"UP" | b"LO" | b"FX" | b"LI" | b"UI" => true,
            b"FR" | b"MI" | b"PL" | b"BV" | b"SC" | b"SI" => false,
            _ => refuse!("unknown bound type {}", Quoted(fields[0])),
        };
        let (set, name, value) = match fields[1..] {
            [set, name, value] => (Some(set), name, Some(value)),
            [name, value] if self.lacks_set(name, value, needs_value) => (None, name, Some(value)),
            [set, name] if !needs_value => (Some(set), name, None),
            [name] if !needs_value => (None, name, None),
            _ => return Err(self.misshapen("a type, a set, a column and a value", fields)),
        };
        let (column, value) = (self.column(name)?, value.map(number::bound).transpose()?);
        if !self.bounds_set.admits(set, self.line, &mut self.warnings) {
            return Ok(());
        }
        let bounds = match &kind {
            b"LO" | b"LI" => (value, None),
            b"UP" | b"UI" => (None, value),
            b"FX" => (value, value),
            b"FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            b"MI" => (Some(f64::NEG_INFINITY), None),
            b"PL" => (None, Some(f64::INFINITY)),
            b"BV" => (Some(0.0), Some(1.0)),
            _ => (None, value),
        };
        self.columns.bound(column, bounds, self.line, &mut self.warnings);
        let stated = &mut self.columns.stated[column];
        stated.integer |= matches!(&kind, b"LI" | b"UI" | b"BV" | b"SI");
        stated.semi |= matches!(&kind, b"SC" | b"SI");
        stated.binary_by_default = false;
        Ok(())
    }

    /// Whether the two fields after a bound's type are a column and a value, or a set and a column.
    fn lacks_set(&self, first: &str, second: &str, needs_value: bool) -> bool {
        let is_column = |name| self.columns.names.find(name).is_some();
        number::parse(second).is_some()
            && (needs_value
                || is_column(first) && (!is_column(second) || self.bounds_set.latest == Some("")))
    }
}
