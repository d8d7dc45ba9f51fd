//! Reads each file named on the command line, and prints its size and the time that reading took.

#![allow(clippy::print_stderr)]

use std::path::PathBuf;
use std::time::Instant;

use saiteki_formats::{Loaded, ReadOptions, read};

fn main() {
    for path in std::env::args_os().skip(1).map(PathBuf::from) {
        let started = Instant::now();
        match read(&path, &ReadOptions::default()) {
            Ok(Loaded { model, warnings, .. }) => {
                let (rows, variables) = (model.rows.len(), model.variables.len());
                let (nonzeros, seconds) =
                    (model.rows.matrix.nonzeros(), started.elapsed().as_secs_f64());
                let path = path.display();
                println!(
                    "{path}: {rows} rows, {variables} variables, {nonzeros} nonzeros, {seconds:.3} s"
                );
                warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
            }
            Err(error) => eprintln!("error: {error}"),
        }
    }
}
