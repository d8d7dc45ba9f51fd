//! For each variable, the few others that it is most associated with.
//!
//! Association is the inner product of two columns, estimated from a sample of each long row. A
//! list is built when it is first needed, so a million idle columns cost nothing.

use crate::problem::Problem;
use crate::tolerance::{NEIGHBOURS, ROW_SAMPLE};

#[derive(Debug, Clone, Copy)]
pub struct Neighbour {
    pub variable: u32,
    /// Whether it makes up for the other's step by stepping the same way.
    pub same_way: bool,
    /// Bit `k % 64` is set if it shares the other's `k`-th unit row.
    pub shared: u64,
}

pub struct Adjacency {
    lists: Vec<Option<Box<[Neighbour]>>>,
    association: Vec<f64>,
    touched: Vec<u32>,
    /// Neighbours that may still be stored before all lists are dropped.
    room: usize,
    stored: usize,
}

impl Adjacency {
    pub fn new(count: usize, bytes: usize) -> Self {
        Self {
            lists: vec![None; count],
            association: vec![0.0; count],
            touched: Vec::new(),
            room: bytes / size_of::<Neighbour>(),
            stored: 0,
        }
    }

    pub fn neighbours(
        &mut self,
        problem: &Problem,
        variable: usize,
        work: &mut u64,
    ) -> &[Neighbour] {
        if self.lists[variable].is_none() {
            let list = self.build(problem, variable, work);
            self.stored += list.len();
            if self.stored > self.room {
                self.lists.fill(None);
                self.stored = list.len();
            }
            self.lists[variable] = Some(list);
        }
        self.lists[variable].as_deref().unwrap_or_default()
    }

    fn build(&mut self, problem: &Problem, variable: usize, work: &mut u64) -> Box<[Neighbour]> {
        let mut add = |other: usize, amount: f64| {
            if self.association[other] == 0.0 {
                self.touched.push(other as u32);
            }
            self.association[other] += amount;
            *work += 2;
        };
        // Each variable samples another stretch of a long row.
        let sample = |length: usize| {
            (0..length.min(ROW_SAMPLE))
                .map(move |k| if length > ROW_SAMPLE { (variable * 7919 + k) % length } else { k })
        };
        for &row in problem.unit_columns.get(variable) {
            let others = problem.unit_rows.get(row as usize);
            // A short row ties its variables closer, which also breaks ties between equal overlaps.
            let amount = 1.0 + 1.0 / others.len() as f64;
            sample(others.len()).for_each(|k| add(others[k] as usize, amount));
        }
        for &(row, entry) in problem.general_columns.get(variable) {
            let (others, values) = problem.general_rows.line(row as usize);
            let own = problem.general_rows.values[entry as usize];
            // Coefficients of one size cancel best. A variable with only products counts as alike.
            let likeness = |other: f64| {
                if own * other == 0.0 {
                    0.5
                } else if own.abs() < other.abs() {
                    own / other
                } else {
                    other / own
                }
            };
            sample(others.len()).for_each(|k| add(others[k] as usize, likeness(values[k])));
        }
        let (others, weights) = problem.products.line(variable);
        let largest = weights.iter().fold(0.0, |largest: f64, weight| largest.max(weight.abs()));
        sample(others.len()).for_each(|k| add(others[k] as usize, 0.5 * weights[k] / largest));

        let mut found: Vec<(f64, u32)> = self
            .touched
            .drain(..)
            .map(|other| (std::mem::take(&mut self.association[other as usize]), other))
            .collect();
        found.retain(|&(association, other)| association != 0.0 && other as usize != variable);
        let strongest =
            |first: &(f64, u32), second: &(f64, u32)| second.0.abs().total_cmp(&first.0.abs());
        if found.len() > NEIGHBOURS {
            found.select_nth_unstable_by(NEIGHBOURS, strongest);
            found.truncate(NEIGHBOURS);
        }
        found
            .iter()
            .map(|&(association, other)| Neighbour {
                variable: other,
                same_way: association < 0.0,
                shared: shared_rows(problem, variable, other as usize),
            })
            .collect()
    }
}

fn shared_rows(problem: &Problem, variable: usize, other: usize) -> u64 {
    let mut others = problem.unit_columns.get(other).iter().peekable();
    problem.unit_columns.get(variable).iter().enumerate().fold(0, |shared, (place, row)| {
        while others.next_if(|other| *other < row).is_some() {}
        shared | u64::from(others.peek() == Some(&row)) << (place % 64)
    })
}
