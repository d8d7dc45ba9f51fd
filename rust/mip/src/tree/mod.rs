//! Open nodes, and the queue that orders them.

mod node;
mod queue;

pub use node::{Branch, Link, Node};
pub use queue::Queue;
