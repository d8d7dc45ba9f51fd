//! MPS files, fixed and free, with the sections that solvers have added for quadratic terms,
//! ordered sets, indicators and starting values.

mod assemble;
mod extensions;
mod fields;
mod reader;
mod sections;
mod writer;

use saiteki_model::Model;

pub use fields::Layout;
pub use reader::read;
pub use writer::{style, write};

use crate::ReadOptions;
use crate::report::{Fault, Parsed, Warnings};

/// Reads the text as free MPS, or else as fixed. The two differ only where a name holds a space or
/// is left out, and such a line has too many or too few fields to pass as free.
pub fn read_either(text: &str, options: &ReadOptions, warnings: &mut Warnings) -> Parsed<Model> {
    read(text, Layout::Free, options, warnings).or_else(|free| {
        // The layout that got further is the file's own, so its fault is the real one.
        let reach = |fault: &Fault| fault.line().unwrap_or(usize::MAX);
        read(text, Layout::Fixed, options, warnings)
            .map_err(|fixed| if reach(&fixed) > reach(&free) { fixed } else { free })
    })
}
