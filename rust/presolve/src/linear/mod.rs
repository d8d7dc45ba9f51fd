//! The reductions after which postsolve can restore duals and a basis. They respect integrality
//! and protected columns, so integer programs use them too.

pub mod dependent_equations;
pub mod doubleton_equations;
pub mod dual_bounds;
pub mod dual_fixing;
pub mod fixed_columns;
pub mod implied_rows;
mod parallel;
pub mod parallel_columns;
pub mod parallel_rows;
pub mod row_activity;
pub mod singleton_columns;
pub mod singleton_rows;
pub mod substitution;
