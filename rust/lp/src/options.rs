//! The options of the simplex method.

use saiteki_base::{named_enum, options};
use saiteki_linalg::Scaling;

named_enum! {
    pub enum Pricing {
        /// Steepest edge, until it proves too costly.
        Auto = "auto",
        SteepestEdge = "steepest_edge",
        Devex = "devex",
    }
}

options! {
    #[derive(Copy)]
    pub struct SimplexOptions {
        /// How rows and columns are scaled: by their extreme entries, or by Curtis and Reid's least squares.
        scaling: Scaling = Scaling::MinMax;
        /// How the simplex method ranks its pivots. `auto` leaves steepest edge for Devex where it costs too much.
        pricing: Pricing = Pricing::Auto;
        /// Violation of a bound or row that the simplex method accepts.
        primal_tolerance: f64 = 1e-7, 1e-11..=1e-3;
        /// Wrong-signed reduced cost that the simplex method accepts.
        dual_tolerance: f64 = 1e-7, 1e-11..=1e-3;
    }
}
