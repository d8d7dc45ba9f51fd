//! The dual of a program as a program, for models whose matrices are themselves the unknowns.
//!
//! A variable that has an entry to itself can be replaced by that entry. The dual then has one
//! variable for each other entry and each equation: for a matrix of order `n` with a fixed diagonal,
//! `n` in place of `n (n - 1) / 2`.

use saiteki_linalg::SparseMatrix;

use crate::block::Block;
use crate::point::Point;
use crate::program::{Affine, Cone, Multipliers, Program, multiplicity};

/// The dual is taken if its Newton system has at most this share of the order.
const WORTHWHILE: f64 = 0.7;

/// An entry that is `constant + coefficient * variable`.
#[derive(Clone, Copy)]
struct Own {
    /// A cone, or one past the last for the inequalities.
    part: usize,
    entry: usize,
    place: (u32, u32),
    constant: f64,
    coefficient: f64,
}

pub(super) struct Dualized {
    /// For each original variable. One without an entry has an equation in the dual.
    owners: Vec<Option<Own>>,
    orders: Vec<usize>,
    /// The first variables of the dual are the multipliers of this many equations.
    equations: usize,
}

fn parts(program: &Program) -> impl Iterator<Item = (&Affine, Option<&Cone>)> {
    program
        .cones
        .iter()
        .map(|cone| (&cone.entries, Some(cone)))
        .chain([(&program.inequalities, None)])
}

fn owners(program: &Program) -> Vec<Option<Own>> {
    let mut owners: Vec<Option<Own>> = vec![None; program.cost.len()];
    for (part, (lines, cone)) in parts(program).enumerate() {
        for entry in 0..lines.len() {
            if let (&[variable], &[coefficient]) = lines.linear.line(entry) {
                let (place, constant) =
                    (cone.map_or((0, 0), |own| own.places[entry]), lines.constants[entry]);
                owners[variable as usize].get_or_insert(Own {
                    part,
                    entry,
                    place,
                    constant,
                    coefficient,
                });
            }
        }
    }
    owners
}

/// `None` unless the dual is the cheaper of the two to solve.
pub(super) fn dualize(program: &Program) -> Option<(Program, Dualized)> {
    let (owners, equations) = (owners(program), program.equations.len());
    let orders: Vec<usize> = program.cones.iter().map(|cone| cone.order).collect();
    let owned = owners.iter().flatten().count();
    let entries = orders.iter().map(|order| order * (order + 1) / 2).sum::<usize>();
    let count = equations + entries + program.inequalities.len() - owned;
    if (count + owners.len() - owned) as f64 > WORTHWHILE * (owners.len() + equations) as f64 {
        return None;
    }

    // Each multiplier that is not an owned entry becomes a variable. `pulls` has its coefficient in
    // the dual equation of each original variable.
    let (mut cost, mut pulls) =
        (program.equations.constants.clone(), program.equations.linear.clone());
    let mut cones: Vec<Cone> = orders.iter().map(|&order| Cone::new(order, count)).collect();
    let mut rows = vec![(0.0, Vec::new()); program.inequalities.len()];
    for (part, (lines, cone)) in parts(program).enumerate() {
        let is_owned = |entry: usize| {
            let owner =
                lines.linear.line(entry).0.first().and_then(|&first| owners[first as usize]);
            owner.is_some_and(|own| (own.part, own.entry) == (part, entry))
        };
        let mut add = |entry: Option<usize>, weight: f64| {
            cost.push(entry.map_or(0.0, |entry| weight * lines.constants[entry]));
            let terms = entry.into_iter().flat_map(|entry| lines.linear.entries(entry));
            pulls.push_line(terms.map(|(variable, value)| (variable, weight * value)));
            (cost.len() - 1, 1.0)
        };
        let Some(cone) = cone else {
            (0..lines.len())
                .filter(|&k| !is_owned(k))
                .for_each(|k| rows[k].1.push(add(Some(k), 1.0)));
            continue;
        };
        let slot =
            |(row, column): (u32, u32)| row as usize * (row as usize + 1) / 2 + column as usize;
        let mut given = vec![None; slot((cone.order as u32, 0))];
        cone.places.iter().enumerate().for_each(|(entry, &place)| given[slot(place)] = Some(entry));
        for place in
            (0..cone.order as u32).flat_map(|row| (0..=row).map(move |column| (row, column)))
        {
            if !given[slot(place)].is_some_and(is_owned) {
                cones[part].places.push(place);
                cones[part].entries.push(0.0, [add(given[slot(place)], multiplicity(place))]);
            }
        }
    }

    let pulls: SparseMatrix = pulls.transposed();
    let (mut offset, mut remaining) = (-program.offset, Affine::new(count));
    for (variable, owner) in owners.iter().enumerate() {
        let Some(own) = owner else {
            remaining.push(-program.cost[variable], pulls.entries(variable));
            continue;
        };
        let divisor = multiplicity(own.place) * own.coefficient;
        let constant = program.cost[variable] / divisor;
        let terms = pulls.entries(variable).map(|(other, value)| (other, -value / divisor));
        offset += own.constant * program.cost[variable] / own.coefficient;
        pulls.add_line_to(variable, -own.constant / own.coefficient, &mut cost);
        match cones.get_mut(own.part) {
            None => rows[own.entry] = (constant, terms.collect()),
            Some(_) if constant == 0.0 && terms.len() == 0 => {}
            Some(cone) => {
                cone.places.push(own.place);
                cone.entries.push(constant, terms);
            }
        }
    }
    let mut inequalities = Affine::new(count);
    rows.into_iter().for_each(|(constant, terms)| inequalities.push(constant, terms));
    let dual = Program { cost, offset, cones, inequalities, equations: remaining };
    Some((dual, Dualized { owners, orders, equations }))
}

impl Dualized {
    /// The original variables at a point of the dual.
    pub fn x(&self, point: &Point) -> Vec<f64> {
        let mut free = point.duals.equations.iter();
        let value = |owner: &Option<Own>| {
            let Some(own) = owner else { return -free.next().unwrap_or(&0.0) };
            let entry = match self.orders.get(own.part) {
                Some(order) => {
                    point.duals.cones[own.part][own.place.0 as usize * order + own.place.1 as usize]
                }
                None => point.duals.inequalities[own.entry],
            };
            (entry - own.constant) / own.coefficient
        };
        self.owners.iter().map(value).collect()
    }

    /// The original multipliers at a point of the dual.
    pub fn multipliers(&self, point: &Point, blocks: &[Block]) -> Multipliers {
        let whole = |(block, slack): (&Block, &Vec<f64>)| {
            let mut matrix = vec![0.0; block.order * block.order];
            block.scatter(slack, &mut matrix);
            matrix
        };
        Multipliers {
            cones: blocks.iter().zip(&point.slacks).map(whole).collect(),
            inequalities: point.row_slacks.clone(),
            equations: point.x[..self.equations].to_vec(),
        }
    }
}
