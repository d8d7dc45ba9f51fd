//! Numbers as files spell them.

use saiteki_base::tolerance::normalized_bound;

use crate::report::{Fault, Parsed, Quoted, refuse};

/// A decimal number or an infinity, never NaN. Fortran's D exponent is understood.
#[inline]
pub fn parse(text: &str) -> Option<f64> {
    short_decimal(text.as_bytes()).or_else(|| any_decimal(text))
}

/// Up to 15 digits and the power of ten that scales them are exact, so one division rounds
/// correctly (Clinger, "How to read floating point numbers accurately").
#[inline]
fn short_decimal(text: &[u8]) -> Option<f64> {
    const POWERS: [f64; 15] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    let negative = text.first() == Some(&b'-');
    let digits = &text[usize::from(negative)..];
    if digits.len() > POWERS.len() || matches!(digits, [] | [b'.']) {
        return None;
    }
    let (mut whole, mut decimals) = (0i64, None);
    for (position, &byte) in digits.iter().enumerate() {
        match byte {
            b'0'..=b'9' => whole = whole * 10 + i64::from(byte - b'0'),
            b'.' if decimals.is_none() => decimals = Some(digits.len() - 1 - position),
            _ => return None,
        }
    }
    let magnitude = whole as f64 / POWERS[decimals.unwrap_or(0)];
    Some(if negative { -magnitude } else { magnitude })
}

fn any_decimal(text: &str) -> Option<f64> {
    let respelled = || text.replace(['d', 'D'], "e").replace('\u{2212}', "-").parse().ok();
    text.parse::<f64>().ok().or_else(respelled).filter(|value| !value.is_nan())
}

#[cold]
fn not_a_number(text: &str) -> Fault {
    let has_comma = text.contains(',') && parse(&text.replace(',', "")).is_some();
    let hint = if has_comma { ": write a decimal point, and no thousands separator" } else { "" };
    format!("{} is not a number{hint}", Quoted(text)).into()
}

/// A coefficient, weight or starting value.
#[inline]
pub fn finite(text: &str) -> Parsed<f64> {
    match parse(text) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => refuse!("{} is infinite, which only a bound may be", Quoted(text)),
        None => Err(not_a_number(text)),
    }
}

/// A bound or right-hand side, infinite if huge.
pub fn bound(text: &str) -> Parsed<f64> {
    parse(text).map(normalized_bound).ok_or_else(|| not_a_number(text))
}
