//! Presolves model files and prints for each: its name, the rows, columns and nonzeros left, the
//! milliseconds taken, the size before, and the changes that each reduction made.
//!
//!     cargo run --release -p saiteki-presolve --example reduce -- FILE...

use std::path::Path;

use saiteki_base::{Control, Result};
use saiteki_presolve::{Outcome, Settings, presolve, presolve_integer};

fn main() -> Result<()> {
    for file in std::env::args().skip(1) {
        let model = saiteki_formats::read(Path::new(&file), &Default::default())?.model;
        let (program, settings) = (model.linear_program(), Settings::default());
        let integer: Vec<_> = model.variables.kind.iter().map(|kind| kind.is_integer()).collect();
        let control = Control::default();
        let outcome = match integer.contains(&true) {
            true => presolve_integer(&program, &integer, &[], &settings, &control),
            false => presolve(&program, &settings, &control),
        };
        let milliseconds = 1e3 * control.seconds();
        let Outcome::Reduced(presolved) = outcome else {
            println!("{file} {outcome:?}");
            continue;
        };
        let [after, before] = [&presolved.program, &program].map(|lp| {
            format!("{} {} {}", lp.row_count(), lp.column_count(), lp.columns.nonzeros())
        });
        let changes =
            presolved.changes.iter().map(|(one, count)| format!("{}={count}", one.name()));
        let changes = changes.collect::<Vec<_>>().join(" ");
        println!("{file} {after} {milliseconds:.3} from {before} {changes}");
    }
    Ok(())
}
