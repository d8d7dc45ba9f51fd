//! LP files: the CPLEX style that most solvers write, and Nuorium Optimizer's dialect of it.

mod constraints;
mod declarations;
mod expression;
mod keywords;
mod reader;
mod scanner;
mod writer;

pub use reader::read;
pub use writer::{STYLE, write};

/// Ends the name of the row that holds the upper side of the row before it. Solvers share no
/// notation for a row with two sides, so it is written as two, and joined again when read.
pub const UPPER_SIDE: &str = "~upper";
