//! Cuts a line of an MPS file into fields, at blanks or at the fixed columns.

use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Layout {
    Fixed,
    Free,
}

/// One more than any line may have, so that a surplus shows.
const MOST: usize = 7;

/// The fields of a line that are not blank.
#[derive(Default)]
pub struct Fields<'a> {
    fields: [&'a str; MOST],
    count: usize,
}

/// The columns of the six fixed fields, from zero. Numbers may spill into the gaps beside them.
/// What follows is the card's sequence number.
const COLUMNS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 23..38, 39..47, 48..72];

/// Programs count the columns of text beyond ASCII in characters, in the bytes of a double-byte
/// code page, or in the bytes of UTF-8.
const WIDTHS: [fn(char) -> usize; 3] = [
    |_| 1,
    |c| if matches!(c, '\0'..'\u{2000}' | '\u{ff61}'..='\u{ff9f}') { 1 } else { 2 },
    char::len_utf8,
];

impl<'a> Fields<'a> {
    #[inline]
    pub fn as_slice(&self) -> &[&'a str] {
        &self.fields[..self.count]
    }

    #[inline]
    fn push(&mut self, field: &'a str) {
        self.fields[self.count] = field;
        self.count += 1;
    }

    #[inline]
    pub fn split_at_blanks(&mut self, line: &'a str) {
        let bytes = line.as_bytes();
        let mut next = 0;
        self.count = 0;
        while self.count < MOST {
            while next < bytes.len() && bytes[next] <= b' ' {
                next += 1;
            }
            let start = next;
            while next < bytes.len() && bytes[next] > b' ' {
                next += 1;
            }
            if start == next {
                break;
            }
            self.push(&line[start..next]);
        }
    }

    /// The fields of a line that keeps to the fixed columns.
    pub fn at_columns(line: &'a str) -> Option<Self> {
        if line.trim_ascii_end().contains('\t') {
            return None;
        }
        if line.is_ascii() {
            return Self::cut(line, |column| Some(column.min(line.len())));
        }
        let readings = WIDTHS.iter().filter_map(|width| {
            Self::cut(line, |column| {
                let mut reached = 0;
                for (offset, character) in line.char_indices() {
                    if reached >= column {
                        return (reached == column).then_some(offset);
                    }
                    reached += width(character);
                }
                Some(line.len())
            })
        });
        // Counting in the wrong unit runs neighbouring fields together.
        readings.rev().max_by_key(|fields| fields.count)
    }

    fn cut(line: &'a str, offset: impl Fn(usize) -> Option<usize>) -> Option<Self> {
        let (mut fields, mut previous_end) = (Self::default(), 0);
        for (position, columns) in COLUMNS.iter().enumerate() {
            let (start, end) = (offset(columns.start)?, offset(columns.end)?);
            if !line[previous_end..start].trim_ascii().is_empty() {
                return None;
            }
            if matches!(position, 2 | 4) && line[start..].starts_with("$ ") {
                return Some(fields);
            }
            let field = line[start..end].trim_ascii();
            if matches!(position, 3 | 5) && field.contains(' ') {
                return None;
            }
            if !field.is_empty() {
                fields.push(field);
            }
            previous_end = end;
        }
        let cuts_a_word = line.as_bytes().get(previous_end - 1..=previous_end);
        cuts_a_word.is_none_or(|pair| pair.contains(&b' ')).then_some(fields)
    }
}
