//! The work on one node. It needs nothing but its task, so it can run on another machine.

use std::sync::Arc;

use saiteki_base::stored::Format;
use saiteki_base::{Control, Random};
use serde::{Deserialize, Serialize};

use crate::cutoff::Cutoff;
use crate::dnn::{self, Goal, Iterate, Relaxation};
use crate::enumerate::Enumeration;
use crate::heuristic::{Tabu, nearest_permutation};
use crate::instance::{Instance, Pair, Subproblem};
use crate::{Bound, Branching, branching};

/// A subproblem of at most this size is always enumerated.
const ENUMERATED_SIZE: usize = 7;
/// Nodes of enumeration for one task where no DNN bound is used.
const ENUMERATION_SLICE: u64 = 200_000;
/// Projections after which a node is split, whatever its bound.
const MOST_ITERATIONS: u64 = 3000;
/// Tabu iterations in a node, as a multiple of the size.
const TABU_LENGTH: u64 = 50;
const TRANSFER: Format = Format { kind: "assignment task", version: 1 };

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Node {
    pub fixed: Vec<Pair>,
    pub barred: Vec<Pair>,
    pub bound: f64,
    /// The parent's iterate, with the position in it of the last fixed pair.
    #[serde(skip)]
    pub start: Option<(Arc<Iterate>, usize, usize)>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Rules {
    pub bound: Bound,
    pub branching: Branching,
    pub symmetry: bool,
    pub cutoff: Cutoff,
    pub seed: u64,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Report {
    /// The children; or the node itself, if the work was stopped.
    pub open: Vec<Node>,
    pub found: Vec<Vec<usize>>,
    pub iterations: u64,
}

/// Nodes of enumeration that take about a fifth of the time of a DNN bound.
fn enumeration_budget(size: usize, bound: Bound) -> u64 {
    match bound {
        _ if size <= ENUMERATED_SIZE => u64::MAX,
        Bound::Auto => ((size as f64).powi(4) * 0.06) as u64,
        Bound::GilmoreLawler => ENUMERATION_SLICE,
        Bound::Admm | Bound::NewtonBracket => 0,
    }
}

pub fn process(whole: &Instance, node: &Node, rules: Rules, control: &Control) -> Report {
    let mut part = Subproblem::new(whole, &node.fixed, &node.barred);
    let (size, mut report) = (part.instance.size, Report::default());
    let mut enumeration = Enumeration::new(&part.instance, rules.cutoff);
    let settled = enumeration.run(enumeration_budget(size, rules.bound), control);
    report.found.extend(enumeration.found.take().map(|own| part.completed(&node.fixed, &own)));
    let mut cutoff = enumeration.cutoff;
    if settled {
        return report;
    }

    let (mut bound, mut barred) = (node.bound, node.barred.clone());
    if matches!(rules.bound, Bound::Auto | Bound::GilmoreLawler) {
        let (own, reduced) = enumeration.root_bound();
        bound = bound.max(own);
        let hopeless: Vec<usize> = (0..size * size)
            .filter(|&at| reduced[at].is_finite() && cutoff.prunes(own + reduced[at]))
            .collect();
        barred
            .extend(hopeless.iter().map(|at| (part.facilities[at / size], part.places[at % size])));
        hopeless.into_iter().for_each(|at| part.instance.linear[at] = f64::INFINITY);
    }
    let mut iterate = None;
    if rules.bound != Bound::GilmoreLawler && control.stop_reason().is_none() {
        let start =
            node.start.as_ref().map(|(parent, facility, place)| parent.placed(*facility, *place));
        let goal = Goal {
            threshold: cutoff.threshold(),
            known: cutoff.best,
            give_up: true,
            accuracy: 1e-5,
            iterations: MOST_ITERATIONS,
        };
        let method =
            if rules.bound == Bound::NewtonBracket { dnn::newton_bracket } else { dnn::admm };
        let solved = method(&mut Relaxation::new(&part.instance), start.as_ref(), goal, control);
        (bound, report.iterations) = (bound.max(solved.bound), solved.iterations);
        iterate = Some(Arc::new(solved.iterate));
    }
    if let Some(iterate) = iterate.as_ref().filter(|_| !cutoff.prunes(bound)) {
        let rounded = part.completed(&node.fixed, &nearest_permutation(iterate.shares(), size));
        let stop = || control.stop_reason().is_some();
        let (value, found) = Tabu::new(whole).run(
            &rounded,
            TABU_LENGTH * whole.size as u64,
            &mut Random::new(rules.seed),
            &stop,
        );
        if value < cutoff.best {
            cutoff.best = value;
            report.found.push(found);
        }
    }
    if cutoff.prunes(bound) {
        return report;
    }
    if control.stop_reason().is_some() {
        report.open.push(Node { bound, ..node.clone() });
        return report;
    }
    let guide = iterate.as_deref().filter(|_| rules.branching == Branching::PrimalDnn);
    let pair = |(facility, place): (usize, usize)| (part.facilities[facility], part.places[place]);
    for child in branching::children(&part.instance, guide, rules.symmetry) {
        let own = pair((child.facility, child.place));
        let inherited = barred.iter().copied().filter(|other| other.0 != own.0 && other.1 != own.1);
        report.open.push(Node {
            fixed: [&node.fixed[..], &[own]].concat(),
            barred: inherited.chain(child.barred.into_iter().map(pair)).collect(),
            bound,
            start: iterate.clone().map(|iterate| (iterate, child.facility, child.place)),
        });
    }
    report
}

pub fn encode_task(whole: &Instance, node: &Node, rules: Rules, seconds: f64) -> Vec<u8> {
    TRANSFER.encode(&(whole, node, rules, seconds)).unwrap_or_default()
}

pub fn decode_report(bytes: &[u8]) -> Option<Report> {
    TRANSFER.decode(bytes).ok()
}

/// Does one task that a search has farmed out, and gives the bytes to send back.
pub fn run_task(task: &[u8], control: &Control) -> Result<Vec<u8>, String> {
    let (whole, node, rules, seconds): (Instance, Node, Rules, f64) = TRANSFER.decode(task)?;
    TRANSFER.encode(&process(&whole, &node, rules, &control.with_time_limit(seconds)))
}
