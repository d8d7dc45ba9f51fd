//! Numbers as files spell them.

use std::fmt;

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

/// The words of a text in which line breaks mean nothing.
pub struct Words<'a> {
    lines: std::str::Lines<'a>,
    rest: std::str::SplitWhitespace<'a>,
    /// The line of the latest word, counted from one.
    pub line: usize,
}

impl<'a> Words<'a> {
    pub fn new(text: &'a str) -> Self {
        // DOS ended its files with this character.
        Self {
            lines: text.trim_end().trim_end_matches('\u{1a}').lines(),
            rest: "".split_whitespace(),
            line: 0,
        }
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        loop {
            if let Some(word) = self.rest.next() {
                return Some(word);
            }
            self.rest = self.lines.next()?.split_whitespace();
            self.line += 1;
        }
    }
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
    any(text).map(normalized_bound)
}

#[inline]
pub fn any(text: &str) -> Parsed<f64> {
    parse(text).ok_or_else(|| not_a_number(text))
}

/// Shows the fewest digits that read back as the same number, and an infinity as 1e30, which every
/// reader takes for one.
pub struct Shortest(pub f64);

impl fmt::Display for Shortest {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = if self.0.is_infinite() { 1e30_f64.copysign(self.0) } else { self.0 };
        if value.abs() < 1e12 && value.fract() == 0.0 {
            write!(out, "{}", value as i64)
        } else if (1e-4..1e12).contains(&value.abs()) {
            write!(out, "{value}")
        } else {
            write!(out, "{value:e}")
        }
    }
}

/// The spelling of a finite number in at most `width` characters that comes closest to it.
pub fn within(value: f64, width: usize) -> String {
    let spellings = (0..width).flat_map(|decimals| {
        let plain = format!("{value:.decimals$}");
        let bare = plain
            .trim_start_matches('-')
            .strip_prefix("0.")
            .map(|digits| format!("{}.{digits}", if value < 0.0 { "-" } else { "" }));
        [bare.unwrap_or(plain), format!("{value:.decimals$e}")]
    });
    let error = |text: &String| parse(text).map_or(f64::INFINITY, |read| (read - value).abs());
    // Rounding the largest numbers up would make them infinite.
    let largest = format!("{}1.797e308", if value < 0.0 { "-" } else { "" });
    let fitting = spellings.filter(|text| text.len() <= width).chain([largest]);
    fitting.min_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use saiteki_base::Random;

    use super::*;

    #[test]
    fn the_short_path_rounds_as_the_standard_library_does() {
        let mut random = Random::new(1);
        for _ in 0..100_000 {
            let scale = 10f64.powi(random.integer(-3, 14) as i32);
            let text = format!("{:.*}", random.below(15), random.normal() * scale);
            assert_eq!(parse(&text), text.parse().ok(), "{text}");
        }
        for text in ["", "-", ".", "-.", "1.2.3", "nan", "1e", "--1", "0x10"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn written_numbers_read_back_exactly_or_fill_their_field() {
        let mut random = Random::new(2);
        for value in (0..2000).map(|_| f64::from_bits(random.bits())).filter(|v| v.is_normal()) {
            assert_eq!(parse(&Shortest(value).to_string()), Some(value));
            assert!((parse(&within(value, 12)).unwrap() / value - 1.0).abs() < 1e-4);
        }
        assert_eq!(within(-1.0 / 3.0, 12), "-.3333333333");
    }
}
