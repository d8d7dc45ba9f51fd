//! The first and second derivatives of each operator by its own operands.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_10};

use saiteki_model::Operator;
use saiteki_model::graph::Function;

use crate::times;

/// Whether the operator is constant between its jumps.
pub(crate) fn is_step(operator: Operator) -> bool {
    matches!(
        operator,
        Operator::Compare(_)
            | Operator::Lookup(_)
            | Operator::Repeats
            | Operator::Function(Function::Floor | Function::Ceil)
    )
}

/// The pairs of operands by which a second derivative can be other than zero. The sum of a pair
/// is its place in the result of [`differentiate`].
pub(crate) fn curved_pairs(operator: Operator) -> &'static [(usize, usize)] {
    match operator {
        Operator::Function(Function::Abs) => &[],
        Operator::Function(_) | Operator::PowerOf(_) => &[(0, 0)],
        Operator::Product => &[(0, 1)],
        Operator::Divide => &[(0, 1), (1, 1)],
        Operator::Power | Operator::Atan2 => &[(0, 0), (0, 1), (1, 1)],
        _ => &[],
    }
}

/// Writes the first derivatives into `partials` and returns the second ones.
#[inline]
pub(crate) fn differentiate(
    operator: Operator,
    value: f64,
    operand: impl Fn(usize) -> f64,
    partials: &mut [f64],
) -> [f64; 3] {
    let u = operand(0);
    let mut unary = |(first, second): (f64, f64)| {
        partials[0] = first;
        [second, 0.0, 0.0]
    };
    match operator {
        Operator::PowerOf(2.0) => unary((2.0 * u, 2.0)),
        Operator::PowerOf(exponent) => unary(power(u, exponent, value)),
        Operator::Function(function) => unary(elementary(function, u, value)),
        Operator::Min | Operator::Max => {
            let taken = (0..partials.len()).find(|&position| operand(position) == value);
            select(partials, taken.unwrap_or(0))
        }
        Operator::IfElse => select(partials, if u == 0.0 { 2 } else { 1 }),
        _ => {
            let (firsts, seconds) = binary(operator, u, operand(1), value);
            partials.copy_from_slice(&firsts);
            seconds
        }
    }
}

fn select(partials: &mut [f64], taken: usize) -> [f64; 3] {
    partials.fill(0.0);
    partials[taken] = 1.0;
    [0.0; 3]
}

#[inline]
fn power(base: f64, exponent: f64, value: f64) -> (f64, f64) {
    if value.is_normal() && base != 0.0 {
        let first = exponent * value / base;
        return (first, (exponent - 1.0) * first / base);
    }
    (
        times(exponent, base.powf(exponent - 1.0)),
        times(exponent * (exponent - 1.0), base.powf(exponent - 2.0)),
    )
}

#[inline]
fn binary(operator: Operator, u: f64, v: f64, value: f64) -> ([f64; 2], [f64; 3]) {
    match operator {
        Operator::Product => ([v, u], [0.0, 1.0, 0.0]),
        Operator::Divide => {
            let inverse = 1.0 / v;
            let squared = inverse * inverse;
            ([inverse, -value * inverse], [0.0, -squared, 2.0 * value * squared])
        }
        Operator::Power => {
            let ((first, second), log) = (power(u, v, value), u.ln());
            let mixed = times(u.powf(v - 1.0), 1.0 + v * log);
            ([first, times(value, log)], [second, mixed, times(value, log * log)])
        }
        Operator::Atan2 => {
            let inverse = 1.0 / (u * u + v * v);
            let (du, dv) = (v * inverse, -u * inverse);
            ([du, dv], [2.0 * du * dv, dv * dv - du * du, -2.0 * du * dv])
        }
        Operator::Remainder => ([1.0, -((u - value) / v).round()], [0.0; 3]),
        _ => unreachable!("{operator:?} is not a varying binary operator"),
    }
}

#[inline]
fn elementary(function: Function, u: f64, value: f64) -> (f64, f64) {
    // The second derivative of an inverse function, from its first.
    let with = |first: f64, factor: f64, power: i32| (first, factor * first.powi(power));
    match function {
        Function::Abs => (if u == 0.0 { 0.0 } else { u.signum() }, 0.0),
        Function::Sqrt => with(0.5 / value, -2.0, 3),
        Function::Exp => (value, value),
        Function::Log => with(1.0 / u, -1.0, 2),
        Function::Log10 => with(1.0 / (LN_10 * u), -LN_10, 2),
        Function::Sin => (u.cos(), -value),
        Function::Cos => (-u.sin(), -value),
        Function::Tan => with(1.0 + value * value, 2.0 * value, 1),
        Function::Asin => with(1.0 / (1.0 - u * u).sqrt(), u, 3),
        Function::Acos => with(-1.0 / (1.0 - u * u).sqrt(), u, 3),
        Function::Atan => with(1.0 / (1.0 + u * u), -2.0 * u, 2),
        Function::Sinh => (u.cosh(), value),
        Function::Cosh => (u.sinh(), value),
        Function::Tanh => with(1.0 - value * value, -2.0 * value, 1),
        Function::Asinh => with(1.0 / (u * u + 1.0).sqrt(), -u, 3),
        Function::Acosh => with(1.0 / (u * u - 1.0).sqrt(), -u, 3),
        Function::Atanh => with(1.0 / (1.0 - u * u), 2.0 * u, 2),
        Function::Erf => with(FRAC_2_SQRT_PI * (-u * u).exp(), -2.0 * u, 1),
        Function::Floor | Function::Ceil => (0.0, 0.0),
    }
}
