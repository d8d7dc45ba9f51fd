//! What every fuzz target asks of a reader.

use std::path::{Path, PathBuf};

use saiteki_formats::{Format, Loaded, ReadOptions, read, read_bytes, write};

/// Reads `bytes`. Anything but a model or an error on one line is a failure.
pub fn reads_or_refuses(bytes: &[u8], format: Format) -> Option<Loaded> {
    let options = ReadOptions { format: Some(format), ..ReadOptions::default() };
    let result = read_bytes(bytes, Path::new("input"), &options);
    let messages = result.as_ref().map_or_else(|e| vec![e.to_string()], |l| l.warnings.clone());
    assert!(messages.iter().all(|text| !text.contains(['\n', '\r']) && text.len() < 2000));
    result.ok()
}

/// What was read can be written, and read again with as many variables.
pub fn survives_writing(loaded: &Loaded, format: Format) {
    let memory = Path::new("/dev/shm");
    let folder = if memory.is_dir() { PathBuf::from(memory) } else { std::env::temp_dir() };
    let path = folder.join(format!("saiteki-fuzz-{}", std::process::id()));
    if write(&loaded.model, &path, Some(format)).is_ok() {
        let again = read(&path, &ReadOptions { format: Some(format), ..ReadOptions::default() });
        std::fs::remove_file(&path).unwrap();
        assert_eq!(again.unwrap().model.variables.kind, loaded.model.variables.kind);
    }
}
