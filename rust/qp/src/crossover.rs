//! From an optimal interior point of a linear program to an optimal basis.
//!
//! Megiddo, "On finding primal- and dual-optimal bases"; Bixby and Saltzman, "Recovering an optimal
//! LP basis from an interior point solution". The variables between their bounds seed the basis.
//! The reduced costs of the other basic variables are pushed to zero, then the values of the
//! nonbasic variables to a bound. Neither push changes the objective.

use saiteki_base::{Control, Reason};
use saiteki_linalg::{Scales, Scaling, SparseVector};
use saiteki_model::{Basis, BasisStatus, Duals, LinearProgram};

use crate::interior::typical_size;
use crate::race::Lane;
use crate::tableau::Tableau;
use crate::tolerance::{PUSH_PIVOT, PUSH_SLACK};

pub struct Crossover<'a> {
    tableau: Tableau,
    reduced_costs: Vec<f64>,
    pivot_row: SparseVector,
    control: &'a Control,
    lane: &'a Lane<'a>,
    work: u64,
    pub pushes: u64,
    pub pivots: u64,
}

/// Moves each variable to the bound that its reduced cost points at, if that cost outweighs the
/// distance. Returns the scaled reduced costs, with zeros for the variables that stay.
pub fn make_complementary(tableau: &mut Tableau, duals: &Duals) -> Vec<f64> {
    let original = duals.variables.iter().chain(&duals.rows);
    let mut costs: Vec<f64> =
        original.zip(&tableau.scales).map(|(cost, scale)| cost * scale).collect();
    let distance = |tableau: &Tableau, variable: usize, cost: f64| {
        let bound = if cost > 0.0 { tableau.lower[variable] } else { tableau.upper[variable] };
        ((tableau.x[variable] - bound) * if cost > 0.0 { 1.0 } else { -1.0 }, bound)
    };
    // Values and costs have different units. Each is measured by those that clearly are not zero.
    let pairs: Vec<(f64, f64)> = (0..costs.len())
        .filter(|&variable| tableau.lower[variable] < tableau.upper[variable])
        .map(|variable| (tableau.room(variable), costs[variable].abs()))
        .filter(|pair| pair.0.is_finite())
        .collect();
    let value_unit = typical_size(pairs.iter().filter(|pair| pair.0 > pair.1).map(|pair| &pair.0));
    let cost_unit = typical_size(pairs.iter().filter(|pair| pair.0 < pair.1).map(|pair| &pair.1));
    for (variable, cost) in costs.iter_mut().enumerate() {
        *cost /= cost_unit;
        let (distance, bound) = distance(tableau, variable, *cost);
        if tableau.lower[variable] == tableau.upper[variable] || distance <= cost.abs() * value_unit
        {
            tableau.x[variable] = bound;
        } else {
            *cost = 0.0;
            tableau.x[variable] =
                tableau.x[variable].max(tableau.lower[variable]).min(tableau.upper[variable]);
        }
    }
    costs
}

/// A variable that may stop a push: its room, and the rate at which the push uses it up.
#[derive(Clone, Copy)]
struct Obstacle {
    index: usize,
    room: f64,
    rate: f64,
}

/// Harris's ratio test: the largest pivot among the obstacles that are met about first.
fn first_obstacle(
    obstacles: impl Iterator<Item = Obstacle> + Clone,
    length: f64,
) -> Option<Obstacle> {
    let obstacles = obstacles.filter(|obstacle| obstacle.rate > PUSH_PIVOT);
    let reach =
        obstacles.clone().fold(length, |reach, o| reach.min((o.room + PUSH_SLACK) / o.rate));
    let met = obstacles.filter(|obstacle| reach < length && obstacle.room <= reach * obstacle.rate);
    met.max_by(|first, second| first.rate.total_cmp(&second.rate))
}

impl<'a> Crossover<'a> {
    pub fn new(
        program: &LinearProgram,
        (x, duals): (&[f64], &Duals),
        scaling: Scaling,
        control: &'a Control,
        lane: &'a Lane<'a>,
    ) -> Self {
        let mut tableau = Tableau::new(program, Scales::new(&program.columns, scaling));
        tableau.set_point(x);
        let reduced_costs = make_complementary(&mut tableau, duals);
        let pivot_row = SparseVector::new(tableau.variable_count());
        Self { tableau, reduced_costs, pivot_row, control, lane, work: 0, pushes: 0, pivots: 0 }
    }

