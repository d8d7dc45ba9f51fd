//! Duals, reduced costs and basis statuses, backwards through one step.
//!
//! A removed row starts out basic with a zero dual, so a redundant row needs no step. The status
//! of a nonbasic equation or fixed column always agrees with the sign of its dual, because an
//! earlier step may have made the two sides out of different things.

use saiteki_model::BasisStatus::{self, AtLower, AtUpper, Basic};

use super::primal::{self, Placed};
use super::{Interval, PivotRow, Saved, Stack, Step};

pub(super) struct State {
    /// Zero for a Farkas ray, which is a dual solution of the program without costs.
    pub cost_weight: f64,
    pub x: Vec<f64>,
    pub duals: Vec<f64>,
    /// The reduced costs.
    pub costs: Vec<f64>,
    pub columns: Vec<BasisStatus>,
    pub rows: Vec<BasisStatus>,
}

/// With no basis, the sign of the dual says which bound it belongs to.
pub(super) fn starting_status(
    given: Option<BasisStatus>,
    dual: f64,
    bounds: Interval,
) -> BasisStatus {
    match given {
        Some(status) if status == Basic || !bounds.is_point() => status,
        None if dual == 0.0 => Basic,
        _ => by_sign(dual),
    }
}

fn by_sign(dual: f64) -> BasisStatus {
    at(dual < 0.0)
}

fn at(upper: bool) -> BasisStatus {
    if upper { AtUpper } else { AtLower }
}

/// The status of `factor` times something that has `status`.
fn oriented(status: BasisStatus, factor: f64) -> BasisStatus {
    match status {
        AtLower | AtUpper => at((status == AtUpper) == (factor > 0.0)),
        other => other,
    }
}

impl State {
    pub fn undo(&mut self, step: &Step, stack: &Stack) {
        let placed = primal::undo(step, stack, &mut self.x);
        match *step {
            Step::Fix { column, cost, status, entries, .. } => {
                self.costs[column] = self.cost_weight * cost - stack.dot(entries, &self.duals);
                self.columns[column] = status.unwrap_or(by_sign(self.costs[column]));
            }
            Step::SingletonRow { row, column, value, gave } if gave.hold(self.columns[column]) => {
                self.duals[row] = std::mem::take(&mut self.costs[column]) / value;
                self.rows[row] = oriented(self.columns[column], value);
                self.columns[column] = Basic;
            }
            Step::ForcingRow { row, at_upper, entries } => {
                self.undo_forcing_row(row, at_upper, entries, stack);
            }
            Step::Equation { row, at_upper } if self.rows[row] != Basic => {
                self.rows[row] = at(at_upper);
            }
            Step::Substitution { column, equation, cost, entries, .. } => {
                let rest = self.cost_weight * cost - stack.dot(entries, &self.duals);
                let dual = rest / equation.pivot;
                (self.duals[equation.row], self.rows[equation.row]) = (dual, by_sign(dual));
                (self.costs[column], self.columns[column]) = (0.0, Basic);
            }
            Step::BoundTransfer { row, kept, removed, gave } if gave.hold(self.columns[kept.0]) => {
                let change = std::mem::take(&mut self.costs[kept.0]) / kept.1;
                self.duals[row] += change;
                self.rows[row] = by_sign(self.duals[row]);
                self.costs[removed.0] = -removed.1 * change;
                self.columns[removed.0] = oriented(self.columns[kept.0], -kept.1 * removed.1);
                self.columns[kept.0] = Basic;
            }
            Step::Slack { column, within, cost, .. } => {
                self.undo_slack(column, within, self.cost_weight * cost, placed);
            }
            Step::ParallelRows { kept, removed, ratio, gave } if gave.hold(self.rows[kept]) => {
                self.duals[removed] = std::mem::take(&mut self.duals[kept]) / ratio;
                self.rows[removed] = oriented(self.rows[kept], ratio);
                self.rows[kept] = Basic;
            }
            Step::ParallelColumns { kept, removed, ratio, bounds, .. } => {
                self.undo_parallel_columns([kept, removed], ratio, bounds, placed);
            }
            Step::Escape { column, .. } => match placed {
                Placed::Alone(status) => self.columns[column] = status,
                Placed::Against(row, status) => self.rows[row] = status,
            },
            _ => {}
        }
    }

    /// Gives the row the least dual that puts every reduced cost on the side of its bound.
    fn undo_forcing_row(&mut self, row: usize, at_upper: bool, entries: Saved, stack: &Stack) {
        let sign = if at_upper { -1.0 } else { 1.0 };
        let (mut dual, mut entering) = (0.0, None);
        for (column, value) in stack.entries(entries) {
            let needed = self.costs[column] / value;
            if sign * needed > sign * dual {
                (dual, entering) = (needed, Some(column));
            }
        }
        let Some(entering) = entering else { return };
        stack.entries(entries).for_each(|(column, value)| self.costs[column] -= value * dual);
        (self.duals[row], self.rows[row]) = (dual, at(at_upper));
        (self.costs[entering], self.columns[entering]) = (0.0, Basic);
    }

    fn undo_slack(&mut self, column: usize, within: PivotRow, cost: f64, placed: Placed) {
        let PivotRow { row, pivot, sides, .. } = within;
        self.costs[column] = -pivot * self.duals[row];
        self.duals[row] += cost / pivot;
        match placed {
            _ if self.rows[row] != Basic => {
                self.columns[column] = oriented(self.rows[row], -pivot);
            }
            _ if sides.is_point() => self.rows[row] = AtLower,
            Placed::Alone(status) => self.columns[column] = status,
            Placed::Against(_, status) => self.rows[row] = status,
        }
        if sides.is_point() {
            self.rows[row] = by_sign(self.duals[row]);
        }
    }

    fn undo_parallel_columns(
        &mut self,
        [kept, removed]: [usize; 2],
        ratio: f64,
        bounds: [Interval; 2],
        placed: Placed,
    ) {
        self.costs[removed] = ratio * self.costs[kept];
        match (self.columns[kept], placed) {
            (status @ (AtLower | AtUpper), _) => self.columns[removed] = oriented(status, ratio),
            (Basic, Placed::Alone(status)) => self.columns[removed] = status,
            (Basic, Placed::Against(_, status)) => self.columns[kept] = status,
            // Both stay nonbasic, though one may lie between its bounds.
            (BasisStatus::Zero, _) => {
                for (column, bounds) in [kept, removed].into_iter().zip(bounds) {
                    let x = self.x[column];
                    self.columns[column] = match bounds == Interval::ALL {
                        true => BasisStatus::Zero,
                        false => at(bounds.upper - x < x - bounds.lower),
                    };
                }
            }
        }
    }
}
