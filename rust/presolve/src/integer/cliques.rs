//! Reads from the rows the sets of literals of which at most one can hold.

use crate::Literal;
use crate::work::Work;

/// Besides its largest clique, a row gives this many that swap in one of its smaller entries.
const FURTHER_CLIQUES: usize = 8;

pub struct Clique {
    pub literals: Vec<Literal>,
    /// The row of which one side says exactly this.
    pub row: Option<usize>,
}

/// What the row can spare on one side with every column at its most helpful bound.
fn room(work: &Work, row: usize, upper: bool) -> f64 {
    let (range, sides) = (work.activity[row].range(), work.sides[row]);
    if upper { sides.upper - range.lower } else { range.upper - sides.lower }
}

/// Whether this side of the row says that at most one of its literals holds, and nothing else.
pub fn packing_side(work: &Work, row: usize, upper: bool) -> bool {
    let room = room(work, row, upper);
    work.matrix.rows.len(row) > 1
        && room >= work.settings.feasibility_tolerance * 100.0
        && work.matrix.rows.iter(row).all(|(column, a)| a.abs() == room && work.is_binary(column))
}

pub fn extract(work: &Work) -> Vec<Clique> {
    let (mut cliques, mut weighted) = (Vec::new(), Vec::new());
    for row in 0..work.row_count() {
        for upper in [false, true] {
            let activity = &work.activity[row];
            let noise = activity.least.noise() + activity.most.noise() + work.side_noise[row];
            let room = room(work, row, upper);
            let conflict = |weight: f64| work.is_clear(weight - room, noise);
            if work.matrix.rows.len(row) < 2 || !conflict(2.0 * work.matrix.rows.largest(row)) {
                continue;
            }
            let binaries = work.matrix.rows.iter(row).filter(|entry| work.is_binary(entry.0));
            weighted.clear();
            weighted.extend(binaries.map(|(column, value)| {
                (value.abs(), Literal { column: column as u32, value: upper == (value > 0.0) })
            }));
            weighted.sort_by(|a, b| b.0.total_cmp(&a.0));
            let size = 1 + weighted.windows(2).take_while(|w| conflict(w[0].0 + w[1].0)).count();
            if size < 2 {
                continue;
            }
            let literals = |count: usize| weighted[..count].iter().map(|entry| entry.1);
            let exact = packing_side(work, row, upper).then_some(row);
            cliques.push(Clique { literals: literals(size).collect(), row: exact });
            for &(weight, literal) in weighted[size..].iter().take(FURTHER_CLIQUES) {
                let count = weighted[..size].partition_point(|entry| conflict(entry.0 + weight));
                if count > 0 {
                    let literals = literals(count).chain([literal]).collect();
                    cliques.push(Clique { literals, row: None });
                }
            }
        }
    }
    cliques
}
