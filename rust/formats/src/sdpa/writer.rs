//! Writes an SDPA sparse file. Rows and bounds become one diagonal block, with two entries for an
//! equation.

use std::io::{self, Write};

use saiteki_base::{Error, Result};
use saiteki_model::{Model, Sense};

use crate::number::Shortest;
use crate::report::{Quoted, Warnings};

/// A model as the format holds it.
pub struct Blocks {
    costs: Vec<f64>,
    sizes: Vec<i64>,
    /// (matrix, block, row, column) as the file counts them, and the value.
    entries: Vec<([usize; 4], f64)>,
}

fn obstacle(model: &Model) -> Option<String> {
    let rows = &model.rows;
    let curved = model
        .matrices
        .iter()
        .find(|matrix| !matrix.nonlinear.is_empty())
        .map(|own| own.name.clone());
    Some(
        if let Some(name) =
            curved.or_else(|| rows.nonlinear.keys().next().map(|&row| rows.name(row)))
        {
            format!("nonlinear terms, as in constraint {}", Quoted(&name))
        } else if let Some(&row) = rows.softness.keys().next() {
            format!("soft constraints, such as {}", Quoted(&rows.name(row)))
        } else if !model.is_continuous() || model.project.is_some() {
            "discrete variables or constraints".into()
        } else if !model.is_linear() {
            "a nonlinear objective".into()
        } else if model.objectives.len() > 1 {
            format!("several objectives, and the model has {}", model.objectives.len())
        } else if model.variables.is_empty() {
            "a model without variables".into()
        } else {
            return None;
        },
    )
}

impl Blocks {
    pub fn new(model: &Model, warnings: &mut Warnings) -> Result<Self> {
        model.validate()?;
        if let Some(what) = obstacle(model) {
            return Err(Error::Unsupported(format!("the SDPA format cannot hold {what}")));
        }
        let (variables, rows, linear) = (&model.variables, &model.rows, model.linear_program());
        if model.sense() == Sense::Maximize {
            warnings.add("sense", None, || {
                "the objective is negated, since SDPA files minimise".into()
            });
        }
        if linear.offset != 0.0 {
            warnings.add("constant", None, || {
                "the objective's constant is left out, since SDPA files have none".into()
            });
        }
        let mut blocks = Self { costs: linear.cost, sizes: Vec::new(), entries: Vec::new() };
        for matrix in model.matrices.iter().filter(|matrix| matrix.order > 0) {
            blocks.sizes.push(matrix.order as i64);
            for (entry, &(row, column)) in matrix.places.iter().enumerate() {
                let place = [blocks.sizes.len(), column as usize + 1, row as usize + 1];
                blocks.add(place, -matrix.constants[entry], matrix.linear.entries(entry));
            }
        }
        let (block, mut count) = (blocks.sizes.len() + 1, 0);
        let mut add_sides = |terms: Vec<(usize, f64)>, lower: f64, upper: f64| {
            for (sign, side) in
                [(1.0, lower), (-1.0, -upper)].into_iter().filter(|own| own.1 > f64::NEG_INFINITY)
            {
                count += 1;
                // An infinite lower side is `0 >= 1`.
                let (sign, side) = if side.is_finite() { (sign, side) } else { (0.0, 1.0) };
                blocks.add(
                    [block, count, count],
                    side,
                    terms.iter().map(|&(j, value)| (j, sign * value)),
                );
            }
        };
        (0..rows.len()).for_each(|row| {
            add_sides(rows.matrix.entries(row).collect(), rows.lower[row], rows.upper[row])
        });
        (0..variables.len())
            .for_each(|j| add_sides(vec![(j, 1.0)], variables.lower[j], variables.upper[j]));
        if count > 0 || blocks.sizes.is_empty() {
            blocks.sizes.push(-(count.max(1) as i64));
        }
        blocks.entries.sort_by_key(|entry| entry.0);
        // An entry of the last matrix tells a reader that the file is whole.
        if blocks.entries.last().is_none_or(|last| last.0[0] < variables.len()) {
            blocks.entries.push(([variables.len(), 1, 1, 1], 0.0));
        }
        Ok(blocks)
    }

    fn add(
        &mut self,
        [block, row, column]: [usize; 3],
        side: f64,
        terms: impl Iterator<Item = (usize, f64)>,
    ) {
        let values = terms.map(|(variable, value)| (variable + 1, value)).chain([(0, side)]);
        let values = values.filter(|(_, value)| *value != 0.0);
        self.entries.extend(values.map(|(matrix, value)| ([matrix, block, row, column], value)));
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let sizes: Vec<String> = self.sizes.iter().map(i64::to_string).collect();
        let costs: Vec<String> =
            self.costs.iter().map(|&cost| Shortest(cost).to_string()).collect();
        writeln!(
            out,
            "{}\n{}\n{}\n{}",
            costs.len(),
            sizes.len(),
            sizes.join(" "),
            costs.join(" ")
        )?;
        for &([matrix, block, row, column], value) in &self.entries {
            writeln!(out, "{matrix} {block} {row} {column} {}", Shortest(value))?;
        }
        Ok(())
    }
}
