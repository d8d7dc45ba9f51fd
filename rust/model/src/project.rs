//! Activities and resources: what a scheduling model has beyond variables and rows.
//!
//! Times are ordinary integer variables, so precedence, deadlines and objectives are ordinary rows
//! and nodes. A resource or an immediate precedence owns a row without variables, whose value is
//! its violation; that gives it a name and a tier like any other constraint.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Project {
    pub activities: Vec<Activity>,
    pub resources: Vec<Resource>,
    pub immediates: Vec<Immediate>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Activity {
    pub name: String,
    /// Variables. The activity runs from `start` until just before `end`.
    pub start: usize,
    pub end: usize,
    pub mode: usize,
    pub modes: Vec<Mode>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Mode {
    /// The value of the activity's mode variable.
    pub value: f64,
    pub duration: i64,
    pub demands: Vec<Demand>,
}

/// An amount of a resource, from `from` until `until` after the activity's start. Demands of one
/// mode on one resource do not overlap. For a resource that is not renewable, times mean nothing.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Demand {
    pub resource: usize,
    pub from: i64,
    pub until: i64,
    pub amount: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Resource {
    pub name: String,
    /// Its value is the use above the capacity, summed over time if the resource is renewable.
    pub row: usize,
    pub renewable: bool,
    /// (time, capacity from then on), ascending. The first time is zero.
    pub capacity: Vec<(i64, f64)>,
}

/// `second` starts after `first` ends, and nothing else that uses the resource starts in between.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Immediate {
    /// Its value is the overlap of the two, plus the number of activities that start in between.
    pub row: usize,
    pub first: usize,
    pub second: usize,
    pub resource: usize,
}
