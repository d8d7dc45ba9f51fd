//! Times delta evaluation against full evaluation, for the benchmarks.

use std::hint::black_box;

use saiteki_base::Control;
use saiteki_model::Model;

use crate::state::{Change, State};
use crate::{Settings, compile, obstacle};

/// Seconds for one evaluation of a point that differs from the last in one variable.
#[derive(Debug, Clone, Copy)]
pub struct Timing {
    /// Every node of the graph, then every row and the objective: the paper's `EVAL`.
    pub full: f64,
    /// The change of the weighted penalty.
    pub delta: f64,
}

/// How many random changes are drawn, and gone through again and again.
const CHANGES: usize = 4096;
/// Evaluations between looks at the clock.
const BATCH: usize = 256;

/// Spends about `seconds` on each, at a random point. `None` if the search cannot take the model.
pub fn time_evaluations(model: &Model, seconds: f64) -> Option<Timing> {
    let control = Control::default();
    obstacle(model).is_none().then_some(())?;
    let (restated, network) = compile::compile(model, &Settings::default(), &control).ok()?;
    let (choices, mut random) = (&network.choices, control.random(0));
    let positions: Vec<usize> = choices.list.iter().map(|own| random.below(own.size)).collect();
    let draw = |_| {
        let choice = random.below(choices.len());
        let size = choices.list.get(choice)?.size;
        let to = (positions[choice] + 1 + random.below(size - 1)) % size;
        Some(Change { choice: choice as u32, to })
    };
    let changes: Vec<Change> = (0..CHANGES).map(draw).collect::<Option<_>>()?;
    let (x, mut values) = (choices.decode(&restated, &positions), Vec::new());
    let mut state = State::new(&network, positions);
    let roots: Vec<_> =
        (0..model.rows.len()).map(|row| model.rows.nonlinear.get(&row).copied()).collect();
    let full = time(&control, seconds, |_| {
        model.graph.evaluate(black_box(&x), &mut values);
        let node = |root: Option<u32>| root.map_or(0.0, |root| values[root as usize]);
        let rows = (0..roots.len()).map(|row| model.rows.matrix.dot(row, &x) + node(roots[row]));
        let costs = model.objectives.iter().flat_map(|own| own.linear.iter().zip(&x));
        rows.chain(costs.map(|(cost, value)| cost * value)).sum()
    });
    let delta = time(&control, seconds, |turn| state.evaluate(&[changes[turn % CHANGES]]));
    Some(Timing { full, delta })
}

/// The quickest batch counts, since whatever else the machine does only adds time.
fn time(control: &Control, seconds: f64, mut evaluate: impl FnMut(usize) -> f64) -> f64 {
    let (end, mut turns, mut quickest) = (control.seconds() + seconds, 0, f64::INFINITY);
    while turns == 0 || control.seconds() < end {
        let start = control.seconds();
        for turn in turns..turns + BATCH {
            black_box(evaluate(turn));
        }
        turns += BATCH;
        quickest = quickest.min(control.seconds() - start);
    }
    quickest / BATCH as f64
}
