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
pub use writer::{style, write};

use crate::ReadOptions;
use crate::report::{Fault, Parsed, Warnings};

/// What an MPS file holds that its model does not show.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Census {
    /// N rows count in both.
    pub rows: usize,
    pub nonzeros: usize,
    /// The names of the RHS, RANGES and BOUNDS sets that were used.
    pub sets: [Option<String>; 3],
}

/// Reads the text in `layout`, or else as free MPS and failing that as fixed. The two differ only
/// where a name holds a space or is left out, and such a line has the wrong count of free fields.
pub fn read(
    text: &str,
    layout: Option<Layout>,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Parsed<(Model, Census)> {
    let mut attempt = |text: &str| match layout {
        Some(layout) => reader::read(text, layout, options, warnings),
        None => reader::read(text, Layout::Free, options, warnings).or_else(|free| {
            reader::read(text, Layout::Fixed, options, warnings).map_err(|fixed| later(free, fixed))
        }),
    };
    // Web pages and input methods bring spaces beyond ASCII. They separate fields if that makes
    // sense of the file, and else they are parts of names.
    let is_wide_space = |c: char| !c.is_ascii() && c.is_whitespace();
    if text.is_ascii() || !text.contains(is_wide_space) {
        return attempt(text);
    }
    attempt(&text.replace(is_wide_space, " "))
        .or_else(|first| attempt(text).map_err(|second| later(first, second)))
}

/// The reading that got further is the one that was meant, so its fault is the real one.
fn later(first: Fault, second: Fault) -> Fault {
    let reach = |fault: &Fault| fault.line().unwrap_or(usize::MAX);
    if reach(&second) > reach(&first) { second } else { first }
}
