//! Text encodings: the one that a file marks, the one that the user names, or the likeliest.

use encoding_rs::{DecoderResult, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use saiteki_base::{Error, Result};

use super::{NO_MEMORY, line_at};
use crate::report::{Fault, Parsed, Quoted, Warnings};

#[derive(Debug, Clone, Copy)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    /// By its name on the web or in Python.
    pub fn named(name: &str) -> Result<Self> {
        let hyphenated = name.trim().to_lowercase().replace('_', "-");
        let label = match hyphenated.as_str() {
            "cp932" | "shiftjis" => "shift_jis",
            "utf-8-sig" => "utf-8",
            "utf16" | "utf-16-le" => "utf-16le",
            "utf-16-be" => "utf-16be",
            "latin-1" => "latin1",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            other => other,
        };
        let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        find(label).or_else(|| find(name)).map(Self).ok_or_else(|| {
            Error::Option(format!(
                "option 'encoding' takes a name such as utf-8, utf-16, shift_jis or windows-1252, \
                 not {}",
                Quoted(name)
            ))
        })
    }
}

/// A byte-order mark overrules `named`, since it cannot be there by chance.
pub fn decode(
    mut bytes: Vec<u8>,
    named: Option<Encoding>,
    warnings: &mut Warnings,
) -> Parsed<String> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err("the file is in UTF-32: save it as UTF-8".into());
    }
    let marked = encoding_rs::Encoding::for_bom(&bytes).map(|(encoding, length)| {
        // A tool that adds a mark to a marked file leaves two.
        let marks = bytes.chunks(length).take_while(|&chunk| chunk == &bytes[..length]).count();
        bytes.drain(..marks * length);
        encoding
    });
    let known = marked.or_else(|| unmarked_utf16(&bytes)).or(named.map(|named| named.0));
    if let Some(encoding) = known.filter(|&encoding| encoding != UTF_8) {
        return convert(&bytes, encoding);
    }
    let invalid = match String::from_utf8(bytes) {
        Ok(text) => return Ok(text),
        Err(invalid) => invalid,
    };
    let bytes = invalid.as_bytes();
    let line = line_at(bytes, invalid.utf8_error().valid_up_to());
    if known.is_some() {
        return Err(not_valid(UTF_8).on_line(line));
    }
    let japanese = looks_japanese(bytes).then(|| convert(bytes, SHIFT_JIS).ok()).flatten();
    let guess = if japanese.is_some() { SHIFT_JIS } else { WINDOWS_1252 };
    warnings.add("encoding", Some(line), || {
        format!(
            "the encoding is ambiguous: the text is not UTF-8 and was read as {}; if names look \
             wrong, set the encoding (--encoding)",
            guess.name()
        )
    });
    japanese.map_or_else(|| convert(bytes, WINDOWS_1252), Ok)
}

fn not_valid(encoding: &'static encoding_rs::Encoding) -> Fault {
    format!("the text is not valid in the encoding {}", encoding.name()).into()
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |offset| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let clear = even.max(odd) > head.len() / 8 && even.max(odd) > 4 * even.min(odd);
    clear.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Weighs each run of bytes above ASCII. Western text has single accented letters and curly quotes
/// inside ASCII words. Japanese has longer runs, and lead bytes that are not Western letters.
fn looks_japanese(bytes: &[u8]) -> bool {
    let (mut balance, mut next) = (0i64, 0);
    while next < bytes.len() {
        let run = bytes[next..].iter().take_while(|byte| !byte.is_ascii()).count();
        let after_letter = next > 0 && bytes[next - 1].is_ascii_alphabetic();
        balance += match (run, bytes[next]) {
            (0, _) => 0,
            // As Western text, this would start a comment in the middle of an LP name.
            _ if bytes.get(next + run) == Some(&b'\\') => 1,
            (1, 0x85 | 0x91..=0x97) if after_letter => -1,
            (3.., _) | (_, 0x81..=0x9f) => 1,
            _ => -1,
        };
        next += run.max(1);
    }
    balance > 0
}

fn convert(mut bytes: &[u8], encoding: &'static encoding_rs::Encoding) -> Parsed<String> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::new();
    loop {
        // Room for the rest if it is ASCII in UTF-16, and in any case for one more character.
        text.try_reserve_exact(bytes.len() / 2 + 1024).map_err(|_| NO_MEMORY)?;
        let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
        match result {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => bytes = &bytes[read..],
            DecoderResult::Malformed(..) => {
                return Err(not_valid(encoding).on_line(line_at(text.as_bytes(), text.len())));
            }
        }
    }
}
