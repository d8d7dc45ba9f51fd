//! The words, numbers and signs of an LP file. The scanner always rests on the next of them.

use std::borrow::Cow;

use saiteki_base::tolerance::normalized_bound;

use super::keywords::is_infinity;
use crate::report::{Fault, Parsed, Quoted, Warnings, refuse};
use crate::{input, number};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

impl Relation {
    pub fn reversed(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Equal => Self::Equal,
        }
    }

    /// The lower and upper bound that this relation to `value` sets.
    pub fn sides(self, value: f64) -> (Option<f64>, Option<f64>) {
        ((self != Self::AtMost).then_some(value), (self != Self::AtLeast).then_some(value))
    }
}

const NAME_BYTES: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], b' ' as usize + 1);
    while byte < 256 {
        table[byte] = !matches!(
            byte as u8,
            b'+' | b'-' | b'*' | b'^' | b'<' | b'>' | b'=' | b':' | b'[' | b']' | b'\\' | 0x7f
        );
        byte += 1;
    }
    table
};

#[inline]
pub fn continues_name(byte: u8) -> bool {
    NAME_BYTES[byte as usize]
}

/// What a character that word processors and input methods put in formulas stands for.
pub fn plain_form(character: char) -> Option<&'static str> {
    match character {
        '\u{2212}' => Some("-"),
        '≤' | '≦' => Some("<="),
        '≥' | '≧' => Some(">="),
        '\u{200b}' | '\u{feff}' => Some(""),
        _ if !character.is_ascii() && character.is_whitespace() => Some(" "),
        _ => None,
    }
}

/// The text with such characters replaced, since they would pass for parts of names.
pub fn plain_text<'a>(text: &'a str, warnings: &mut Warnings) -> Cow<'a, str> {
    if text.is_ascii() {
        return text.into();
    }
    let mut plain = String::with_capacity(text.len());
    for (number, line) in input::lines(text) {
        let (formula, comment) = line.split_at(line.find('\\').unwrap_or(line.len()));
        for character in formula.chars() {
            let is_dash = character == '\u{2013}' && plain.ends_with([' ', '\t', '\n', '=']);
            let Some(form) = plain_form(character).or(is_dash.then_some("-")) else {
                plain.push(character);
                continue;
            };
            plain.push_str(form);
            warnings.add("typography", Some(number), || {
                format!("the character U+{:04X} is read as '{form}'", u32::from(character))
            });
        }
        plain.extend([comment, "\n"]);
    }
    plain.into()
}

