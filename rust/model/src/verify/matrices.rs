//! Checks matrix constraints at a point, and the certificates of a model that has them.
//!
//! For semidefinite `S` and `Z` the inner product `<S, Z>` is not negative, so a dual matrix plays
//! the part that the dual of an inequality does.

use saiteki_base::tolerance::{CANCELLATION, CLEARANCE, DUAL_FEASIBILITY, DUALITY_GAP, ROUNDING};

use super::spectrum::{deficit, is_semidefinite};
use super::sum::{Sum, column_sums};
use super::{Report, Verdict, check_stationarity};
use crate::{MatrixConstraint, Model};

/// Parts of a certificate below these shares of its largest may be noise. Any version that passes
/// is a proof.
const NOISE_LEVELS: [f64; 6] = [0.0, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5];
/// The negative eigenvalue that rounding may give a dual matrix once its diagonal is scaled to one.
const DUAL_EIGENVALUE: f64 = 1e-11;

fn linear_sum(matrix: &MatrixConstraint, entry: usize, x: &[f64]) -> Sum {
    matrix.linear.entries(entry).map(|(variable, weight)| weight * x[variable]).collect()
}

fn entry_sum(matrix: &MatrixConstraint, entry: usize, x: &[f64], nodes: &[f64]) -> Sum {
    let mut sum = linear_sum(matrix, entry, x);
    sum.add(matrix.constants[entry]);
    sum.add(matrix.nonlinear.get(&entry).map_or(0.0, |&node| nodes[node as usize]));
    sum
}

/// The matrix of these sums, whose diagonal is raised by `share` of the magnitudes of its terms.
fn raised(matrix: &MatrixConstraint, share: f64, sum_of: impl Fn(usize) -> Sum) -> Vec<f64> {
    let order = matrix.order;
    let mut dense = vec![0.0; order * order];
    for (entry, &(row, column)) in matrix.places.iter().enumerate() {
        let (sum, row, column) = (sum_of(entry), row as usize, column as usize);
        let value = sum.value() + if row == column { share * sum.magnitude } else { 0.0 };
        (dense[row * order + column], dense[column * order + row]) = (value, value);
    }
    dense
}

/// How far the smallest eigenvalue at `x` lies below zero, rounding apart.
pub(super) fn violation(matrix: &MatrixConstraint, x: &[f64], nodes: &[f64], allowed: f64) -> f64 {
    let dense = raised(matrix, ROUNDING, |entry| entry_sum(matrix, entry, x, nodes));
    deficit(&dense, matrix.order, allowed)
}

/// Whether every matrix stays semidefinite along `direction`.
pub(super) fn check_direction(model: &Model, direction: &[f64]) -> Verdict {
    for matrix in &model.matrices {
        let change = raised(matrix, CANCELLATION, |entry| {
            let sum = linear_sum(matrix, entry, direction);
            if sum.value().abs() <= CANCELLATION * sum.magnitude { Sum::default() } else { sum }
        });
        if !matrix.nonlinear.is_empty() || !is_semidefinite(change, matrix.order, 0.0) {
            return Err(format!("constraint '{}' blocks the ray", matrix.name));
        }
    }
    Ok(())
}

fn check_shapes(model: &Model, rows: &[f64], duals: &[Vec<f64>]) -> Verdict {
    let sizes = model.matrices.iter().map(|matrix| matrix.order * matrix.order);
    if !sizes.eq(duals.iter().map(Vec::len)) || rows.len() != model.rows.len() {
        Err("there are no dual matrices".into())
    } else if duals.iter().flatten().chain(rows).any(|dual| !dual.is_finite()) {
        Err("a dual is not a finite number".into())
    } else {
        Ok(())
    }
}

