//! Writes LP files in the part of the CPLEX style that solvers agree on.

use std::borrow::Cow;
use std::fmt::{self, Write as _};
use std::io::{self, Write};

use saiteki_model::{Kind, Sense};

use super::keywords::{self, Section};
use super::scanner::{continues_name, plain_form};
use crate::number::Shortest;
use crate::output::{Export, Products, Role, Side, Style};

pub const STYLE: Style = Style { title: "LP", name_bytes: 255, repair, holds_range: |_, _| false };

/// A line is broken before it passes this many bytes.
const WIDTH: usize = 100;

/// Words beside the keywords that some reader gives a meaning to.
const RESERVED: &[&str] = &["free", "nan", "subject", "lazy", "user", "sos1", "sos2"];

fn repair(name: &str, role: Role) -> Cow<'_, str> {
    let is_valid = |c: char| {
        if c.is_ascii() {
            continues_name(c as u8)
        } else {
            !c.is_control() && plain_form(c).is_none()
        }
    };
    let mut name = Cow::Borrowed(name);
    if !name.chars().all(is_valid) {
        let replace = |c| match c {
            '[' => '(',
            ']' => ')',
            _ if is_valid(c) => c,
            _ => '_',
        };
        name = name.chars().map(replace).collect();
    }
    let is = |word: &&str| word.eq_ignore_ascii_case(&name);
    // The keywords that only we know are told from names by their indentation.
    let is_common = |(section, _)| !matches!(section, Section::Problem | Section::Initial);
    let is_reserved = name.starts_with(|c| matches!(c, '0'..='9' | '.' | ';' | '/' | '\u{2013}'))
        || keywords::is_infinity(&name)
        || keywords::opening(&name).is_some_and(is_common)
        || RESERVED.iter().any(is)
        || (matches!(role, Role::VariableAmongSets | Role::Set) && ["S1", "S2"].iter().any(is));
    if is_reserved || name.is_empty() { format!("_{name}").into() } else { name }
}

struct Writer<'a> {
    export: &'a Export<'a>,
    out: &'a mut dyn Write,
    line: String,
}

pub fn write(export: &Export, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = Writer { export, out, line: String::new() };
    if !export.title().is_empty() {
        writeln!(writer.out, "\\Problem name: {}", export.title())?;
    }
    writer.objective()?;
    writeln!(writer.out, "Subject To")?;
    export.sides.iter().try_for_each(|side| writer.constraint(side))?;
    writer.bounds()?;
    writer.list("Generals", |j, kind| kind.is_integer() && !is_binary(export, j))?;
    writer.list("Binaries", |j, _| is_binary(export, j))?;
    writer.list("Semi-Continuous", |_, kind| kind.is_semi())?;
    writer.sets()?;
    writeln!(writer.out, "End")
}

fn is_binary(export: &Export, variable: usize) -> bool {
    export.model.variables.kind[variable] == Kind::Integer && export.bounds(variable) == (0.0, 1.0)
}

/// Readers number the variables as they meet them. Whether they would meet all, in the model's
/// order, without help from zero costs.
fn appear_in_order(export: &Export) -> bool {
    let pairs =
        |products: &'_ Products| products.iter().flat_map(|t| [t.0, t.1]).collect::<Vec<_>>();
    let costs = &export.objective.linear;
    let in_rows = (0..export.model.rows.len()).flat_map(|row| {
        let linear = export.matrix.line(row).0.iter().copied();
        linear.chain(export.row_products.get(&row).map(pairs).unwrap_or_default())
    });
    let mut met = 0;
    let in_order = (0..costs.len() as u32)
        .filter(|&j| costs[j as usize] != 0.0)
        .chain(pairs(&export.objective_products))
        .chain(in_rows)
        .all(|variable| {
            met += u32::from(variable == met);
            variable < met
        });
    in_order && met as usize == costs.len()
}

/// A sign and, unless it is one, a magnitude.
struct Coefficient(f64);

impl fmt::Display for Coefficient {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if self.0 < 0.0 { "-" } else { "+" })?;
        if self.0.abs() == 1.0 { Ok(()) } else { write!(out, " {}", Shortest(self.0.abs())) }
    }
}

