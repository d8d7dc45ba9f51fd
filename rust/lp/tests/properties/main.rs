//! Seeded random programs. The verifier is the oracle: each verdict must come with its proof.

mod cold;
mod instances;
mod ranging;
mod warm;