/// It is cheap to copy, which is how the reader looks ahead.
#[derive(Clone, Copy, Default)]
pub struct Scanner<'a> {
    text: &'a str,
    position: usize,
    line_start: usize,
    pub line: usize,
    /// The line of what was taken last.
    pub previous_line: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut scanner = Self { text, line: 1, ..Self::default() };
        scanner.advance(0);
        Self { previous_line: 0, ..scanner }
    }

    /// The byte `offset` ahead, or zero past the end.
    #[inline]
    pub fn byte(&self, offset: usize) -> u8 {
        self.text.as_bytes().get(self.position + offset).copied().unwrap_or(0)
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    /// What is left of the line before any comment.
    pub fn rest_of_line(&self) -> &'a str {
        let rest = self.rest();
        &rest[..memchr::memchr2(b'\n', b'\\', rest.as_bytes()).unwrap_or(rest.len())]
    }

    #[inline]
    pub fn at_end(&self) -> bool {
        self.position == self.text.len()
    }

    #[inline]
    pub fn starts_line(&self) -> bool {
        self.line > self.previous_line || self.at_end()
    }

    pub fn indent(&self) -> usize {
        self.position - self.line_start
    }

    /// Takes `length` bytes, and passes the blanks and comments after them.
    #[inline]
    pub fn advance(&mut self, length: usize) -> &'a str {
        let taken = &self.text[self.position..self.position + length];
        let bytes = self.text.as_bytes();
        self.position += length;
        self.previous_line = self.line;
        while let Some(&byte) = bytes.get(self.position) {
            match byte {
                b'\n' => {
                    self.position += 1;
                    self.line += 1;
                    self.line_start = self.position;
                }
                b'\\' => {
                    let rest = &bytes[self.position..];
                    self.position += memchr::memchr(b'\n', rest).unwrap_or(rest.len());
                }
                ..=b' ' => self.position += 1,
                _ => break,
            }
        }
        taken
    }

    #[inline]
    pub fn take(&mut self, sign: &str) -> bool {
        let found = self.text.as_bytes()[self.position..].starts_with(sign.as_bytes());
        if found {
            self.advance(sign.len());
        }
        found
    }

    /// The product of a run of signs, if there is one.
    #[inline]
    pub fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        while matches!(self.byte(0), b'+' | b'-') && self.byte(1) != b'>' {
            let sign = if self.byte(0) == b'-' { -1.0 } else { 1.0 };
            product = Some(product.unwrap_or(1.0) * sign);
            self.advance(1);
        }
        product
    }

    pub fn relation(&mut self) -> Option<Relation> {
        let (relation, length) = match [self.byte(0), self.byte(1)] {
            [b'<', b'='] | [b'=', b'<'] => (Relation::AtMost, 2),
            [b'>', b'='] | [b'=', b'>'] => (Relation::AtLeast, 2),
            [b'=', b'='] => (Relation::Equal, 2),
            [b'<', _] => (Relation::AtMost, 1),
            [b'>', _] => (Relation::AtLeast, 1),
            [b'=', _] => (Relation::Equal, 1),
            _ => return None,
        };
        self.advance(length);
        Some(relation)
    }

    /// The offset of the first byte from `offset` on that does not pass `test`.
    #[inline]
    fn run_end(&self, mut offset: usize, test: impl Fn(u8) -> bool) -> usize {
        while test(self.byte(offset)) {
            offset += 1;
        }
        offset
    }

    #[inline]
    fn at_number(&self) -> bool {
        self.byte(0).is_ascii_digit() || (self.byte(0) == b'.' && self.byte(1).is_ascii_digit())
    }

    /// A number runs as far as it can, so `2e1x` is 20 x and `4x2` is 4 x2.
    #[inline]
    pub fn number(&mut self) -> Parsed<Option<f64>> {
        if !self.at_number() {
            return Ok(None);
        }
        let mut length = self.run_end(0, |byte| byte.is_ascii_digit() || byte == b'.');
        if self.byte(length) == b',' {
            // Left alone, the comma and the digits after it would pass for a name.
            length = self.run_end(length, |byte| matches!(byte, b'0'..=b'9' | b'.' | b','));
        } else if matches!(self.byte(length), b'e' | b'E') {
            let digits = length + 1 + usize::from(matches!(self.byte(length + 1), b'+' | b'-'));
            if self.byte(digits).is_ascii_digit() {
                length = self.run_end(digits, |byte| byte.is_ascii_digit());
            }
        }
        let value = number::any(&self.rest()[..length])?;
        self.advance(length);
        Ok(Some(value))
    }

    /// A signed number or infinity. If there is none, the scanner stays where it is.
    pub fn bound(&mut self) -> Parsed<Option<f64>> {
        let mut ahead = *self;
        let sign = ahead.signs().unwrap_or(1.0);
        let magnitude = match ahead.number()? {
            Some(magnitude) => magnitude,
            None if ahead.name().is_some_and(is_infinity) => f64::INFINITY,
            None => return Ok(None),
        };
        *self = ahead;
        Ok(Some(normalized_bound(sign * magnitude)))
    }

    /// A signed, finite number.
    pub fn finite(&mut self, what: &str) -> Parsed<f64> {
        let sign = self.signs().unwrap_or(1.0);
        match self.number()? {
            Some(magnitude) if magnitude.is_finite() => Ok(sign * magnitude),
            Some(_) => refuse!("{what} is infinite"),
            None => Err(self.unexpected(what)),
        }
    }

    #[inline]
    pub fn at_name(&self) -> bool {
        continues_name(self.byte(0)) && self.byte(0) != b'/' && !self.at_number()
    }

    /// A name may have subscripts in square brackets, with no blank before or inside them.
    #[inline]
    pub fn name(&mut self) -> Option<&'a str> {
        if !self.at_name() {
            return None;
        }
        let mut length = self.run_end(0, continues_name);
        while self.byte(length) == b'[' {
            let end = self.run_end(length + 1, |b| continues_name(b) || matches!(b, b'+' | b'-'));
            if self.byte(end) != b']' {
                break;
            }
            length = self.run_end(end + 1, continues_name);
        }
        Some(self.advance(length))
    }

    /// A word and the colon after it. The colon leaves no doubt, so most signs may be in the word.
    pub fn label(&mut self) -> Option<&'a str> {
        let in_word = |byte| byte > b' ' && !matches!(byte, b':' | b'<' | b'>' | b'=' | b'\\');
        let length = self.run_end(0, in_word);
        let colon = self.run_end(length, |byte| matches!(byte, b' ' | b'\t'));
        (length > 0 && self.byte(colon) == b':').then(|| &self.advance(colon + 1)[..length])
    }

    pub fn at_label(&self) -> bool {
        { *self }.label().is_some()
    }

    /// The fault of finding something other than `expected` here.
    #[cold]
    pub fn unexpected(&self, expected: &str) -> Fault {
        if self.at_end() {
            return self.cut_short();
        }
        let found = Quoted(self.rest_of_line().trim_ascii_end());
        Fault::from(format!("expected {expected}, not {found}")).on_line(self.line)
    }

    pub fn cut_short(&self) -> Fault {
        let line = self.previous_line.max(1);
        Fault::from("the file ends without END, so it may be cut short").on_line(line)
    }
}
