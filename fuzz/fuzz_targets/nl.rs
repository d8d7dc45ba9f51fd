#![no_main]

use saiteki_formats::Format;
use saiteki_fuzz::reads_or_refuses;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(loaded) = reads_or_refuses(bytes, Format::Nl) {
        let model = &loaded.model;
        model.graph.evaluate(&vec![0.5; model.variables.len()], &mut Vec::new());
    }
});