impl Writer<'_> {
    /// Adds to the statement a piece that must stay on one line.
    fn put(&mut self, piece: fmt::Arguments) -> io::Result<()> {
        let start = self.line.len();
        write!(self.line, " {piece}").map_err(io::Error::other)?;
        if start > 0 && self.line.len() > WIDTH {
            writeln!(self.out, "{}", &self.line[..start])?;
            self.line.replace_range(..start, "  ");
        }
        Ok(())
    }

    fn end_line(&mut self) -> io::Result<()> {
        self.line.push('\n');
        self.out.write_all(self.line.as_bytes())?;
        self.line.clear();
        Ok(())
    }

    fn term(&mut self, variable: usize, value: f64) -> io::Result<()> {
        let name = &self.export.variable_names[variable];
        self.put(format_args!("{} {name}", Coefficient(value)))
    }

    fn products(&mut self, products: &Products, factor: f64) -> io::Result<()> {
        let names = &self.export.variable_names;
        self.put(format_args!("+ ["))?;
        for &(i, j, weight) in products {
            let (weight, first, second) =
                (Coefficient(factor * weight), &names[i as usize], &names[j as usize]);
            if i == j {
                self.put(format_args!("{weight} {first}^2"))?;
            } else {
                self.put(format_args!("{weight} {first} * {second}"))?;
            }
        }
        self.put(format_args!("{}", if factor == 2.0 { "] / 2" } else { "]" }))
    }

    fn objective(&mut self) -> io::Result<()> {
        let Export { objective, objective_products, .. } = self.export;
        let is_minimum = objective.sense == Sense::Minimize;
        writeln!(self.out, "{}", if is_minimum { "Minimize" } else { "Maximize" })?;
        self.put(format_args!("{}:", objective.name))?;
        let needs_zeros = !appear_in_order(self.export);
        for (variable, &cost) in objective.linear.iter().enumerate() {
            if cost != 0.0 || needs_zeros {
                self.term(variable, cost)?;
            }
        }
        if !objective_products.is_empty() {
            self.products(objective_products, 2.0)?;
        }
        if objective.constant != 0.0 {
            let sign = if objective.constant < 0.0 { '-' } else { '+' };
            self.put(format_args!("{sign} {}", Shortest(objective.constant.abs())))?;
        }
        self.end_line()
    }

    fn constraint(&mut self, side: &Side) -> io::Result<()> {
        let export = self.export;
        self.put(format_args!("{}:", side.name))?;
        if let Some(indicator) = export.model.rows.indicators.get(&side.row) {
            let name = &export.variable_names[indicator.variable];
            self.put(format_args!("{name} = {} ->", u8::from(indicator.active)))?;
        }
        export
            .matrix
            .entries(side.row)
            .try_for_each(|(variable, value)| self.term(variable, value))?;
        if let Some(products) = export.row_products.get(&side.row) {
            self.products(products, 1.0)?;
        } else if export.matrix.span(side.row).is_empty() && !export.variable_names.is_empty() {
            self.term(0, 0.0)?;
        }
        let (relation, value) = match (side.lower, side.upper) {
            (lower, upper) if lower == upper => ("=", lower),
            (lower, f64::INFINITY) => (">=", lower),
            (_, upper) => ("<=", upper),
        };
        self.put(format_args!("{relation} {}", Shortest(value)))?;
        self.end_line()
    }

    fn bounds(&mut self) -> io::Result<()> {
        let export = self.export;
        let mut header = "Bounds\n";
        for (variable, name) in export.variable_names.iter().enumerate() {
            let (lower, upper) = export.bounds(variable);
            if (lower, upper) == (0.0, f64::INFINITY) || is_binary(export, variable) {
                continue;
            }
            self.out.write_all(std::mem::take(&mut header).as_bytes())?;
            let (low, high) = (Shortest(lower), Shortest(upper));
            match (lower, upper) {
                (f64::NEG_INFINITY, f64::INFINITY) => writeln!(self.out, " {name} free"),
                _ if lower == upper => writeln!(self.out, " {name} = {low}"),
                (_, f64::INFINITY) => writeln!(self.out, " {name} >= {low}"),
                (f64::NEG_INFINITY, _) => writeln!(self.out, " -inf <= {name} <= {high}"),
                _ => writeln!(self.out, " {low} <= {name} <= {high}"),
            }?;
        }
        Ok(())
    }

    fn list(&mut self, keyword: &str, belongs: impl Fn(usize, Kind) -> bool) -> io::Result<()> {
        let (kinds, names) = (&self.export.model.variables.kind, &self.export.variable_names);
        let mut members = (0..kinds.len()).filter(|&j| belongs(j, kinds[j])).peekable();
        if members.peek().is_none() {
            return Ok(());
        }
        writeln!(self.out, "{keyword}")?;
        members.try_for_each(|variable| self.put(format_args!("{}", names[variable])))?;
        self.end_line()
    }

    fn sets(&mut self) -> io::Result<()> {
        let export = self.export;
        if !export.set_names.is_empty() {
            writeln!(self.out, "SOS")?;
        }
        for (set, name) in export.model.ordered_sets.iter().zip(&export.set_names) {
            self.put(format_args!("{name}: S{}::", set.order))?;
            for &(variable, weight) in &set.members {
                self.put(format_args!("{}:{}", export.variable_names[variable], Shortest(weight)))?;
            }
            self.end_line()?;
        }
        Ok(())
    }
}
