//! Large neighbourhoods: most integer columns are fixed, and a short search solves for the rest.
//!
//! RENS is from Berthold, "RENS: the optimal rounding"; RINS from Danna, Rothberg and Le Pape,
//! "Exploring relaxation induced neighborhoods"; crossover from Rothberg, "An evolutionary
//! algorithm for polishing mixed integer programming solutions". The share that each fixes adapts
//! as in Hendel, "Adaptive large neighborhood search for mixed integer programming".

use std::collections::VecDeque;

use saiteki_base::{Reason, named_enum};

use crate::bound::Bound;
use crate::search::Worker;

/// The share of the open integer columns that a neighbourhood fixes at first.
const FIRST_SHARE: f64 = 0.7;

/// Fixings that propagation may refute before no more are tried.
const MOST_REFUSALS: usize = 50;

named_enum! {
    pub enum Neighbourhood {
        Rens = "rens",
        Rins = "rins",
        Crossover = "crossover",
        /// Frees columns that lie near each other in the matrix.
        Region = "neighbourhood_search",
    }
}

impl Neighbourhood {
    pub fn all() -> impl Iterator<Item = Self> {
        Self::NAMES.iter().filter_map(|name| Self::from_name(name))
    }

    /// Its share of the turns before any has succeeded.
    pub fn prior(self) -> u32 {
        match self {
            Self::Rins => 4,
            Self::Rens | Self::Region => 2,
            Self::Crossover => 1,
        }
    }
}

