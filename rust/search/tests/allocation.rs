//! Moves allocate nothing: only the start of a round and a verified point do.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use saiteki_base::{Control, Random};
use saiteki_model::{Kind, Model, NodeId, Objective, Operator};
use saiteki_search::{Settings, search};

static ALLOCATIONS: AtomicU64 = AtomicU64::new(0);

struct Counting;

// SAFETY: every call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// An arrangement with a quadratic cost.
fn arrangement(size: usize) -> Model {
    let (mut model, mut random) = (Model::default(), Random::new(1));
    for variable in 0..size {
        model.push_variable(0.0, size as f64 - 1.0, Kind::Integer);
        model.graph.push(Operator::Variable(variable as u32), &[]);
    }
    let variables: Vec<NodeId> = (0..size as NodeId).collect();
    let row = model.rows.push([], f64::NEG_INFINITY, 0.0);
    model.rows.nonlinear.insert(row, model.graph.push(Operator::Repeats, &variables));
    let product = |pair: &[NodeId]| (model.graph.push(Operator::Product, pair), random.unit());
    let terms: Vec<_> = variables.windows(3).map(product).collect();
    let nonlinear = Some(model.graph.push_linear(0.0, terms));
    model.objectives.push(Objective { linear: vec![0.0; size], nonlinear, ..Objective::default() });
    model
}

#[test]
fn further_moves_bring_next_to_no_allocations() {
    let model = arrangement(12);
    let run = |iterations| {
        let settings = Settings { iteration_limit: Some(iterations), ..Settings::default() };
        let before = ALLOCATIONS.load(Relaxed);
        let outcome = search(&model, &settings, &Control::default(), &[], &|_, _| {}).unwrap();
        (ALLOCATIONS.load(Relaxed) - before, outcome.evaluations())
    };
    let (short, long) = (run(2_000), run(10_000));
    assert!(long.1 - short.1 > 100_000 && long.0 - short.0 < 50, "{short:?} {long:?}");
}
