//! Linear and convex quadratic programs: an interior point method, crossover and an active-set method.
//!
//! Both methods take a [`QuadraticProgram`] and give an `Answer` in the sense of minimisation.
//!
//! ```text
//! let answer = interior_point(&program, &InteriorSettings::default(), control);
//!
//! let mut solver = ActiveSet::new(&program, ActiveSetSettings::default());
//! solver.start_from(&basis, Some(&x));           // optional: `basis` and `x` of an earlier answer
//! let termination = solver.solve(control, Limits::default());
//! let answer = solver.answer(termination);       // then change bounds or costs, and solve again
//! ```

mod active;
mod convexity;
mod crossover;
mod interior;
mod linear;
mod options;
mod program;
mod quadratic;
mod race;
mod tableau;
mod tolerance;

pub use active::{ActiveSet, ActiveSetSettings};
pub use convexity::{Convexity, convexity};
pub use interior::{InteriorSettings, interior_point};
pub use linear::{solve_linear, solve_linear_by_either};
pub use options::{InteriorOptions, NewtonSystem};
pub use program::QuadraticProgram;
pub use quadratic::{solve_by_active_set, solve_by_interior_point};
pub use saiteki_lp::{Limits, Termination};

const STALLED: &str = "the interior point method found neither an optimum nor a certificate";
