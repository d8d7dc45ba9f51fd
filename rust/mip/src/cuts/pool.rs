//! The cuts that wait outside the relaxation, and the choice among them: efficacious, sparse and
//! far from parallel. After Wesselmann and Suhl, "Implementing cutting plane management and
//! selection techniques".

use std::sync::Arc;

use crate::domain::Domain;
use crate::inequality::Inequality;
use crate::tolerance::{LEAST_EFFICACY, SLACK};

/// A cut leaves the pool when it has not been violated in this many selections.
const OLDEST: u32 = 30;

/// The pool halves the age limit while it holds more cuts than this.
const CROWDED: usize = 3000;

/// Cosine above which the weaker of two cuts is left for a later round.
const MOST_PARALLEL: f64 = 0.9;

/// Cosine above which the weaker of two cuts is thrown away.
const DUPLICATE: f64 = 0.9999;

#[derive(Clone)]
struct Entry {
    cut: Arc<Inequality>,
    norm: f64,
    age: u32,
}

#[derive(Clone, Default)]
pub struct Pool {
    entries: Vec<Entry>,
    pub work: u64,
}

impl Pool {
    pub fn add(&mut self, cut: Arc<Inequality>) {
        self.entries.push(Entry { norm: cut.norm(), cut, age: 0 });
    }

    /// Takes out up to `most` cuts that `x` violates, of at most `nonzeros` terms together.
    pub fn select(
        &mut self,
        x: &[f64],
        domain: &Domain,
        most: usize,
        nonzeros: usize,
    ) -> Vec<Arc<Inequality>> {
        let ranked = self.rank(x, domain);
        let mut chosen: Vec<Arc<Inequality>> = Vec::new();
        // By column: (chosen cut, its coefficient over its norm).
        let mut by_column: Vec<Vec<(u32, f64)>> = Vec::new();
        by_column.resize(if ranked.is_empty() { 0 } else { x.len() }, Vec::new());
        self.work += 2 * by_column.len() as u64;
        let (mut cosines, mut taken) = (Vec::new(), 0);
        for &(_, index) in ranked.iter().take(10 * most) {
            if chosen.len() == most || taken > nonzeros {
                break;
            }
            let entry = &mut self.entries[index];
            cosines.clear();
            cosines.resize(chosen.len(), 0.0);
            for (column, value) in entry.cut.entries() {
                self.work += 1 + by_column[column].len() as u64;
                for &(other, weight) in &by_column[column] {
                    cosines[other as usize] += value * weight;
                }
            }
            let cosine =
                cosines.iter().fold(0.0, |largest: f64, &dot| largest.max(dot)) / entry.norm;
            if cosine <= MOST_PARALLEL {
                for (column, value) in entry.cut.entries() {
                    by_column[column].push((chosen.len() as u32, value / entry.norm));
                }
                taken += entry.cut.len();
                chosen.push(entry.cut.clone());
            }
            if cosine <= MOST_PARALLEL || cosine > DUPLICATE {
                entry.age = u32::MAX;
            }
        }
        let oldest = OLDEST >> (self.entries.len() / CROWDED).min(4);
        self.entries.retain(|entry| entry.age <= oldest);
        chosen
    }

    /// The violated entries by falling score. The others grow older.
    fn rank(&mut self, x: &[f64], domain: &Domain) -> Vec<(f64, usize)> {
        let mut ranked = Vec::new();
        for (index, entry) in self.entries.iter_mut().enumerate() {
            self.work += 4 + entry.cut.len() as u64;
            let violation = entry.cut.violation(x);
            entry.age += 1;
            if violation <= 10.0 * SLACK || violation <= LEAST_EFFICACY * entry.norm {
                continue;
            }
            // Terms that rest at the bound that favours the cut cannot move to meet it.
            let (mut square_norm, mut movable) = (0.0, 0.0);
            for (slot, weight) in entry.cut.slots() {
                if crate::bound::slot_value(slot, x) > domain.limit(slot) + SLACK {
                    square_norm += weight * weight;
                    movable += 1.0;
                }
            }
            let depth = violation / f64::sqrt(square_norm).max(1e-3 * entry.norm);
            ranked.push((depth / f64::max(movable, 1.0).sqrt(), index));
        }
        ranked.sort_by(|first, second| second.0.total_cmp(&first.0));
        ranked
    }
}
