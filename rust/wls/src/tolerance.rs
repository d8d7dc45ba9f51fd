//! The thresholds and sizes that steer the search.

/// A gain smaller than this is rounding. Relative to the value.
pub const IMPROVEMENT: f64 = 1e-11;
/// A score smaller than this is rounding. Relative to the mean cost.
pub const SCORE_NOISE: f64 = 1e-7;

/// Length of an adjacency list.
pub const NEIGHBOURS: usize = 48;
/// Variables of one row that count towards an association.
pub const ROW_SAMPLE: usize = 1000;
/// Raised variables of one general row that are tried as the next step of a chain.
pub const RAISED_SAMPLE: usize = 24;
/// Improving steps that are compared before one is taken.
pub const CANDIDATES: usize = 256;
/// Work between looks at the clock: about a millisecond.
pub const POLL_WORK: u64 = 500_000;

/// Growth of the most violated row's weight in one iteration.
pub const GROWTH: f64 = 0.15;
/// A weight grows as if it were at least this. Relative to the mean cost of a unit of the row.
pub const WEIGHT_FLOOR: f64 = 0.02;
/// Keeps the weight of a row that cannot be met from drowning the costs. Relative to the mean cost.
pub const WEIGHT_CEILING: f64 = 1e6;
/// Mean share of the raised variables that a lightening sets free.
pub const RELEASED_SHARE: f64 = 0.05;
/// Limits of the factor by which weights are lightened.
pub const LEAST_SHRINKAGE: f64 = 0.98;
pub const MOST_SHRINKAGE: f64 = 0.5;

/// First and last temperature of a cooling. Relative to the mean score at a local minimum.
pub const HOTTEST: f64 = 0.36;
pub const COLDEST: f64 = 0.04;

/// Steps up from which a chain is tried after a change, beyond one for each violated row.
pub const RISERS: usize = 4;
/// A chain goes on past two steps only while its score is below this share of its first step's.
pub const EXTENSION: f64 = 0.2;
