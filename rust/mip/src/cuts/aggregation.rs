//! Sums rows along paths of continuous columns that lie between their bounds, and looks for a cut
//! after each step. After Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs".

use saiteki_base::Random;

use super::Family;
use super::generator::Generator;
use super::knapsack::needs_anchor;
use super::view::View;
use crate::tolerance::SLACK;

/// Rows in one sum.
const LONGEST_PATH: usize = 6;

/// The weights of the rows in a sum stay within this factor of one.
const WEIGHT_RANGE: f64 = 1e4;

struct Paths {
    /// By column: how far it is from all its bounds. Zero for one that need not be eliminated.
    distances: Vec<f64>,
    /// By such column: the tight rows that hold it, with its coefficient.
    rows: Vec<Vec<(u32, f64)>>,
    /// By row: how many such columns it holds.
    loose_counts: Vec<u32>,
}

pub fn separate(view: &View, generator: &mut Generator, random: &mut Random, budget: u64) {
    let paths = Paths::new(view);
    let is_promising = |row: usize| {
        let is_live = |&column: &u32| {
            let column = column as usize;
            view.distance(view.nearer_slot(column)) > SLACK
        };
        view.row_slack(row) <= SLACK && view.row(row).0.iter().any(is_live)
    };
    let mut starts: Vec<usize> = (0..view.row_count()).filter(|&row| is_promising(row)).collect();
    random.shuffle(&mut starts);
    starts.sort_by_key(|&row| row >= view.problem.row_count());
    let end = generator.work + budget;
    for start in starts {
        if generator.work > end {
            break;
        }
        paths.follow(view, generator, random, start);
    }
}

impl Paths {
    fn new(view: &View) -> Self {
        let distance = |column: usize| {
            let least = view.least_distance(2 * column).min(view.least_distance(2 * column + 1));
            if least > SLACK && needs_anchor(view, column) { least } else { 0.0 }
        };
        let distances: Vec<f64> = (0..view.column_count()).map(distance).collect();
        let mut rows = vec![Vec::new(); distances.len()];
        let mut loose_counts = vec![0; view.row_count()];
        for row in (0..view.row_count()).filter(|&row| view.row_slack(row) <= SLACK) {
            let (columns, values) = view.row(row);
            for (&column, &value) in columns.iter().zip(values) {
                if distances[column as usize] > 0.0 {
                    rows[column as usize].push((row as u32, value));
                    loose_counts[row] += 1;
                }
            }
        }
        Self { distances, rows, loose_counts }
    }

    fn follow(&self, view: &View, generator: &mut Generator, random: &mut Random, start: usize) {
        generator.start(view);
        generator.add_row(view, start, 1.0);
        let mut used = vec![start];
        loop {
            let forward = generator.derive(view, 1.0, Family::Rounding);
            let backward = generator.derive(view, -1.0, Family::Rounding);
            if forward || backward || used.len() == LONGEST_PATH {
                return;
            }
            let Some((row, weight)) = self.next_row(view, generator, random, &used) else { return };
            generator.add_row(view, row, weight);
            used.push(row);
        }
    }

    /// The row, and its weight, that eliminates the column farthest from its bounds.
    fn next_row(
        &self,
        view: &View,
        generator: &Generator,
        random: &mut Random,
        used: &[usize],
    ) -> Option<(usize, f64)> {
        let (mut farthest, mut best) = (0.0, None);
        for (column, coefficient) in generator.sum.entries() {
            let distance = self.distances.get(column).copied().unwrap_or(0.0);
            if distance <= farthest || coefficient.abs() < SLACK {
                continue;
            }
            let mut least_cost = f64::INFINITY;
            for &(row, value) in &self.rows[column] {
                let (row, weight) = (row as usize, -coefficient / value);
                if used.contains(&row)
                    || !(1.0 / WEIGHT_RANGE..WEIGHT_RANGE).contains(&weight.abs())
                {
                    continue;
                }
                let is_cut = row >= view.problem.row_count();
                let cost =
                    f64::from(self.loose_counts[row] + 4 * u32::from(is_cut)) + 2.0 * random.unit();
                if cost < least_cost {
                    (least_cost, farthest, best) = (cost, distance, Some((row, weight)));
                }
            }
        }
        best
    }
}
