//! A race that is decided by work counts and not by the clock, so that it always ends the same way.
//!
//! A method that finishes sets the mark to its work. The other goes on until it finishes too or
//! its own work passes the mark. The one with less work wins.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use saiteki_base::Reason;

use crate::tolerance::MULTIPLICATIONS_PER_WORK;

pub struct Race {
    /// The least work with which a method has finished, in the units of the simplex method.
    pub mark: Arc<AtomicU64>,
    /// The work that the interior point method has done or is committed to.
    pub interior_work: AtomicU64,
}

impl Default for Race {
    fn default() -> Self {
        Self { mark: Arc::new(AtomicU64::new(u64::MAX)), interior_work: AtomicU64::new(0) }
    }
}

/// How one stage of the interior point side reports its work.
pub struct Lane<'a> {
    race: Option<&'a Race>,
    /// The work of the earlier stages, and this stage's units in one of the race.
    start: u64,
    units: f64,
}

impl<'a> Lane<'a> {
    pub fn alone() -> Self {
        Self::for_iterations(None)
    }

    /// Counts multiplications.
    pub fn for_iterations(race: Option<&'a Race>) -> Self {
        Self { race, start: 0, units: MULTIPLICATIONS_PER_WORK }
    }

    /// Counts as the simplex method does, from where the iterations ended.
    pub fn for_crossover(race: Option<&'a Race>) -> Self {
        Self { race, start: race.map_or(0, |race| race.interior_work.load(SeqCst)), units: 1.0 }
    }

    /// Fails once the race is lost.
    pub fn reach(&self, work: f64) -> Result<(), Reason> {
        let Some(race) = self.race else { return Ok(()) };
        let work = self.start.saturating_add((work / self.units) as u64);
        race.interior_work.store(work, SeqCst);
        if work >= race.mark.load(SeqCst) { Err(Reason::Interrupted) } else { Ok(()) }
    }
}
