//! Loads a file into memory, through gzip if need be, and stops as soon as it passes a limit.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;

use super::line_at;
use crate::limits;
use crate::report::{Fault, Parsed, refuse};

/// Bytes read between checks of the limits.
const CHUNK: usize = 1 << 18;

const GZIP: &[u8] = b"\x1f\x8b";

/// The first bytes of containers that we do not open.
const CONTAINERS: &[(&[u8], &str)] = &[
    (b"PK\x03\x04", "a zip archive"),
    (b"BZh9", "compressed with bzip2"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"7z\xbc\xaf", "a 7z archive"),
    (GZIP, "gzipped twice"),
];

pub fn load(mut source: impl Read, size: u64) -> Parsed<Vec<u8>> {
    let mut head = Vec::new();
    source.by_ref().take(GZIP.len() as u64).read_to_end(&mut head).map_err(|e| e.to_string())?;
    let source = head.as_slice().chain(source);
    let bytes = if head == GZIP { inflate(source)? } else { copy(source, size)? };
    if let Some((_, what)) = CONTAINERS.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        refuse!("the file is {what}: unpack it first");
    }
    Ok(bytes)
}

fn copy(mut source: impl Read, size: u64) -> Parsed<Vec<u8>> {
    check_size(size)?;
    let mut buffer = Buffer::default();
    // If this much is not to be had, the file may still be refused for a better reason first.
    let _ = buffer.bytes.try_reserve_exact((size as usize).saturating_add(CHUNK));
    while buffer.extend(&mut source, |cause| cause.to_string())? {}
    Ok(buffer.bytes)
}

fn inflate(source: impl Read) -> Parsed<Vec<u8>> {
    // The allowance of `take` counts the compressed bytes consumed.
    let mut decoder = MultiGzDecoder::new(source.take(u64::MAX));
    let mut buffer = Buffer::default();
    let damaged = |cause| format!("the gzip data is damaged or cut short ({cause})");
    while buffer.extend(&mut decoder, damaged)? {
        let consumed = u64::MAX - decoder.get_ref().limit();
        let (free, ratio) = (limits::FREE_EXPANSION_BYTES, limits::EXPANSION_RATIO);
        if buffer.bytes.len() as u64 > free + ratio * consumed {
            refuse!(
                "the gzip data expands beyond the limit of {} MiB plus {ratio} times its size: \
                 unpack it first if it is a real model",
                free >> 20
            );
        }
    }
    Ok(buffer.bytes)
}

fn check_size(size: u64) -> Parsed<()> {
    if size > limits::FILE_BYTES {
        refuse!("the file exceeds the limit of {} GiB", limits::FILE_BYTES >> 30);
    }
    Ok(())
}

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    /// Where the unfinished last line starts.
    line_start: usize,
}

impl Buffer {
    /// Reads one more chunk, and tells whether more may follow.
    fn extend(&mut self, source: impl Read, explain: impl Fn(io::Error) -> String) -> Parsed<bool> {
        let start = self.bytes.len();
        if self.bytes.capacity() - start < CHUNK {
            self.bytes.try_reserve_exact(CHUNK.max(start / 4)).map_err(|_| super::NO_MEMORY)?;
        }
        let count = source.take(CHUNK as u64).read_to_end(&mut self.bytes).map_err(explain)?;
        check_size(self.bytes.len() as u64)?;
        let chunk = &self.bytes[start..];
        let line_end = start + memchr::memchr2(b'\n', b'\r', chunk).unwrap_or(count);
        if line_end - self.line_start > limits::LINE_BYTES {
            let cause = format!("the line exceeds the limit of {} MiB", limits::LINE_BYTES >> 20);
            return Err(Fault::from(cause).on_line(line_at(&self.bytes, self.line_start)));
        }
        if let Some(end) = memchr::memrchr2(b'\n', b'\r', chunk) {
            self.line_start = start + end + 1;
        }
        Ok(count == CHUNK)
    }
}
