//! Gomory mixed-integer cuts. A row of the basis inverse gives the weights of a sum of rows, which
//! is then formed from the original data and rounded, so errors in the weights cannot make the cut
//! invalid. After Balas, Ceria, Cornuéjols and Natraj, "Gomory cuts revisited".

use saiteki_base::Random;

use super::Family;
use super::generator::Generator;
use super::view::View;
use crate::relaxation::Relaxation;
use crate::tolerance::LEAST_FRACTION;

/// Rows of the inverse that are computed in one round.
const MOST_ROWS: usize = 500;

/// Rows whose part in the sum is below this share of the largest part are left out.
const NEGLIGIBLE: f64 = 1e-10;

pub fn separate(
    view: &View,
    generator: &mut Generator,
    relaxation: &mut Relaxation,
    random: &mut Random,
    budget: u64,
) {
    let spread = |variable: usize| {
        let fraction = view.values[variable] - view.values[variable].floor();
        fraction * (1.0 - fraction)
    };
    let basics = relaxation.basic_variables().into_iter().enumerate();
    let fractional =
        basics.filter(|&(_, variable)| view.whole[variable] && spread(variable) > LEAST_FRACTION);
    let mut candidates: Vec<(f64, usize)> = fractional
        .map(|(position, variable)| (spread(variable) * random.between(0.5, 1.0), position))
        .collect();
    candidates.sort_by(|first, second| second.0.total_cmp(&first.0));
    let (start, mut sums) = (relaxation.work(), Vec::new());
    for &(score, position) in candidates.iter().take(MOST_ROWS) {
        if relaxation.work() - start > budget {
            break;
        }
        let mut weights = relaxation.inverse_row(position);
        let largest = weights.iter().fold(0.0, |largest, (_, weight)| weight.abs().max(largest));
        weights.retain(|(_, weight)| weight.abs() > NEGLIGIBLE * largest);
        let length: usize = weights.iter().map(|&(row, _)| view.row(row).0.len()).sum();
        sums.push((score / (1 + length) as f64, weights));
    }
    // Short sums give sparse cuts, and cost least.
    sums.sort_by(|first, second| second.0.total_cmp(&first.0));
    let end = generator.work + budget;
    for (_, weights) in sums {
        if generator.work > end {
            break;
        }
        generator.start(view);
        weights.iter().for_each(|&(row, weight)| generator.add_row(view, row, weight));
        generator.derive(view, 1.0, Family::Gomory);
        generator.derive(view, -1.0, Family::Gomory);
    }
}
