//! The handle that goes into every engine: deadline, interrupt flag, progress sink, threads, seed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use crate::{Error, Event, Progress, Random, Reason, Result};

/// Receives events, possibly from several threads.
pub type Sink = Arc<dyn Fn(Event) + Send + Sync>;

/// Runs encoded tasks elsewhere and gives their encoded results; `None` for one that was lost or
/// that the control's limits cut short.
pub type Farm = Arc<dyn Fn(Vec<Vec<u8>>, &Control) -> Vec<Option<Vec<u8>>> + Send + Sync>;

/// Routine progress is reported this often at first, then at a hundredth of the time elapsed.
const REPORT_SECONDS: f64 = 0.1;

/// A flag that asks a solve to stop. Raising a flag also stops those derived from it.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<Flag>);

#[derive(Default)]
struct Flag {
    raised: AtomicBool,
    parent: Option<Interrupt>,
}

impl Interrupt {
    pub fn raise(&self) {
        self.0.raised.store(true, Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.raised.load(Relaxed) || self.0.parent.as_ref().is_some_and(Self::is_raised)
    }
}

/// Cheap to clone. The `with_` methods derive a control for a part of the work.
#[derive(Clone)]
pub struct Control {
    started: Instant,
    /// Seconds after `started`.
    deadline: f64,
    interrupt: Interrupt,
    sink: Option<Sink>,
    farm: Option<Farm>,
    /// Bits of the time at which routine progress is next due.
    next_report: Arc<AtomicU64>,
    objective_scale: f64,
    objective_offset: f64,
    pub threads: usize,
    pub seed: u64,
}

impl Default for Control {
    /// One thread, no limit, no listener. The clock starts now.
    fn default() -> Self {
        Self {
            started: Instant::now(),
            deadline: f64::INFINITY,
            interrupt: Interrupt::default(),
            sink: None,
            farm: None,
            next_report: Arc::new(AtomicU64::new(REPORT_SECONDS.to_bits())),
            objective_scale: 1.0,
            objective_offset: 0.0,
            threads: 1,
            seed: 0,
        }
    }
}

impl Control {
    /// Stops `seconds` from now, or at the present deadline if that comes first.
    pub fn with_time_limit(&self, seconds: f64) -> Self {
        Self { deadline: self.deadline.min(self.seconds() + seconds), ..self.clone() }
    }

    pub fn with_threads(&self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self.clone() }
    }

    pub fn with_seed(&self, seed: u64) -> Self {
        Self { seed, ..self.clone() }
    }

    /// Sends events to `sink` instead.
    pub fn with_sink(&self, sink: Sink) -> Self {
        Self { sink: Some(sink), ..self.clone() }
    }

    pub fn with_farm(&self, farm: Farm) -> Self {
        Self { farm: Some(farm), ..self.clone() }
    }

    pub fn farm(&self) -> Option<&Farm> {
        self.farm.as_ref()
    }

    /// Sends no events: for a subproblem whose figures would mislead.
    pub fn silent(&self) -> Self {
        Self { sink: None, ..self.clone() }
    }

    /// For an engine whose objective `value` means `scale * value + offset` to the caller.
    pub fn with_objective_map(&self, scale: f64, offset: f64) -> Self {
        Self {
            objective_scale: self.objective_scale * scale,
            objective_offset: self.objective_scale * offset + self.objective_offset,
            ..self.clone()
        }
    }

    /// Has an interrupt flag of its own, so the loser of a race can be stopped alone.
    pub fn with_own_interrupt(&self) -> Self {
        let flag = Flag { raised: AtomicBool::new(false), parent: Some(self.interrupt.clone()) };
        Self { interrupt: Interrupt(Arc::new(flag)), ..self.clone() }
    }

    pub fn interrupt(&self) -> &Interrupt {
        &self.interrupt
    }

    pub fn sink(&self) -> Option<&Sink> {
        self.sink.as_ref()
    }

    /// Seconds since the solve began.
    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Infinite when there is no time limit.
    pub fn seconds_left(&self) -> f64 {
        (self.deadline - self.seconds()).max(0.0)
    }

    /// Why the work must stop now, if it must. Reads the clock, so it costs about 25 ns.
    pub fn stop_reason(&self) -> Option<Reason> {
        if self.interrupt.is_raised() {
            Some(Reason::Interrupted)
        } else if self.deadline.is_finite() && self.seconds() >= self.deadline {
            Some(Reason::TimeLimit)
        } else {
            None
        }
    }

    /// `stop_reason` in a form for the `?` operator.
    pub fn check(&self) -> std::result::Result<(), Reason> {
        self.stop_reason().map_or(Ok(()), Err)
    }

    /// The generator for one independent `stream` of this solve, such as a try or a worker.
    pub fn random(&self, stream: u64) -> Random {
        Random::for_stream(self.seed, stream)
    }

    /// Whether routine progress is due. Improvements are reported regardless.
    pub fn report_due(&self) -> bool {
        self.sink.is_some() && self.seconds() >= f64::from_bits(self.next_report.load(Relaxed))
    }

    pub fn report(&self, mut progress: Progress) {
        let Some(sink) = &self.sink else { return };
        let translate = |value: Option<f64>| {
            value
                .filter(|v| v.is_finite())
                .map(|v| self.objective_scale * v + self.objective_offset)
        };
        progress.objective = translate(progress.objective);
        progress.bound = translate(progress.bound);
        progress.seconds = self.seconds();
        let next = progress.seconds + REPORT_SECONDS.max(progress.seconds / 100.0).min(1.0);
        self.next_report.store(next.to_bits(), Relaxed);
        sink(Event::Progress(progress));
    }

    /// Adds a line to the log. `text` runs only if someone listens.
    pub fn note(&self, text: impl FnOnce() -> String) {
        if let Some(sink) = &self.sink {
            sink(Event::Note(text()));
        }
    }

    /// Runs `work` inside a rayon pool of `threads` threads that ends with it.
    ///
    /// Rayon's global pool is never used: it does not survive `fork`.
    pub fn in_pool<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .stack_size(16 << 20)
            .build_scoped(|thread| thread.run(), |pool| pool.install(work))
            .map_err(|cause| {
                Error::Internal(format!("cannot start {} threads: {cause}", self.threads))
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Mutex;

    #[test]
    fn an_interrupt_reaches_children_but_not_parents() {
        let parent = Control::default();
        let (first, second) = (parent.with_own_interrupt(), parent.with_own_interrupt());
        first.interrupt().raise();
        assert_eq!(first.stop_reason(), Some(Reason::Interrupted));
        assert_eq!(second.stop_reason(), None);
        parent.interrupt().raise();
        assert_eq!(second.stop_reason(), Some(Reason::Interrupted));
    }

    #[test]
    fn a_derived_limit_never_extends_the_deadline() {
        let control = Control::default().with_time_limit(0.0).with_time_limit(100.0);
        assert_eq!(control.stop_reason(), Some(Reason::TimeLimit));
    }

    #[test]
    fn objective_maps_compose() {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let store = seen.clone();
        let control = Control::default()
            .with_sink(Arc::new(move |event| store.lock().unwrap().push(event)))
            .with_objective_map(-1.0, 10.0)
            .with_objective_map(2.0, 1.0);
        control.report(Progress {
            objective: Some(3.0),
            bound: Some(f64::NEG_INFINITY),
            ..Progress::default()
        });
        let Event::Progress(progress) = seen.lock().unwrap()[0].clone() else { panic!() };
        assert_eq!((progress.objective, progress.bound), (Some(3.0), None));
    }
}
