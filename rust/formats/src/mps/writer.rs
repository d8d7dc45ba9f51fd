//! Writes MPS files. Free files keep to the fixed columns too, where their names and numbers fit.

use std::borrow::Cow;
use std::fmt::Write as _;
use std::io::{self, Write};

use saiteki_base::tolerance::INFINITE_BOUND;
use saiteki_model::{Kind, Sense};

use super::Layout;
use crate::number::{self, Shortest};
use crate::output::{Export, Role, Side, Style};
use crate::report::Warnings;

/// The widths of a name and of a number in fixed MPS.
const NAME: usize = 8;
const NUMBER: usize = 12;

/// Some readers take a line that starts with one of these for a header, however it is indented.
const HEADERS: &[&str] = &["NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"];

pub fn style(layout: Layout) -> Style {
    let (title, name_bytes) =
        if layout == Layout::Free { ("MPS", 255) } else { ("fixed MPS", NAME) };
    let holds_range = |lower: f64, upper: f64| lower < upper && upper - lower < INFINITE_BOUND;
    Style { title, name_bytes, repair, holds_range }
}

/// Spaces go in fixed files too: readers that detect the layout misread them.
fn repair(name: &str, role: Role) -> Cow<'_, str> {
    let is_invalid = |c: char| c.is_control() || c.is_whitespace();
    let name: Cow<str> =
        if name.contains(is_invalid) { name.replace(is_invalid, "_").into() } else { name.into() };
    let is = |word: &&str| word.eq_ignore_ascii_case(&name);
    let is_reserved = name.starts_with(['$', '*'])
        || name == "'MARKER'"
        || (role != Role::Row && HEADERS.iter().any(is))
        || (role == Role::VariableAmongSets && ["S1", "S2"].iter().any(is));
    if is_reserved || name.is_empty() { format!("_{name}").into() } else { name }
}

/// The type, right-hand side and range of a row.
fn encode(&Side { lower, upper, .. }: &Side) -> (&'static str, f64, Option<f64>) {
    if lower == upper {
        return ("E", lower, None);
    } else if lower == f64::NEG_INFINITY {
        // A free row is not an N row, since readers drop those.
        return ("L", upper, None);
    } else if upper == f64::INFINITY {
        return ("G", lower, None);
    }
    // The reader adds the range to one bound. Seek a range that gives the other without rounding.
    let width = upper - lower;
    let tidy = number::parse(&format!("{width:.11e}")).unwrap_or(width);
    for range in [tidy, width, width.next_up(), width.next_down()] {
        if lower + range == upper {
            return ("G", lower, Some(range));
        } else if upper - range == lower {
            return ("L", upper, Some(range));
        }
    }
    if lower.abs() < upper.abs() { ("G", lower, Some(width)) } else { ("L", upper, Some(width)) }
}

/// `stem` with a number if need be. Some readers are misled by a set that is named like an item.
fn set_name<'a>(stem: &str, items: impl Iterator<Item = &'a String>) -> String {
    let taken: std::collections::HashSet<_> = items.filter(|name| name.starts_with(stem)).collect();
    let mut candidates =
        std::iter::once(stem.into()).chain((1..).map(|k: usize| format!("{stem}{k}")));
    candidates.find(|name| !taken.contains(name)).unwrap_or_default()
}

struct Writer<'a> {
    export: &'a Export<'a>,
    layout: Layout,
    out: &'a mut dyn Write,
    warnings: &'a mut Warnings,
    line: String,
    /// The header of an optional section that has no line yet.
    pending: &'static str,
}

pub fn write(
    export: &Export,
    layout: Layout,
    out: &mut dyn Write,
    warnings: &mut Warnings,
) -> io::Result<()> {
    let mut writer = Writer { export, layout, out, warnings, line: String::new(), pending: "" };
    writeln!(writer.out, "{}", format!("NAME          {}", export.title()).trim_end())?;
    if export.objective.sense == Sense::Maximize {
        writeln!(writer.out, "OBJSENSE\n    MAX")?;
    }
    let rows: Vec<_> = export.sides.iter().map(encode).collect();
    writer.header("ROWS")?;
    writer.put("N", &[&export.objective.name], None)?;
    for (side, &(kind, ..)) in export.sides.iter().zip(&rows) {
        writer.put(kind, &[&side.name], None)?;
    }
    writer.columns()?;
    writer.sides(&rows)?;
    writer.bounds()?;
    writer.sets()?;
    writer.products()?;
    writer.indicators()?;
    writer.header("ENDATA")
}

