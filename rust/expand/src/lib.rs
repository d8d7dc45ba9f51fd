//! Expands indexed expressions into the rows and the graph of a model.
//!
//! The modelling layer sends each expression once, with its indices still open, as a [`Template`].
//! Here the indices run over their members: linear terms go straight into the row matrix, and only
//! what is truly nonlinear becomes graph nodes, each distinct one once.

mod expander;
mod interner;
mod matrix;
mod statement;
mod template;

pub use matrix::Matrix;
pub use statement::{Objective, OrderedSet, Rows, Statement, expand, tabulate};
pub use template::{Fold, Gather, Loop, Node, Operand, Part, TableSource, Template};
