#![no_main]

use saiteki_formats::Format;
use saiteki_fuzz::reads_or_refuses;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    reads_or_refuses(bytes, Format::Patterson);
});