    /// The basis is optimal up to the errors of the interior point.
    pub fn run(&mut self) -> Result<Basis, Reason> {
        let variables = 0..self.tableau.variable_count();
        let inside = variables.clone().filter(|&variable| self.tableau.room(variable) > 0.0);
        self.tableau.propose_basis(inside.map(|variable| variable as u32).collect());
        self.prepare()?;
        for variable in variables.clone() {
            if self.tableau.is_basic(variable) && self.reduced_costs[variable] != 0.0 {
                self.prepare()?;
                self.push_reduced_cost(variable);
            }
        }
        for variable in variables {
            let at_rest = self.tableau.x[variable] == self.tableau.nearest_bound(variable);
            if !self.tableau.is_basic(variable) && !at_rest {
                self.prepare()?;
                self.push_value(variable);
            }
        }
        Ok(self.tableau.basis(|variable| self.status(variable)))
    }

    fn prepare(&mut self) -> Result<(), Reason> {
        self.control.check()?;
        self.lane.reach((self.work + self.tableau.work()) as f64)?;
        if self.tableau.needs_factorization() {
            self.tableau.factorize(self.control)?;
        }
        Ok(())
    }

    fn push_reduced_cost(&mut self, leaving: usize) {
        let (tableau, costs) = (&mut self.tableau, &mut self.reduced_costs);
        if !tableau.is_basic(leaving) {
            return;
        }
        self.pushes += 1;
        let position = tableau.position(leaving);
        tableau.solve_row(position);
        self.work += tableau.price_row(&mut self.pivot_row) + 4 * self.pivot_row.nonzeros() as u64;
        let (sign, length) = (costs[leaving].signum(), costs[leaving].abs());
        let obstacles = self.pivot_row.entries().filter_map(|(index, entry)| {
            let (falls, x) = (sign * entry > 0.0, tableau.x[index]);
            let is_allowed = x == if falls { tableau.upper[index] } else { tableau.lower[index] };
            let room = if falls { costs[index] } else { -costs[index] };
            (!is_allowed).then_some(Obstacle { index, room: room.max(0.0), rate: entry.abs() })
        });
        let obstacle = first_obstacle(obstacles, length);
        let step = sign * obstacle.map_or(length, |obstacle| obstacle.room / obstacle.rate);
        for (variable, entry) in self.pivot_row.entries() {
            let (cost, x) = (costs[variable] - step * entry, tableau.x[variable]);
            let is_allowed =
                x == if cost > 0.0 { tableau.lower[variable] } else { tableau.upper[variable] };
            costs[variable] = if is_allowed { cost } else { 0.0 };
        }
        costs[leaving] -= step;
        if let Some(Obstacle { index: entering, .. }) = obstacle {
            costs[entering] = 0.0;
            tableau.solve_column(entering);
            tableau.exchange(position, entering);
            self.pivots += 1;
        }
    }

    fn push_value(&mut self, entering: usize) {
        let tableau = &mut self.tableau;
        if tableau.is_basic(entering) {
            return;
        }
        self.pushes += 1;
        tableau.solve_column(entering);
        self.work += 4 * tableau.column.nonzeros() as u64;
        let target = tableau.nearest_bound(entering);
        let (sign, length) =
            ((target - tableau.x[entering]).signum(), (target - tableau.x[entering]).abs());
        let obstacles = tableau.column.entries().map(|(index, entry)| {
            let variable = tableau.basic[index] as usize;
            let room = if sign * entry > 0.0 {
                tableau.x[variable] - tableau.lower[variable]
            } else {
                tableau.upper[variable] - tableau.x[variable]
            };
            Obstacle { index, room: room.max(0.0), rate: entry.abs() }
        });
        let obstacle = first_obstacle(obstacles, length);
        let step = sign * obstacle.map_or(length, |obstacle| obstacle.room / obstacle.rate);
        for (position, entry) in tableau.column.entries() {
            tableau.x[tableau.basic[position] as usize] -= step * entry;
        }
        let Some(Obstacle { index: position, .. }) = obstacle else {
            tableau.x[entering] = target;
            return;
        };
        let leaving = tableau.basic[position] as usize;
        tableau.x[entering] += step;
        tableau.x[leaving] = tableau.nearest_bound(leaving);
        tableau.solve_row(position);
        tableau.exchange(position, entering);
        self.pivots += 1;
    }

    fn status(&self, variable: usize) -> BasisStatus {
        let (tableau, bound) = (&self.tableau, self.tableau.nearest_bound(variable));
        match variable {
            _ if tableau.is_basic(variable) => BasisStatus::Basic,
            _ if bound == tableau.lower[variable] => BasisStatus::AtLower,
            _ if bound == tableau.upper[variable] => BasisStatus::AtUpper,
            _ => BasisStatus::Zero,
        }
    }
}
