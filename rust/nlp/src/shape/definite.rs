//! Whether a quadratic form is positive semidefinite.

use saiteki_base::Control;
use saiteki_ldlt::{Analysis, IndefiniteLdlt};
use saiteki_linalg::SparseMatrix;
use saiteki_model::Quadratic;

use crate::tolerance;

/// For the form `Σ weight·x[i]·x[j]`, in which pairs may repeat. False where that is not certain.
pub(super) fn is_semidefinite(products: &[(u32, u32, f64)], control: &Control) -> bool {
    let mut variables: Vec<u32> = products.iter().flat_map(|term| [term.0, term.1]).collect();
    variables.sort_unstable();
    variables.dedup();
    let (size, place) = (variables.len(), |variable: u32| {
        variables.partition_point(|&other| other < variable) as u32
    });
    let entry = |&(i, j, weight): &(u32, u32, f64)| {
        (place(i.max(j)), place(i.min(j)), if i == j { weight } else { 0.5 * weight })
    };
    let mut matrix =
        SparseMatrix::from_triplets(size, size, &products.iter().map(entry).collect::<Vec<_>>());
    let root_of_diagonal = |line: usize| {
        matrix.entries(line).find(|own| own.0 == line).map_or(0.0, |own| own.1.sqrt())
    };
    let roots: Vec<f64> = (0..size).map(root_of_diagonal).collect();
    let mut beside = vec![0.0; size];
    for line in 0..size {
        for at in matrix.span(line) {
            let (index, value) = (matrix.indices[at] as usize, &mut matrix.values[at]);
            *value /= roots[line] * roots[index];
            if value.is_nan() || value.abs() > 1.0 + tolerance::SEMIDEFINITE {
                return false;
            } else if index == line {
                *value += tolerance::SEMIDEFINITE;
            } else {
                beside[line] += value.abs();
                beside[index] += value.abs();
            }
        }
    }
    let by_factor = || {
        let analysis = Analysis::new(&matrix, control)
            .ok()
            .filter(|analysis| analysis.nonzeros() <= tolerance::FACTOR_ENTRIES)?;
        IndefiniteLdlt::new(&analysis).factor(&matrix.values, 0.01, control).ok()
    };
    beside.iter().all(|&sum| sum <= 1.0) || by_factor().is_some_and(|inertia| inertia.negative == 0)
}

/// Whether the quadratic is nowhere negative, and so a squared norm of affine functions.
pub(super) fn is_nonnegative(form: &Quadratic, control: &Control) -> bool {
    const ONE: u32 = u32::MAX;
    let mut products = form.products.clone();
    products.extend(form.linear.iter().map(|&(variable, weight)| (variable, ONE, weight)));
    products.push((ONE, ONE, form.constant));
    is_semidefinite(&products, control)
}
