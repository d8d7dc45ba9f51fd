//! Accepts a point that improves on all earlier ones in either infeasibility or merit (Fletcher and
//! Leyffer, "Nonlinear programming without a penalty function"), with the margins and the switching
//! rule of Wächter and Biegler.

const INFEASIBILITY_MARGIN: f64 = 1e-5;
const MERIT_MARGIN: f64 = 1e-8;
/// The share of the predicted fall in merit that a step must deliver.
const ARMIJO: f64 = 1e-8;
/// The powers of the slope and of the infeasibility in the switching rule.
const SLOPE_POWER: f64 = 2.3;
const INFEASIBILITY_POWER: f64 = 1.1;
/// Steps in a row that only old entries may cut short, before those entries are dropped.
const BLOCKED_STEPS: usize = 5;

/// The infeasibility and the merit of a point.
pub(super) type Pair = (f64, f64);

pub(super) struct Filter {
    entries: Vec<Pair>,
    /// No point may be more infeasible than this.
    ceiling: f64,
    /// Below this infeasibility a step of descent must lower the merit.
    nearly_feasible: f64,
    /// Whether the latest refusal was due to an old entry, and for how many steps that has been so.
    blocked: (bool, usize),
    resets_left: usize,
}

impl Filter {
    pub fn new(first_infeasibility: f64) -> Self {
        let unit = first_infeasibility.max(1.0);
        Self {
            entries: Vec::new(),
            ceiling: 1e4 * unit,
            nearly_feasible: 1e-4 * unit,
            blocked: (false, 0),
            resets_left: 5,
        }
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    pub fn add(&mut self, infeasibility: f64, merit: f64) {
        let entry =
            ((1.0 - INFEASIBILITY_MARGIN) * infeasibility, merit - MERIT_MARGIN * infeasibility);
        self.entries.retain(|other| other.0 < entry.0 || other.1 < entry.1);
        self.entries.push(entry);
    }

    pub fn is_nearly_feasible(&self, infeasibility: f64) -> bool {
        infeasibility <= self.nearly_feasible
    }

    pub fn admits(&self, (infeasibility, merit): Pair) -> bool {
        infeasibility <= self.ceiling
            && self.entries.iter().all(|entry| infeasibility < entry.0 || merit < entry.1)
    }

    /// Whether a step of this `length`, along which the merit has this `slope`, is about the merit.
    pub fn aims_at_merit(&self, from: Pair, slope: f64, length: f64) -> bool {
        slope < 0.0 && length * (-slope).powf(SLOPE_POWER) > from.0.powf(INFEASIBILITY_POWER)
    }

    /// Judges a step, and records it if it is accepted.
    pub fn accepts(&mut self, from: Pair, to: Pair, slope: f64, length: f64) -> bool {
        let noise = 10.0 * f64::EPSILON * from.1.abs();
        let (rise, aims_at_merit) = (to.1 - from.1, self.aims_at_merit(from, slope, length));
        let descends = aims_at_merit && rise <= ARMIJO * length * slope + noise;
        let soars = rise > 1e5 * from.1.abs().max(10.0);
        let improves = if aims_at_merit && from.0 <= self.nearly_feasible {
            descends
        } else {
            !soars
                && (to.0 < (1.0 - INFEASIBILITY_MARGIN) * from.0
                    || rise <= noise - MERIT_MARGIN * from.0)
        };
        if !improves || !self.admits(to) {
            self.blocked.0 = improves;
            return false;
        }
        self.blocked = (false, if self.blocked.0 { self.blocked.1 + 1 } else { 0 });
        if self.blocked.1 >= BLOCKED_STEPS && self.resets_left > 0 {
            (self.blocked.1, self.resets_left) = (0, self.resets_left - 1);
            self.clear();
        }
        if !descends {
            self.add(from.0, from.1);
        }
        true
    }

    /// The step length below which the linear models promise too little to be accepted.
    pub fn shortest_length(&self, from: Pair, slope: f64) -> f64 {
        let mut length = INFEASIBILITY_MARGIN;
        if slope < 0.0 {
            length = length.min(MERIT_MARGIN * from.0 / -slope);
            if from.0 <= self.nearly_feasible {
                length = length.min(from.0.powf(INFEASIBILITY_POWER) / (-slope).powf(SLOPE_POWER));
            }
        }
        (0.05 * length).max(crate::tolerance::SHORTEST_LENGTH)
    }
}
