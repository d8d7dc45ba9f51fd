//! Presolve and postsolve for linear and mixed-integer programs.
//!
//! [`presolve`] keeps what is needed to restore duals and a basis. [`presolve_integer`] also makes
//! the reductions that only keep the optimal value, and restores points alone.
//!
//! Andersen and Andersen, "Presolving in linear programming"; Achterberg, Bixby, Gu, Rothberg and
//! Weninger, "Presolve reductions in mixed integer programming".

mod driver;
mod integer;
mod linear;
mod outcome;
mod postsolve;
mod settings;
mod tolerance;
mod work;

use saiteki_base::Control;
use saiteki_model::LinearProgram;

pub use outcome::{Implication, Literal, Outcome, Presolved, Trace};
pub use postsolve::{Postsolve, Solution};
pub use settings::{PresolveOptions, Reduction, Settings};

/// Reduces a linear program. When `control` says stop, the reductions made so far are returned.
pub fn presolve(program: &LinearProgram, settings: &Settings, control: &Control) -> Outcome {
    driver::run(work::Work::new(program, None, settings, control))
}

/// Reduces a mixed-integer program. When `control` says stop, the reductions made so far are
/// returned.
///
/// `protected` marks the columns that appear in anything that `program` does not show (ordered
/// sets, indicator rows, semi-continuous domains, quadratic terms); it may be empty. They stay in
/// the reduced program with their meaning unchanged, and their bounds tighten only as far as the
/// rows imply.
pub fn presolve_integer(
    program: &LinearProgram,
    integer: &[bool],
    protected: &[bool],
    settings: &Settings,
    control: &Control,
) -> Outcome {
    driver::run(work::Work::new(program, Some((integer, protected)), settings, control))
}
