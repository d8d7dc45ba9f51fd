//! Tests on random models, against the verifier and against enumeration.

mod delta;
mod generate;
mod search;