/// Whether `sign` times each dual matrix is symmetric and semidefinite.
fn check_signs(model: &Model, duals: &[Vec<f64>], sign: f64) -> Verdict {
    for (matrix, dual) in model.matrices.iter().zip(duals) {
        let order = matrix.order;
        let mut signed: Vec<f64> = dual.iter().map(|entry| sign * entry).collect();
        (0..order).for_each(|row| signed[row * order + row] *= 1.0 + DUAL_EIGENVALUE);
        let mirrors = |row| (0..row).all(|k| dual[row * order + k] == dual[k * order + row]);
        if !(0..order).all(mirrors) || !is_semidefinite(signed, order, 0.0) {
            return Err(format!("the dual matrix of '{}' is not semidefinite", matrix.name));
        }
    }
    Ok(())
}

/// For each entry, its factor in the inner product with `dual`.
fn weights<'a>(matrix: &'a MatrixConstraint, dual: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    matrix.places.iter().map(|&(row, column)| {
        dual[row as usize * matrix.order + column as usize] * if row == column { 1.0 } else { 2.0 }
    })
}

/// For each variable, the size of slope that its coefficients make natural: its largest coefficient
/// times the largest ratio of a cost to such a coefficient, and at most the largest cost.
fn slope_scales(model: &Model, costs: &[f64]) -> Vec<f64> {
    let variables = &model.variables;
    let is_bounded = |j: usize| variables.lower[j].is_finite() || variables.upper[j].is_finite();
    let mut sizes: Vec<f64> = (0..costs.len()).map(|j| f64::from(is_bounded(j))).collect();
    for lines in model.matrices.iter().map(|matrix| &matrix.linear).chain([&model.rows.matrix]) {
        for (&variable, value) in lines.indices.iter().zip(&lines.values) {
            sizes[variable as usize] = sizes[variable as usize].max(value.abs());
        }
    }
    let used = costs.iter().zip(&sizes).filter(|pair| *pair.1 > 0.0);
    let ratio = used.fold(0.0, |most: f64, (cost, size)| most.max(cost.abs() / size));
    let largest = costs.iter().fold(0.0, |most: f64, cost| most.max(cost.abs()));
    sizes.iter().map(|size| largest.min(size * ratio)).collect()
}

/// Whether the duals (in the model's sense) prove the valid point `x` of a linear model optimal.
pub fn check_matrix_optimality(
    model: &Model,
    x: &[f64],
    report: &Report,
    row_duals: &[f64],
    dual_matrices: &[Vec<f64>],
) -> Verdict {
    let costs = model.objectives.first().map_or(&[][..], |objective| &objective.linear);
    if costs.iter().all(|&cost| cost == 0.0) {
        return Ok(());
    }
    check_shapes(model, row_duals, dual_matrices)?;
    let (rows, variables, sign) = (&model.rows, &model.variables, model.sense().sign());
    let side = |dual: f64, lower: f64, upper: f64| if sign * dual > 0.0 { lower } else { upper };
    let (mut duals, mut gap) = (row_duals.to_vec(), Sum::default());
    for (row, dual) in duals.iter_mut().enumerate() {
        match side(*dual, rows.lower[row], rows.upper[row]) {
            bound if bound.is_finite() => gap.add(*dual * (report.row_values[row] - bound)),
            _ => *dual = 0.0,
        }
    }
    let mut sums = column_sums(model, &duals);
    for (matrix, dual) in model.matrices.iter().zip(dual_matrices) {
        for (entry, weight) in weights(matrix, dual).enumerate() {
            gap.add(weight * entry_sum(matrix, entry, x, &[]).value());
            matrix.linear.entries(entry).for_each(|(j, value)| sums[j].add(weight * value));
        }
    }
    // What the slopes that no bound answers for are worth at the size that the variables have.
    let (mut doubt, scales) = (0.0, slope_scales(model, costs));
    for (variable, mut sum) in sums.into_iter().enumerate() {
        sum.add(-costs[variable]);
        let (slope, value) = (-sum.value(), x[variable]);
        let bound = side(slope, variables.lower[variable], variables.upper[variable]);
        let is_small =
            slope.abs() <= DUAL_FEASIBILITY * sum.magnitude + DUALITY_GAP * scales[variable];
        if is_small && (value - bound).abs() > value.abs() {
            doubt += slope * value;
        } else if bound.is_finite() {
            gap.add(slope * (value - bound));
        } else {
            let name = variables.name(variable);
            return Err(format!("the reduced cost {slope:.3e} of '{name}' has the wrong sign"));
        }
    }
    let gap = gap.value().abs().max((gap.value() + doubt).abs());
    if gap > DUALITY_GAP * report.objectives[0].abs().max(1.0) || gap.is_nan() {
        return Err(format!("the duality gap is {gap:.3e}"));
    }
    check_signs(model, dual_matrices, sign)
}

