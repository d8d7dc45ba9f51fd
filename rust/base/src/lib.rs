//! What every engine shares: limits, progress events, options, random numbers and statuses.

mod control;
mod error;
mod event;
pub mod files;
mod lists;
pub mod options;
mod random;
mod status;
pub mod stored;
mod table;
pub mod tolerance;
pub mod tries;

pub use control::{Control, Farm, Interrupt, Sink};
pub use error::{Error, Result};
pub use event::{Event, Progress};
pub use lists::Lists;
pub use options::Options;
pub use random::Random;
pub use status::{Reason, Status};
pub use table::{Column, Table};
