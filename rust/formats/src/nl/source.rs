//! The letters and numbers of an .nl file, whether they are spelled out or stored as bytes.

use crate::number;
use crate::report::{Fault, Parsed, Quoted, refuse};

const CUT_SHORT: &str = "the file is cut short";

#[derive(Clone, Copy, PartialEq)]
pub enum Coding {
    Text,
    LittleEndian,
    BigEndian,
}

pub struct Source<'a> {
    bytes: &'a [u8],
    position: usize,
    pub coding: Coding,
}

impl<'a> Source<'a> {
    /// Starts as text, which the header always is.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, coding: Coding::Text }
    }

    pub fn bytes_left(&self) -> usize {
        self.bytes.len() - self.position
    }

    pub fn ends_in_mid_line(&self) -> bool {
        self.coding == Coding::Text
            && self.bytes.last().is_some_and(|byte| !byte.is_ascii_whitespace())
    }

    /// Adds the present place to `fault`.
    pub fn locate(&self, fault: Fault) -> Fault {
        if self.coding == Coding::Text {
            let before = &self.bytes[..self.position.min(self.bytes.len().saturating_sub(1))];
            fault.on_line(1 + memchr::memchr_iter(b'\n', before).count())
        } else {
            fault.prefixed(&format!("at byte {}: ", self.position))
        }
    }

    fn skip_while(&mut self, skipped: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.position..];
        let length = rest.iter().position(|&byte| !skipped(byte)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// The next word on this line, which is empty at its end.
    pub fn word(&mut self) -> &'a str {
        self.skip_while(|byte| byte.is_ascii_whitespace() && byte != b'\n');
        let word = self.skip_while(|byte| !byte.is_ascii_whitespace() && byte != b'#');
        std::str::from_utf8(word).unwrap_or("\u{fffd}")
    }

    /// Moves past the end of this line and returns the rest of it.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = self.skip_while(|byte| byte != b'\n');
        self.position = (self.position + 1).min(self.bytes.len());
        rest
    }

    /// Moves to the next record: in text, the next line that holds more than a comment.
    pub fn next_record(&mut self) -> Parsed<()> {
        if self.coding != Coding::Text {
            return Ok(());
        }
        let mut on_new_line = self.position == 0 || self.bytes[self.position - 1] == b'\n';
        loop {
            on_new_line |= self.skip_while(|byte| byte.is_ascii_whitespace()).contains(&b'\n');
            match self.bytes.get(self.position) {
                Some(b'#') => self.skip_while(|byte| byte != b'\n'),
                Some(_) if !on_new_line => {
                    refuse!("{} is one item too many on its line", Quoted(self.word()))
                }
                _ => return Ok(()),
            };
        }
    }

    /// The letter or digit that opens the next record.
    pub fn letter(&mut self) -> Parsed<u8> {
        self.next_record()?;
        Ok(self.take::<1>()?[0])
    }

    /// The next bytes, least significant first.
    fn take<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let mut bytes = *self.bytes[self.position..].first_chunk().ok_or(CUT_SHORT)?;
        self.position += N;
        if self.coding == Coding::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn required_word(&mut self) -> Parsed<&'a str> {
        match self.word() {
            "" if self.bytes_left() == 0 => Err(CUT_SHORT.into()),
            "" => refuse!("a number is missing"),
            word => Ok(word),
        }
    }

    pub fn integer(&mut self) -> Parsed<i64> {
        if self.coding != Coding::Text {
            return Ok(i32::from_le_bytes(self.take()?).into());
        }
        let word = self.required_word()?;
        word.parse().map_err(|_| format!("{} is not a whole number", Quoted(word)).into())
    }

    pub fn short_integer(&mut self) -> Parsed<i64> {
        if self.coding == Coding::Text {
            self.integer()
        } else {
            Ok(i16::from_le_bytes(self.take()?).into())
        }
    }

    /// The number of one of `count` items of the kind `what`.
    pub fn index(&mut self, count: usize, what: &str) -> Parsed<usize> {
        let index = self.integer()?;
        let known = usize::try_from(index).ok().filter(|&index| index < count);
        known.ok_or_else(|| {
            format!("there is no {what} {index}: the header announces {count}").into()
        })
    }

    /// How many items follow. Each takes at least a byte, which bounds the memory they need.
    pub fn count(&mut self) -> Parsed<usize> {
        let count = self.integer()?;
        match usize::try_from(count) {
            Ok(count) if count <= self.bytes_left() => Ok(count),
            Ok(_) => refuse!("{CUT_SHORT}: {count} items cannot follow"),
            Err(_) => refuse!("the count {count} is negative"),
        }
    }

    pub fn finite(&mut self) -> Parsed<f64> {
        if self.coding == Coding::Text {
            return number::finite(self.required_word()?);
        }
        match f64::from_le_bytes(self.take()?) {
            value if value.is_finite() => Ok(value),
            value => refuse!("{value} is not a finite number"),
        }
    }

    pub fn bound(&mut self) -> Parsed<f64> {
        if self.coding == Coding::Text {
            return number::bound(self.required_word()?);
        }
        Ok(saiteki_base::tolerance::normalized_bound(f64::from_le_bytes(self.take()?)))
    }

    pub fn name(&mut self) -> Parsed<&'a str> {
        if self.coding == Coding::Text {
            return Ok(self.word());
        }
        let length = self.count()?;
        self.position += length;
        Ok(std::str::from_utf8(&self.bytes[self.position - length..self.position])
            .unwrap_or("\u{fffd}"))
    }
}