impl Worker<'_> {
    pub(super) fn offers(&self, kind: Neighbourhood) -> bool {
        let has_relaxation = !self.schedule.x.is_empty();
        self.run.effort.depth < 2
            && self.uses(|options| match kind {
                Neighbourhood::Rens => options.rens && has_relaxation && self.run.is_outermost(),
                Neighbourhood::Rins => options.rins && has_relaxation && self.has_incumbent(),
                Neighbourhood::Crossover => {
                    options.neighbourhood_search && self.incumbent.earlier.len() >= 2
                }
                Neighbourhood::Region => options.neighbourhood_search && self.has_incumbent(),
            })
    }

    /// At the root's level. Whether it improved the incumbent.
    pub(super) fn search_neighbourhood(
        &mut self,
        kind: Neighbourhood,
        work: u64,
    ) -> Result<bool, Reason> {
        let is_open = |&column: &usize| !self.domain.is_fixed(column);
        let open: Vec<usize> = self.problem.integers.iter().copied().filter(is_open).collect();
        let share = FIRST_SHARE + self.schedule.fixing_shifts[kind as usize];
        let fixings = self.rank_fixings(kind, &open);
        self.fix_share(&open, &fixings, share)?;
        if kind == Neighbourhood::Rens {
            self.confine_to_roundings(&open);
        }
        let (lower, upper) = self.domain.current_box();
        let fixed = open.iter().filter(|&&column| self.domain.is_fixed(column)).count();
        self.domain.backtrack(0);
        let before = self.incumbent.objective();
        let mut finished = false;
        if fixed > 0 && fixed as f64 >= 0.5 * share * open.len() as f64 {
            finished = self.search_box(lower, upper, kind.name(), work)?;
        }
        let improved = self.incumbent.objective() < before;
        self.schedule.neighbourhoods[kind as usize].count(improved);
        if !improved {
            let free = (1.0 - share) * if finished { 1.4 } else { 0.7 };
            self.schedule.fixing_shifts[kind as usize] =
                (1.0 - free).clamp(0.2, 0.98) - FIRST_SHARE;
        }
        Ok(improved)
    }

    /// The columns to fix with their values, the surest first.
    fn rank_fixings(&mut self, kind: Neighbourhood, open: &[usize]) -> Vec<(usize, f64)> {
        let distances = if kind == Neighbourhood::Region {
            self.distances_from_a_seed(open)
        } else {
            Vec::new()
        };
        let (schedule, incumbent) = (&self.schedule, &self.incumbent);
        let largest_cost =
            schedule.reduced_costs.iter().fold(1e-9, |most, cost| cost.abs().max(most));
        let mut ranked: Vec<(f64, usize, f64)> = Vec::with_capacity(open.len());
        for &column in open {
            let noise = self.random.unit();
            let by_relaxation = |value: f64| {
                let firmness = schedule.reduced_costs[column].abs() / largest_cost * (0.5 + noise);
                (schedule.x[column] - value).abs() - 1e-3 * firmness + 1e-9 * noise
            };
            let value = if kind == Neighbourhood::Rens {
                schedule.x[column].round()
            } else {
                incumbent.x[column]
            };
            let doubt = match kind {
                Neighbourhood::Rens | Neighbourhood::Rins => by_relaxation(value),
                Neighbourhood::Crossover => {
                    incumbent.earlier.iter().filter(|other| other[column] != value).count() as f64
                        + noise
                }
                Neighbourhood::Region => -distances[column],
            };
            ranked.push((doubt, column, value));
        }
        self.other_work += 100 * open.len() as u64;
        ranked.sort_unstable_by(|first, second| first.0.total_cmp(&second.0));
        ranked.into_iter().map(|(_, column, value)| (column, value)).collect()
    }

    /// The order in which a breadth-first search through the rows, short ones first, reaches each
    /// column from a random one.
    fn distances_from_a_seed(&mut self, open: &[usize]) -> Vec<f64> {
        let problem = self.problem;
        let mut distances = vec![f64::INFINITY; problem.column_count()];
        let mut is_visited = vec![false; problem.row_count()];
        let (mut seeds, mut reached) = (open.to_vec(), 0.0);
        self.random.shuffle(&mut seeds);
        self.other_work += 10 * problem.size();
        let longest = 10 + problem.column_count() / 10;
        for seed in seeds {
            let mut queue = VecDeque::from([seed]);
            while let Some(column) = queue.pop_front() {
                if distances[column].is_finite() {
                    continue;
                }
                (distances[column], reached) = (reached, reached + 1.0);
                for &row in problem.program.columns.line(column).0 {
                    let columns = problem.rows.line(row as usize).0;
                    if columns.len() <= longest
                        && !std::mem::replace(&mut is_visited[row as usize], true)
                    {
                        queue.extend(columns.iter().map(|&column| column as usize));
                    }
                }
            }
        }
        distances
    }

    /// Fixes in order, with propagation, until `share` of the open columns are fixed.
    fn fix_share(
        &mut self,
        open: &[usize],
        fixings: &[(usize, f64)],
        share: f64,
    ) -> Result<(), Reason> {
        let (mut left, mut refusals) = ((share * open.len() as f64) as i64, 0);
        for &(column, value) in fixings {
            if left <= 0 || refusals == MOST_REFUSALS {
                break;
            }
            self.run.control.check()?;
            if self.domain.is_fixed(column) || self.domain.clamp(column, value) != value {
                continue;
            }
            if !self.try_fixing(column, value) {
                refusals += 1;
                continue;
            }
            let mut fixed: Vec<usize> =
                self.domain.latest_changes().map(|(bound, _)| bound.column()).collect();
            fixed.retain(|&column| {
                self.problem.kinds[column].is_integer() && self.domain.is_fixed(column)
            });
            fixed.sort_unstable();
            fixed.dedup();
            left -= fixed.len() as i64;
        }
        Ok(())
    }

    fn confine_to_roundings(&mut self, open: &[usize]) {
        for &column in open {
            if self.domain.upper(column) - self.domain.lower(column) > 2.0 {
                let value = self.domain.clamp(column, self.schedule.x[column]);
                self.domain.open_level();
                self.domain.impose(Bound::lower(column, (value - 0.1).floor()));
                self.domain.impose(Bound::upper(column, (value + 0.1).ceil()));
                if !self.domain.propagate() {
                    self.domain.undo_level();
                }
            }
        }
    }
}
