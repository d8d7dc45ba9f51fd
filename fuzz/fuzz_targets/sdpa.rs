#![no_main]

use saiteki_formats::Format;
use saiteki_fuzz::{reads_or_refuses, survives_writing};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(loaded) = reads_or_refuses(bytes, Format::Sdpa) {
        survives_writing(&loaded, Format::Sdpa);
    }
});
