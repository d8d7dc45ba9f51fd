//! The exponential method: maximises the least of many affine functions within bounds.
//!
//! The minimum is smoothed to `-log(Σ y exp(-d f)) / d`. Each round maximises that by Newton steps,
//! replaces the weights `y` by each term's share of the sum, and raises the sharpness `d`. The
//! weights tend to the duals. Follows Ichimori, "On the exponential method" (in Japanese).

mod newton;
mod program;
mod rounds;
mod smoothed;
#[cfg(test)]
mod tests;
mod tolerance;

pub use program::{MaxMin, Obstacle};
pub use rounds::solve;

saiteki_base::options! {
    #[derive(Copy)]
    pub struct ExponentialOptions {
        /// The first factor d in the exponents of method `exponential`. By default, one over the spread of the functions.
        sharpness: Option<f64> = None, 1e-20..=1e20;
        /// The factor by which d grows each round.
        sharpness_growth: f64 = 3.0, 1.0..=100.0;
    }
}
