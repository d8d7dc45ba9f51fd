//! The debug mode: follows a known solution and names the reduction that loses it.

use super::Work;
use crate::postsolve::{Interval, Step, redo};
use crate::{Reduction, Trace};

/// The violation that the known solution may show, relative to the magnitudes involved or to one.
const SLACK: f64 = 1e-6;

/// The same for the rows after a dual reduction has moved the solution: a later reduction must not
/// be blamed for a violation that arose here.
const SLACK_AFTER_MOVE: f64 = 1e-14;

pub(super) struct Witness {
    x: Vec<f64>,
    objective: f64,
    lost: Option<Trace>,
    was_moved: bool,
}

impl Witness {
    pub fn new(work: &Work, x: &[f64]) -> Self {
        let mut witness =
            Self { x: x.to_vec(), objective: f64::INFINITY, lost: None, was_moved: false };
        if x.len() == work.column_count() && witness.is_valid(work) {
            witness.objective = witness.objective(work).0;
        } else {
            witness.lost = Some(Trace::Invalid);
        }
        witness
    }

    pub fn take_step(&mut self, step: &Step, reduction: Reduction) {
        if self.lost.is_some() {
            return;
        }
        redo(step, &mut self.x);
        if let Step::Fix { column, value, .. } = *step
            && !within(self.x[column], Interval::point(value), value.abs())
        {
            match reduction.is_dual() {
                true => self.was_moved = true,
                false => self.lost = Some(Trace::CutOff(reduction)),
            }
        }
    }

    pub fn trace(self, kept_columns: &[usize]) -> Trace {
        let kept = || Trace::Kept(kept_columns.iter().map(|&column| self.x[column]).collect());
        self.lost.clone().unwrap_or_else(kept)
    }

    /// The value, and the sum of its terms' magnitudes.
    fn objective(&self, work: &Work) -> (f64, f64) {
        let alive = (0..self.x.len()).filter(|&column| work.column_alive[column]);
        sum(alive.map(|column| work.cost[column] * self.x[column]).chain([work.offset.value()]))
    }

    fn is_valid(&self, work: &Work) -> bool {
        let column_holds = |column: usize| {
            let x = self.x[column];
            within(x, work.bounds[column], x.abs())
                && (!work.is_integral(column) || within(x, Interval::point(x.round()), 1.0))
        };
        let row_holds = |row: usize| {
            let terms = work.matrix.rows.iter(row).map(|(column, value)| value * self.x[column]);
            let (activity, magnitude) = sum(terms);
            let slack = if self.was_moved { SLACK_AFTER_MOVE } else { SLACK };
            (activity - work.sides[row].nearest(activity)).abs() <= slack * magnitude.max(1.0)
        };
        let (objective, magnitude) = self.objective(work);
        (0..work.column_count()).all(|column| !work.column_alive[column] || column_holds(column))
            && (0..work.row_count()).all(|row| !work.row_alive[row] || row_holds(row))
            && objective <= self.objective + SLACK * magnitude.max(1.0)
    }
}

impl Work<'_> {
    /// A dual reduction may move the solution to another that is as good. That one is followed
    /// where moving into the new bounds finds it.
    #[cold]
    pub(super) fn follow_witness(&mut self) {
        let Some(mut witness) = self.witness.take() else { return };
        if witness.lost.is_none() {
            let is_dual = self.active.is_dual();
            if is_dual {
                for column in (0..witness.x.len()).filter(|&one| self.column_alive[one]) {
                    let (x, bounds) = (&mut witness.x[column], self.bounds[column]);
                    witness.was_moved |= !within(*x, bounds, x.abs());
                    *x = bounds.nearest(*x);
                }
            }
            if !witness.is_valid(self) {
                let lost = if is_dual { Trace::Exchanged } else { Trace::CutOff };
                witness.lost = Some(lost(self.active));
            }
        }
        witness.was_moved = false;
        self.witness = Some(witness);
    }
}

fn within(value: f64, interval: Interval, magnitude: f64) -> bool {
    (value - interval.nearest(value)).abs() <= SLACK * magnitude.max(1.0)
}

fn sum(terms: impl Iterator<Item = f64>) -> (f64, f64) {
    terms.fold((0.0, 0.0), |(sum, magnitude), term| (sum + term, magnitude + term.abs()))
}

#[cfg(test)]
mod tests {
    use saiteki_base::Control;
    use saiteki_linalg::SparseMatrix;
    use saiteki_model::LinearProgram;

    use super::*;
    use crate::Settings;

    #[test]
    fn a_faulty_reduction_is_named() {
        let program = LinearProgram {
            columns: SparseMatrix::from_triplets(1, 0, &[]),
            cost: vec![0.0],
            column_lower: vec![0.0],
            column_upper: vec![5.0],
            ..LinearProgram::default()
        };
        let settings = Settings { known_solution: Some(vec![4.0]), ..Settings::default() };
        let control = Control::default();
        let mut work = Work::new(&program, None, &settings, &control);
        for (reduction, upper) in [(Reduction::Probing, 4.0), (Reduction::BoundTightening, 3.0)] {
            let tighten = |work: &mut Work| work.tighten(0, Interval { lower: 0.0, upper }, 1.0);
            work.apply(reduction, |work| tighten(work).map(drop)).unwrap();
        }
        let trace = work.finish(Vec::new(), Vec::new()).trace;
        assert_eq!(trace, Some(Trace::CutOff(Reduction::BoundTightening)));
    }
}
