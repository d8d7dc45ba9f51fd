//! From the bytes of a file to text: gzip, encodings, line ends and the limits on size.
//!
//! Every reader starts from [`text`], whose lines all end in a single line feed.

mod bytes;
mod encoding;

use std::io::Read;

pub use bytes::load;
pub use encoding::Encoding;

use crate::report::{Fault, Parsed, Warnings, refuse};

const NO_MEMORY: &str = "there is not enough memory to hold the file";

/// The decoded contents of `source`, a file of `size` bytes (zero if unknown).
pub fn text(
    source: impl Read,
    size: u64,
    encoding: Option<Encoding>,
    warnings: &mut Warnings,
) -> Parsed<String> {
    decoded(load(source, size)?, encoding, warnings)
}

/// As [`text`], for a file that is already loaded.
pub fn decoded(
    bytes: Vec<u8>,
    encoding: Option<Encoding>,
    warnings: &mut Warnings,
) -> Parsed<String> {
    let text = encoding::decode(bytes, encoding, warnings)?;
    let mut text = unify_line_ends(text);
    // DOS editors close a file with Ctrl-Z, and some transfers pad it with zeros.
    text.truncate(text.trim_end_matches(['\x1a', '\0']).len());
    if let Some(position) = memchr::memchr(0, text.as_bytes()) {
        let line = line_at(text.as_bytes(), position);
        return Err(Fault::from("this is not a text file: it holds a zero byte").on_line(line));
    }
    if text.trim_ascii_start().is_empty() {
        refuse!("the file is empty");
    }
    Ok(text)
}

fn unify_line_ends(text: String) -> String {
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    let mut bytes = text.into_bytes();
    let (mut kept, mut next) = (0, 0);
    while next < bytes.len() {
        let end = memchr::memchr(b'\r', &bytes[next..]).map_or(bytes.len(), |found| next + found);
        bytes.copy_within(next..end, kept);
        kept += end - next;
        next = end + 1;
        if end < bytes.len() && bytes.get(next) != Some(&b'\n') {
            bytes[kept] = b'\n';
            kept += 1;
        }
    }
    bytes.truncate(kept);
    String::from_utf8(bytes).expect("only ASCII bytes were changed")
}

/// The number of the line that `position` lies on, under any convention for line ends.
fn line_at(bytes: &[u8], position: usize) -> usize {
    let ends = memchr::memchr2_iter(b'\n', b'\r', &bytes[..position]);
    1 + ends.filter(|&end| !bytes[end..].starts_with(b"\r\n")).count()
}

/// The lines of a text without their ends, each with its number counted from one.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let unfinished = (!text.ends_with('\n')).then_some(text.len());
    let ends = memchr::memchr_iter(b'\n', text.as_bytes()).chain(unfinished);
    let mut start = 0;
    (1..).zip(ends.map(move |end| &text[std::mem::replace(&mut start, end + 1)..end]))
}
