//! Clauses: lists of bounds of which at least one must hold. Each watches two of its bounds, as in
//! Moskewicz and others, "Chaff: engineering an efficient SAT solver".

use super::{Cause, Domain};
use crate::bound::Bound;

/// Learnt clauses are kept up to this number.
const LEARNT_CLAUSES: usize = 2000;

#[derive(Debug, Clone)]
struct Clause {
    /// The first two are watched.
    bounds: Vec<Bound>,
    last_used: u64,
}

#[derive(Debug, Clone, Copy)]
struct Watch {
    clause: u32,
    /// Another bound of the clause. While it holds, the clause need not be fetched.
    blocker: Bound,
}

#[derive(Clone)]
pub(super) struct Clauses {
    list: Vec<Clause>,
    /// By the slot whose tightening can exclude the watched bound.
    watches: Vec<Vec<Watch>>,
    /// Slots whose watches are still to be visited.
    pending: Vec<u32>,
    /// Clauses that are not watched yet.
    fresh: Vec<u32>,
    permanent: usize,
    clock: u64,
}

impl Clauses {
    pub fn new(columns: usize) -> Self {
        Self {
            list: Vec::new(),
            watches: vec![Vec::new(); 2 * columns],
            pending: Vec::new(),
            fresh: Vec::new(),
            permanent: 0,
            clock: 0,
        }
    }

    pub fn make_permanent(&mut self) {
        self.permanent = self.list.len();
    }

    pub fn is_full(&self) -> bool {
        self.list.len() > self.permanent + LEARNT_CLAUSES
    }

    pub fn bounds(&self, clause: usize) -> &[Bound] {
        &self.list[clause].bounds
    }

    #[inline]
    pub fn tightened(&mut self, slot: usize) {
        if !self.watches[slot].is_empty() {
            self.pending.push(slot as u32);
        }
    }

    pub fn backtrack(&mut self) {
        self.pending.clear();
    }

    fn watch(&mut self, clause: u32, watched: Bound, blocker: Bound) {
        self.watches[watched.slot() ^ 1].push(Watch { clause, blocker });
    }
}

impl Domain {
    /// Adds a clause of two or more bounds, on distinct slots.
    pub fn add_clause(&mut self, bounds: &[Bound]) {
        let clauses = &mut self.clauses;
        clauses.clock += 1;
        clauses.fresh.push(clauses.list.len() as u32);
        clauses.list.push(Clause { bounds: bounds.to_vec(), last_used: clauses.clock });
    }

    /// False if no clause was waiting.
    pub(super) fn propagate_next_clause(&mut self) -> bool {
        if let Some(clause) = self.clauses.fresh.pop() {
            self.start_watching(clause);
        } else if let Some(slot) = self.clauses.pending.pop() {
            self.visit_watches(slot as usize);
        } else {
            return false;
        }
        true
    }

    /// Watches the bounds that are still possible, or else those that were excluded last.
    fn start_watching(&mut self, clause: u32) {
        let mut bounds = std::mem::take(&mut self.clauses.list[clause as usize].bounds);
        let lateness = |bound: Bound| match self.excludes(bound) {
            true => self.positions[bound.slot() ^ 1].wrapping_add(1),
            false => u32::MAX,
        };
        for place in 0..2 {
            let latest = (place..bounds.len()).max_by_key(|&index| lateness(bounds[index]));
            bounds.swap(place, latest.unwrap_or(place));
        }
        self.work += 2 * bounds.len() as u64;
        let (first, second) = (bounds[0], bounds[1]);
        self.clauses.list[clause as usize].bounds = bounds;
        self.clauses.watch(clause, first, second);
        self.clauses.watch(clause, second, first);
        if self.excludes(second) {
            self.tighten(first, Cause::Clause(clause));
        }
    }

    fn visit_watches(&mut self, slot: usize) {
        let mut watches = std::mem::take(&mut self.clauses.watches[slot]);
        self.work += 5 * watches.len() as u64;
        watches.retain_mut(|watch| {
            self.has_failed() || self.holds(watch.blocker) || self.visit(watch, slot)
        });
        self.clauses.watches[slot] = watches;
    }

    /// Whether the watch stays where it is.
    fn visit(&mut self, watch: &mut Watch, slot: usize) -> bool {
        let clause = watch.clause as usize;
        let bounds = &mut self.clauses.list[clause].bounds;
        if bounds[0].slot() == slot ^ 1 {
            bounds.swap(0, 1);
        }
        let bounds = &self.clauses.list[clause].bounds;
        let other = bounds[0];
        watch.blocker = other;
        if self.holds(other) || !self.excludes(bounds[1]) {
            return true;
        }
        let possible = (2..bounds.len()).find(|&index| !self.excludes(bounds[index]));
        self.work += 30 + 3 * possible.unwrap_or(bounds.len()) as u64;
        if let Some(index) = possible {
            let watched = bounds[index];
            self.clauses.list[clause].bounds.swap(1, index);
            self.clauses.watch(watch.clause, watched, other);
            return false;
        }
        self.clauses.list[clause].last_used = self.clauses.clock;
        self.tighten(other, Cause::Clause(watch.clause));
        true
    }

    /// Keeps the half that is short or was used lately.
    pub(super) fn forget_clauses(&mut self) {
        /// One more bound counts as much as this many clauses learnt since the last use.
        const LENGTH_PENALTY: u64 = 50;
        let mut learnt = self.clauses.list.split_off(self.clauses.permanent);
        learnt.retain(|clause| !clause.bounds.iter().any(|&bound| self.holds(bound)));
        let clauses = &mut self.clauses;
        learnt.sort_by_key(|clause| {
            clauses.clock - clause.last_used + LENGTH_PENALTY * clause.bounds.len() as u64
        });
        learnt.truncate(LEARNT_CLAUSES / 2);
        clauses.list.append(&mut learnt);
        clauses.watches.iter_mut().for_each(Vec::clear);
        clauses.fresh = (0..clauses.list.len() as u32).collect();
    }
}
