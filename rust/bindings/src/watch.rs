//! Runs Rust work on a thread of its own, while the calling thread has released the GIL, watches
//! for Ctrl-C and hands events to Python. So listeners always run on the caller's thread.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use saiteki_base::{Control, Error, Event, Progress};

use crate::errors::raise;

const SIGNAL_PERIOD: Duration = Duration::from_millis(50);

/// Stack for work that does not recurse on the user's data.
pub const ORDINARY_STACK: usize = 16 << 20;

/// Stack that the main thread of an interpreter can be trusted to have left.
const MAIN_STACK: usize = 3 << 19;

thread_local! {
    static UNATTENDED: Cell<bool> = const { Cell::new(false) };
}

/// Declares that Ctrl-C never reaches this thread, as in a sweep's worker. Its work then needs no
/// second thread, whose start and hand-over cost as much as a small solve.
#[pyfunction]
pub fn work_unattended() {
    UNATTENDED.set(true);
}

/// The cores that this process may use, within its affinity and its container's quota.
#[pyfunction]
pub fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

enum Message {
    /// The engine waits until the sender is dropped, so a listener's "stop" takes effect at once.
    Event(Event, SyncSender<()>),
    Finished,
}

/// Says `Finished` even if the work panics.
struct Farewell(mpsc::Sender<Message>);

impl Drop for Farewell {
    fn drop(&mut self) {
        let _ = self.0.send(Message::Finished);
    }
}

pub struct Watched<T> {
    pub value: T,
    /// What a signal handler or the listener raised. The work was then asked to stop.
    pub raised: Option<PyErr>,
}

impl<T> Watched<T> {
    /// For work whose partial result is of no use.
    pub fn whole(self) -> PyResult<T> {
        self.raised.map_or(Ok(self.value), Err)
    }

    /// For a solve, which reports Ctrl-C as its reason. Any other exception is handed on.
    pub fn with_failure(self, py: Python) -> (T, Option<Py<pyo3::exceptions::PyBaseException>>) {
        let failure = self.raised.filter(|error| !error.is_instance_of::<PyKeyboardInterrupt>(py));
        (self.value, failure.map(|error| error.into_value(py)))
    }
}

/// `listener` gets a string for a note and a dict for progress, and returns true to stop.
pub fn watch<T: Send>(
    py: Python,
    stack_size: usize,
    listener: Option<&Py<PyAny>>,
    work: impl FnOnce(&Control) -> T + Send,
) -> PyResult<Watched<T>> {
    let is_shallow = stack_size == ORDINARY_STACK || stack_size <= MAIN_STACK;
    let in_place = UNATTENDED.get() && listener.is_none() && is_shallow;
    let outcome = py.detach(|| {
        if in_place {
            let value = catch_unwind(AssertUnwindSafe(|| work(&Control::default())));
            return value.map(|value| Watched { value, raised: None }).map_err(describe_panic);
        }
        let (sender, receiver) = mpsc::channel();
        let farewell = Farewell(sender.clone());
        let mut control = Control::default();
        if listener.is_some() {
            control = control.with_sink(Arc::new(move |event| {
                let (receipt, wait) = mpsc::sync_channel(0);
                if sender.send(Message::Event(event, receipt)).is_ok() {
                    let _ = wait.recv();
                }
            }));
        }
        std::thread::scope(|scope| {
            let worker =
                std::thread::Builder::new().stack_size(stack_size).spawn_scoped(scope, || {
                    let _farewell = farewell;
                    work(&control)
                });
            let worker = worker.map_err(|cause| format!("cannot start a thread: {cause}"))?;
            let raised = attend(receiver, listener, &control);
            worker.join().map(|value| Watched { value, raised }).map_err(describe_panic)
        })
    });
    outcome.map_err(|message| raise(Error::Internal(message)))
}

fn describe_panic(panic: Box<dyn Any + Send>) -> String {
    let text = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    format!(
        "a bug in saiteki stopped the work ({}): please report it",
        text.unwrap_or("no message")
    )
}

fn attend(
    receiver: Receiver<Message>,
    listener: Option<&Py<PyAny>>,
    control: &Control,
) -> Option<PyErr> {
    let mut raised = None;
    let mut next_look = Instant::now() + SIGNAL_PERIOD;
    loop {
        let message = receiver.recv_timeout(next_look.saturating_duration_since(Instant::now()));
        let stop = match (&message, listener) {
            (Ok(Message::Finished) | Err(RecvTimeoutError::Disconnected), _) => return raised,
            (Ok(Message::Event(event, _receipt)), Some(listener)) if raised.is_none() => {
                Python::attach(|py| {
                    py.check_signals().and_then(|()| deliver(listener.bind(py), event))
                })
            }
            _ => Python::attach(|py| py.check_signals().map(|()| false)),
        };
        next_look = Instant::now() + SIGNAL_PERIOD;
        if !matches!(stop, Ok(false)) {
            control.interrupt().raise();
        }
        raised = raised.or(stop.err());
    }
}

fn deliver(listener: &Bound<PyAny>, event: &Event) -> PyResult<bool> {
    match event {
        Event::Note(text) => listener.call1((text,))?.is_truthy(),
        Event::Progress(progress) => {
            listener.call1((progress_fields(listener.py(), progress)?,))?.is_truthy()
        }
    }
}

/// The fields of `saiteki.Progress`.
pub fn progress_fields<'py>(py: Python<'py>, progress: &Progress) -> PyResult<Bound<'py, PyDict>> {
    let (fields, details) = (PyDict::new(py), PyDict::new(py));
    progress.details.iter().try_for_each(|(name, value)| details.set_item(name, value))?;
    fields.set_item("seconds", progress.seconds)?;
    fields.set_item("source", progress.source)?;
    fields.set_item("improved", progress.improved)?;
    fields.set_item("objective", progress.objective)?;
    fields.set_item("bound", progress.bound)?;
    fields.set_item(
        "gap",
        progress
            .objective
            .zip(progress.bound)
            .map(|(o, b)| saiteki_base::tolerance::relative_gap(o, b)),
    )?;
    fields.set_item("iterations", progress.iterations)?;
    fields.set_item("nodes", progress.nodes)?;
    fields.set_item("evaluations", progress.evaluations)?;
    fields.set_item("details", details)?;
    Ok(fields)
}