/// Whether the valid point `x` and the duals meet the first-order conditions.
pub fn check_matrix_stationarity(
    model: &Model,
    x: &[f64],
    report: &Report,
    (row_duals, dual_matrices): (&[f64], &[Vec<f64>]),
    tolerance: f64,
) -> Verdict {
    let Some(objective) = report.objectives.first() else { return Ok(()) };
    check_shapes(model, row_duals, dual_matrices)?;
    check_signs(model, dual_matrices, model.sense().sign())?;
    // In the Lagrangian an entry acts as an equation does.
    let (mut flat, mut report, mut duals) = (model.clone(), report.clone(), row_duals.to_vec());
    let mut nodes = Vec::new();
    model.graph.evaluate(x, &mut nodes);
    for (matrix, dual) in model.matrices.iter().zip(dual_matrices) {
        let mut gap = Sum::default();
        for (entry, weight) in weights(matrix, dual).enumerate() {
            gap.add(weight * entry_sum(matrix, entry, x, &nodes).value());
            let row = flat.rows.push(matrix.linear.entries(entry), 0.0, 0.0);
            flat.rows.nonlinear.extend(matrix.nonlinear.get(&entry).map(|&node| (row, node)));
            report.row_values.push(0.0);
            duals.push(weight);
        }
        if gap.value().abs() > tolerance * objective.abs().max(1.0) {
            let (name, gap) = (&matrix.name, gap.value());
            return Err(format!("'{name}' and its dual matrix have the inner product {gap:.3e}"));
        }
    }
    check_stationarity(&flat, x, &report, &duals, tolerance)
}

/// Whether the row multipliers and the semidefinite `matrices` combine the linear constraints into
/// one that no point within the bounds can meet.
pub fn check_matrix_farkas_ray(model: &Model, ray: &[f64], matrices: &[Vec<f64>]) -> Verdict {
    check_shapes(model, ray, matrices)?;
    let largest = matrices.iter().flatten().chain(ray).fold(0.0, |most: f64, v| most.max(v.abs()));
    let mut verdict = Ok(());
    for level in NOISE_LEVELS {
        verdict = check_contradiction(model, ray, matrices, level * largest);
        if verdict.is_ok() {
            return check_signs(model, matrices, 1.0);
        }
    }
    verdict
}

