//! The one stream that the log, the live display, the history and callbacks all read.

#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    /// A line for the log, such as what presolve removed.
    Note(String),
    Progress(Progress),
}

/// The state of a search at one moment.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Progress {
    /// Since the solve began. `Control::report` fills it in.
    pub seconds: f64,
    /// The step at work, or the one that found the new solution.
    pub source: &'static str,
    /// Whether this event announces a better solution.
    pub improved: bool,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub iterations: u64,
    pub nodes: u64,
    pub evaluations: u64,
    /// Figures of one engine alone. Each becomes a column of the history.
    pub details: Vec<(&'static str, f64)>,
}
