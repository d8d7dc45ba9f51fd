#![no_main]

use saiteki_formats::Format;
use saiteki_fuzz::{reads_or_refuses, survives_writing};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for format in [Format::FreeMps, Format::FixedMps] {
        if let Some(loaded) = reads_or_refuses(bytes, format) {
            survives_writing(&loaded, [format, Format::Lp][bytes.len() % 2]);
        }
    }
});