/// Multipliers up to `noise` count as zero, and so do the rows and columns of such diagonal entries.
fn check_contradiction(model: &Model, ray: &[f64], duals: &[Vec<f64>], noise: f64) -> Verdict {
    let (rows, variables) = (&model.rows, &model.variables);
    let (mut multipliers, mut shortfall) = (ray.to_vec(), Sum::default());
    for (row, multiplier) in multipliers.iter_mut().enumerate() {
        let side = if *multiplier > 0.0 { rows.lower[row] } else { rows.upper[row] };
        let binds = !rows.nonlinear.contains_key(&row) && !rows.softness.contains_key(&row);
        if side.is_finite() && binds && multiplier.abs() > noise {
            shortfall.add(*multiplier * side);
        } else {
            *multiplier = 0.0;
        }
    }
    let mut sums = column_sums(model, &multipliers);
    for (matrix, dual) in model.matrices.iter().zip(duals) {
        let diagonal = |row: u32| dual[row as usize * (matrix.order + 1)];
        for (entry, weight) in weights(matrix, dual).enumerate() {
            let (first, second) =
                (diagonal(matrix.places[entry].0), diagonal(matrix.places[entry].1));
            if first <= noise || second <= noise || !matrix.nonlinear.is_empty() {
                continue;
            }
            // An entry of a semidefinite matrix is accurate relative to its two diagonal entries.
            let size = first.sqrt() * second.sqrt();
            shortfall.add(-weight * matrix.constants[entry]);
            shortfall.magnitude += size * matrix.constants[entry].abs();
            for (variable, value) in matrix.linear.entries(entry) {
                sums[variable].add(weight * value);
                sums[variable].magnitude += size * value.abs();
            }
        }
    }
    let mut leak: f64 = 0.0;
    for (variable, sum) in sums.iter().enumerate() {
        let slope = sum.value();
        let bound = if slope > 0.0 { variables.upper[variable] } else { variables.lower[variable] };
        if bound.is_finite() {
            shortfall.add(-slope * bound);
        } else if slope.abs() > CANCELLATION * sum.magnitude {
            let name = variables.name(variable);
            return Err(format!("the certificate leaves '{name}' free to restore feasibility"));
        } else if slope != 0.0 {
            leak = leak.max(slope.abs() / sum.magnitude);
        }
    }
    if shortfall.value() > (10.0 * DUAL_EIGENVALUE).max(CLEARANCE * leak) * shortfall.magnitude {
        Ok(())
    } else {
        Err("the certificate shows no contradiction".into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::{check_point, check_primal_ray};
    use crate::{Kind, Objective};

    /// Minimise `cost * x` with `[[x, 1], [1, corner]]` semidefinite.
    fn model(cost: f64, corner: f64, upper: f64) -> Model {
        let mut model = Model::default();
        model.push_variable(f64::NEG_INFINITY, upper, Kind::Continuous);
        model.objectives.push(Objective { linear: vec![cost], ..Objective::default() });
        let mut matrix = MatrixConstraint::new("m".into(), 2);
        matrix.push((0, 0), 0.0, [(0, 1.0)]);
        matrix.push((1, 0), 1.0, []);
        matrix.push((1, 1), corner, []);
        model.matrices.push(matrix);
        model
    }

    #[test]
    fn only_the_optimum_with_a_semidefinite_dual_passes() {
        let model = model(1.0, 1.0, f64::INFINITY);
        let verdict = |x: f64, dual: [f64; 4]| {
            let report = check_point(&model, &[x], Default::default());
            report.fault.clone().map_or(Ok(()), Err)?;
            check_matrix_optimality(&model, &[x], &report, &[], &[dual.to_vec()])
        };
        assert_eq!(verdict(1.0, [1.0, -1.0, -1.0, 1.0]), Ok(()));
        assert!(verdict(0.99, [1.0, -1.0, -1.0, 1.0]).unwrap_err().contains("'m' is violated"));
        assert!(verdict(2.0, [1.0, -1.0, -1.0, 1.0]).unwrap_err().contains("gap"));
        assert!(verdict(2.0, [1.0, -1.5, -1.5, 1.0]).unwrap_err().contains("not semidefinite"));
        assert!(verdict(2.0, [0.0; 4]).unwrap_err().contains("reduced cost"));
    }

    #[test]
    fn a_far_point_is_not_taken_for_no_point() {
        let ray = [vec![1.0, -1.0, -1.0, 1.0]];
        assert_eq!(check_matrix_farkas_ray(&model(1.0, 1.0, 0.5), &[], &ray), Ok(()));
        assert!(check_matrix_farkas_ray(&model(1.0, 1.0, 1.0), &[], &ray).is_err());
        let ray = [vec![1e-24, -1e-12, -1e-12, 1.0]];
        assert!(check_matrix_farkas_ray(&model(1.0, 1e-12, f64::INFINITY), &[], &ray).is_err());
    }

    #[test]
    fn a_matrix_blocks_a_ray_that_makes_it_indefinite() {
        assert_eq!(check_primal_ray(&model(-1.0, 1.0, f64::INFINITY), &[1.0]), Ok(()));
        assert!(check_primal_ray(&model(1.0, 1.0, f64::INFINITY), &[-1.0]).is_err());
    }
}
