//! What the moves need to know of a model beyond its values. It is found once, and shared by tries.

mod grids;
mod multipliers;
mod orders;
mod screening;

use saiteki_base::{Control, Reason};
use saiteki_model::Model;

pub(crate) use grids::{Grid, Grids};
pub(crate) use multipliers::Multipliers;
pub(crate) use orders::{Links, Orders};

use crate::network::Network;

/// Stands for no choice, no cell or no seat.
pub(crate) const NONE: u32 = u32::MAX;

pub(crate) struct Structure {
    /// The slots that no valid point uses.
    pub barred: Vec<bool>,
    pub grids: Grids,
    pub orders: Orders,
    pub multipliers: Option<Multipliers>,
}

impl Structure {
    /// `factor` is that of the model's objective in the network.
    pub fn new(
        model: &Model,
        network: &Network,
        factor: f64,
        control: &Control,
    ) -> Result<Self, Reason> {
        let mut barred = vec![false; network.costs.len()];
        let orders = Orders::new(model, network, factor, &mut barred, control)?;
        screening::bar_slots(network, &mut barred, control)?;
        let multipliers = Multipliers::new(network, &barred, control)?;
        Ok(Self { grids: Grids::new(model, network), orders, multipliers, barred })
    }
}
