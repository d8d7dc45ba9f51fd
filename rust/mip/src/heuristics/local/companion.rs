//! A leg of local search on a thread of its own. It is collected when the tree has done as much
//! counted work as the leg was given, so the outcome does not depend on the threads' timing.

use std::sync::Arc;
use std::thread::JoinHandle;

use saiteki_base::{Control, Interrupt};

use super::Leg;
use super::engines::Engines;

pub struct Companion {
    pub leg: Leg,
    /// The tree's work count at which the leg is collected.
    pub due: u64,
    thread: Option<JoinHandle<Option<Vec<f64>>>>,
    interrupt: Interrupt,
}

impl Companion {
    /// `None` if the system has no thread to give.
    pub fn launch(engines: Arc<Engines>, leg: Leg, now: u64, control: &Control) -> Option<Self> {
        let (control, own) = (control.with_own_interrupt(), leg.clone());
        let interrupt = control.interrupt().clone();
        let thread = std::thread::Builder::new().spawn(move || own.run(&engines, &control)).ok()?;
        Some(Self { due: now + leg.work, leg, thread: Some(thread), interrupt })
    }

    /// Waits for the leg's point.
    pub fn collect(&mut self) -> Option<Vec<f64>> {
        self.thread.take()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Drop for Companion {
    fn drop(&mut self) {
        self.interrupt.raise();
        drop(self.thread.take().map(JoinHandle::join));
    }
}
