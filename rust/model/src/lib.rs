//! The one model that every engine solves, its expression graph, and the verifier.

mod answer;
mod assignment;
pub mod graph;
mod linear;
mod matrix;
mod model;
mod names;
pub mod project;
mod validate;
pub mod verify;

pub use answer::{Answer, Duals, Ray};
pub use graph::{Graph, NodeId, Operator, Quadratic};
pub use linear::{Basis, BasisStatus, LinearProgram};
pub use matrix::MatrixConstraint;
pub use model::{
    Indicator, Kind, Model, Objective, OrderedSet, Rows, Sense, Softness, Tier, Variables,
    are_crossed,
};
pub use names::{Axis, Family, Labels, Names, Texts};