impl Writer<'_> {
    fn header(&mut self, header: &str) -> io::Result<()> {
        self.pending = "";
        writeln!(self.out, "{header}")
    }

    fn put(&mut self, kind: &str, names: &[&str], value: Option<f64>) -> io::Result<()> {
        const BLANKS: &str = "          ";
        if !self.pending.is_empty() {
            self.header(self.pending)?;
        }
        self.line.clear();
        self.line.extend([" ", kind, &BLANKS[..3 - kind.len()]]);
        for name in names {
            self.line.extend([name, &BLANKS[..2 + NAME.saturating_sub(name.len())]]);
        }
        match value {
            Some(value) => self.push_number(value)?,
            None => self.line.truncate(self.line.trim_ascii_end().len()),
        }
        self.line.push('\n');
        self.out.write_all(self.line.as_bytes())
    }

    fn push_number(&mut self, value: f64) -> io::Result<()> {
        let start = self.line.len();
        write!(self.line, "{}", Shortest(value)).map_err(io::Error::other)?;
        if self.layout == Layout::Fixed && self.line.len() - start > NUMBER {
            let text = number::within(value, NUMBER);
            self.line.replace_range(start.., &text);
            if number::parse(&text) != Some(value) {
                self.warnings.add("rounded", None, || {
                    format!("{} is rounded to {text} to fit fixed MPS", Shortest(value))
                });
            }
        }
        Ok(())
    }

    fn marker(&mut self, opens: bool) -> io::Result<()> {
        let kind = if opens { "INTORG" } else { "INTEND" };
        writeln!(self.out, "    MARKER    'MARKER'                 '{kind}'")
    }

    fn columns(&mut self) -> io::Result<()> {
        let export = self.export;
        let mut by_side = saiteki_linalg::SparseMatrix::new(export.variable_names.len());
        export.sides.iter().for_each(|side| by_side.push_line(export.matrix.entries(side.row)));
        let by_column = by_side.transposed();
        self.header("COLUMNS")?;
        let mut between_markers = false;
        for (variable, name) in export.variable_names.iter().enumerate() {
            if between_markers != (export.model.variables.kind[variable] == Kind::Integer) {
                between_markers = !between_markers;
                self.marker(between_markers)?;
            }
            let cost = export.objective.linear[variable];
            if cost != 0.0 || by_column.span(variable).is_empty() {
                self.put("", &[name, &export.objective.name], Some(cost))?;
            }
            for (side, value) in by_column.entries(variable) {
                self.put("", &[name, &export.sides[side].name], Some(value))?;
            }
        }
        if between_markers { self.marker(false) } else { Ok(()) }
    }

    fn sides(&mut self, rows: &[(&str, f64, Option<f64>)]) -> io::Result<()> {
        let Export { sides, objective, .. } = self.export;
        let names = || sides.iter().map(|side| &side.name).chain([&objective.name]);
        let (rhs_set, ranges_set) = (set_name("RHS", names()), set_name("RNG", names()));
        self.header("RHS")?;
        if objective.constant != 0.0 {
            self.put("", &[&rhs_set, &objective.name], Some(-objective.constant))?;
        }
        for (side, &(_, rhs, _)) in sides.iter().zip(rows).filter(|(_, row)| row.1 != 0.0) {
            self.put("", &[&rhs_set, &side.name], Some(rhs))?;
        }
        self.pending = "RANGES";
        for (side, &(.., range)) in sides.iter().zip(rows).filter(|(_, row)| row.2.is_some()) {
            self.put("", &[&ranges_set, &side.name], range)?;
        }
        Ok(())
    }

    /// States every bound that readers default in different ways.
    fn bounds(&mut self) -> io::Result<()> {
        let export = self.export;
        let set = set_name("BND", export.variable_names.iter());
        self.pending = "BOUNDS";
        for (variable, name) in export.variable_names.iter().enumerate() {
            let (kind, (lower, upper)) =
                (export.model.variables.kind[variable], export.bounds(variable));
            let mut put = |kind, value| self.put(kind, &[&set, name], value);
            if lower == upper && !kind.is_semi() {
                put("FX", Some(lower))?;
                continue;
            } else if (lower, upper) == (f64::NEG_INFINITY, f64::INFINITY) && !kind.is_semi() {
                put("FR", None)?;
                continue;
            }
            if lower == f64::NEG_INFINITY {
                put("MI", None)?;
            } else if lower != 0.0 || upper < 0.0 {
                put("LO", Some(lower))?;
            }
            match kind {
                Kind::SemiContinuous => put("SC", Some(upper))?,
                Kind::SemiInteger => put("SI", Some(upper))?,
                _ if upper < f64::INFINITY => put("UP", Some(upper))?,
                Kind::Integer => put("PL", None)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn sets(&mut self) -> io::Result<()> {
        let export = self.export;
        self.pending = "SOS";
        for (set, name) in export.model.ordered_sets.iter().zip(&export.set_names) {
            self.put(&format!("S{}", set.order), &[name], None)?;
            for &(variable, weight) in &set.members {
                // The weight goes in the third field, where the common readers seek it.
                self.put("", &[&export.variable_names[variable]], Some(weight))?;
            }
        }
        Ok(())
    }

    fn products(&mut self) -> io::Result<()> {
        let export = self.export;
        let pair = |i: u32, j: u32| [i, j].map(|k| export.variable_names[k as usize].as_str());
        self.pending = "QUADOBJ";
        for &(i, j, weight) in &export.objective_products {
            self.put("", &pair(i, j), Some(if i == j { 2.0 * weight } else { weight }))?;
        }
        for side in &export.sides {
            let Some(products) = export.row_products.get(&side.row) else { continue };
            self.header(&format!("QCMATRIX      {}", side.name))?;
            for &(i, j, weight) in products {
                self.put("", &pair(i, j), Some(if i == j { weight } else { weight / 2.0 }))?;
                if i != j {
                    self.put("", &pair(j, i), Some(weight / 2.0))?;
                }
            }
        }
        Ok(())
    }

    fn indicators(&mut self) -> io::Result<()> {
        let export = self.export;
        self.pending = "INDICATORS";
        for side in &export.sides {
            if let Some(indicator) = export.model.rows.indicators.get(&side.row) {
                let switch = &export.variable_names[indicator.variable];
                self.put("IF", &[&side.name, switch], Some(f64::from(indicator.active)))?;
            }
        }
        Ok(())
    }
}
