//! Black-box optimization with continuous and integer variables, constraints and any number of
//! objectives: an extended ant colony with the oracle penalty, restarts and local refinement.
//!
//! [`Colony`] is the ask-and-tell state machine. [`solve_model`] drives one on an algebraic model.

mod algebraic;
mod colony;
mod front;
mod goal;
mod kernel;
mod learning;
mod line;
mod moves;
mod options;
mod problem;
mod record;
mod refine;
mod round;
mod schedule;
mod search;
mod setting;
mod space;
mod spread;
mod tables;
mod tolerance;

pub use algebraic::solve_model;
pub use colony::Colony;
pub use options::{Character, ColonyOptions};
pub use problem::{Point, Problem, Shape};
pub use record::{Improvement, Source};
pub use space::Variable;
