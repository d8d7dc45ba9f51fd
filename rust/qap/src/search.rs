//! The whole solve: a good permutation first, then the tree if it is within reach.

use std::path::PathBuf;

use saiteki_base::{Control, Progress, Reason, Result};

use crate::cutoff::Cutoff;
use crate::dnn::{self, Goal, Relaxation};
use crate::enumerate::Enumeration;
use crate::heuristic::Population;
use crate::instance::Instance;
use crate::node::Rules;
use crate::tree::Tree;
use crate::{Bound, QapOptions};

/// Without a time limit, larger problems get no tree under `auto`: a proof would take days.
const LARGEST_UNLIMITED: usize = 26;
/// Mebibytes that DNN matrices may take when no limit is given.
const MEMORY: f64 = 4096.0;
/// Tabu iterations before the tree, and the least without a gain before giving up; times size squared.
const OPENING: u64 = 100;
/// Nodes in a wave: for each thread, and for an executor.
const WAVE_A_THREAD: usize = 12;
const FARMED_WAVE: usize = 256;
const CHECKPOINT_SECONDS: f64 = 1.0;

#[derive(Debug, Clone, Default)]
pub struct Settings {
    pub options: QapOptions,
    pub start: Option<Vec<usize>>,
    /// Tabu iterations.
    pub iteration_limit: Option<u64>,
    pub node_limit: Option<u64>,
    /// Mebibytes.
    pub memory_limit: Option<f64>,
    pub target: Option<f64>,
    pub checkpoint: Option<PathBuf>,
}

#[derive(Debug, Clone)]
pub struct Found {
    pub permutation: Vec<usize>,
    pub bound: f64,
    /// `Converged` means proved.
    pub reason: Reason,
    pub nodes: u64,
    /// Tabu iterations.
    pub iterations: u64,
    /// Projections on the semidefinite cone.
    pub evaluations: u64,
    pub messages: Vec<String>,
}

/// Roughly what the root's DNN bound takes on one core.
fn root_seconds(size: usize) -> f64 {
    2.0 * (size as f64 / 18.0).powi(6)
}

fn gilmore_lawler(instance: &Instance, control: &Control) -> f64 {
    // Even this bound takes cubic time.
    if (instance.size as f64).powi(3) * 2e-8 > control.seconds_left().min(20.0) {
        return f64::NEG_INFINITY;
    }
    Enumeration::new(instance, Cutoff::new(instance, f64::INFINITY)).root_bound().0
}

/// Why no tree is grown, if none is.
fn obstacle(size: usize, settings: &Settings, control: &Control) -> Option<String> {
    let needed = Relaxation::bytes(size) * control.threads as f64 / f64::from(1 << 20);
    let (bound, left) = (settings.options.bound, control.seconds_left());
    let meant_to_last =
        settings.checkpoint.is_some() || settings.node_limit.is_some() || control.farm().is_some();
    if bound != Bound::GilmoreLawler && needed > settings.memory_limit.unwrap_or(MEMORY) {
        Some(format!("the DNN matrices would take {needed:.0} MiB"))
    } else if bound != Bound::GilmoreLawler
        && root_seconds(size)
            > if bound == Bound::Auto && !meant_to_last { left / 3.0 } else { 100.0 * left }
    {
        Some(format!("one DNN bound would take about {:.1} s", root_seconds(size)))
    } else if bound == Bound::Auto
        && left.is_infinite()
        && size > LARGEST_UNLIMITED
        && !meant_to_last
    {
        Some(format!(
            "a proof for size {size} would take very long (name a bound to try all the same)"
        ))
    } else {
        None
    }
}

struct Search<'a> {
    settings: &'a Settings,
    control: &'a Control,
    tree: Tree,
    population: Population<'a>,
    saved_at: f64,
    messages: Vec<String>,
}

pub fn solve(instance: &Instance, settings: &Settings, control: &Control) -> Result<Found> {
    let resumed = settings
        .checkpoint
        .as_deref()
        .map(|path| Tree::load(path, instance))
        .transpose()?
        .flatten();
    let start = settings.start.clone().unwrap_or_else(|| (0..instance.size).collect());
    let mut tree = resumed
        .unwrap_or_else(|| Tree::new(instance, start.clone(), gilmore_lawler(instance, control)));
    tree.offer(&start);
    // A file that cannot be written is refused now, while no work is lost by it.
    settings.checkpoint.as_deref().map(|path| tree.save(path)).transpose()?;
    let population = Population::new(instance, tree.best.clone(), control);
    let mut search = Search {
        settings,
        control,
        tree,
        population,
        saved_at: control.seconds(),
        messages: Vec::new(),
    };
    let reason = control.in_pool(|| search.run(instance.size))?;
    search.save();
    let Search { tree, population, messages, .. } = search;
    Ok(Found {
        bound: tree.bound(),
        permutation: tree.best,
        reason,
        nodes: tree.nodes,
        iterations: population.iterations,
        evaluations: tree.iterations,
        messages,
    })
}

impl Search<'_> {
    fn run(&mut self, size: usize) -> Reason {
        self.report("start", true);
        let (opening, control) = (OPENING * (size * size) as u64, self.control);
        let Some(obstacle) = obstacle(size, self.settings, control) else {
            while self.population.iterations < opening
                && self.tree.nodes == 0
                && self.stop_reason().is_none()
            {
                self.breed();
            }
            return self.branch();
        };
        self.messages.push(format!(
            "{obstacle}, so the answer is from tabu search and the bound is Gilmore-Lawler's"
        ));
        let unlimited =
            control.seconds_left().is_infinite() && self.settings.iteration_limit.is_none();
        let mut last_gain = 0;
        loop {
            if let Some(reason) = self.stop_reason() {
                return reason;
            }
            if self.breed() {
                last_gain = self.population.iterations;
            }
            if unlimited
                && self.population.iterations
                    > last_gain
                        + opening.min(20_000_000_000 / (size * size) as u64).max(last_gain / 2)
            {
                return Reason::Stalled;
            }
        }
    }

    fn breed(&mut self) -> bool {
        let budget = self
            .settings
            .iteration_limit
            .map_or(u64::MAX, |limit| limit - self.population.iterations);
        let improved = self.population.advance(budget, self.control)
            && self.tree.offer(&self.population.best.1);
        self.report("tabu", improved);
        improved
    }

    fn branch(&mut self) -> Reason {
        let QapOptions { bound, qap_branching: branching, qap_symmetry: symmetry } =
            self.settings.options;
        let rules = Rules {
            bound,
            branching,
            symmetry,
            cutoff: self.tree.cutoff(),
            seed: self.control.seed,
        };
        let width = if self.control.farm().is_some() {
            FARMED_WAVE
        } else {
            WAVE_A_THREAD * self.control.threads
        };
        loop {
            let allowed = self
                .settings
                .node_limit
                .map_or(u64::MAX, |limit| limit.saturating_sub(self.tree.nodes));
            if let Some(reason) = self.stop_reason().or((allowed == 0).then_some(Reason::NodeLimit))
            {
                return reason;
            }
            let improved =
                self.tree.advance((width as u64).min(allowed) as usize, rules, self.control);
            self.report("tree", improved);
        }
    }

    fn stop_reason(&self) -> Option<Reason> {
        if self.tree.open.is_empty() {
            Some(Reason::Converged)
        } else if self.settings.target.is_some_and(|target| self.tree.cutoff().best <= target) {
            Some(Reason::Target)
        } else if self
            .settings
            .iteration_limit
            .is_some_and(|limit| self.population.iterations >= limit)
        {
            Some(Reason::IterationLimit)
        } else {
            self.control.stop_reason()
        }
    }

    fn report(&mut self, source: &'static str, improved: bool) {
        if improved || self.control.report_due() {
            let (objective, bound) = (Some(self.tree.cutoff().best), Some(self.tree.bound()));
            let (iterations, nodes, evaluations) =
                (self.population.iterations, self.tree.nodes, self.tree.iterations);
            self.control.report(Progress {
                source,
                improved,
                objective,
                bound,
                iterations,
                nodes,
                evaluations,
                ..Progress::default()
            });
        }
        if self.control.seconds() > self.saved_at + CHECKPOINT_SECONDS {
            self.save();
        }
    }

    /// A failure is reported with the answer, and does not end the search.
    fn save(&mut self) {
        self.saved_at = self.control.seconds();
        if let Some(Err(error)) =
            self.settings.checkpoint.as_deref().map(|path| self.tree.save(path))
        {
            let message = format!("the checkpoint was not saved: {error}");
            if !self.messages.contains(&message) {
                self.messages.push(message);
            }
        }
    }
}

/// The bound of the whole problem, not rounded. It is true whenever the work is stopped.
/// The error says what stands in the way.
pub fn root_bound(
    instance: &Instance,
    settings: &Settings,
    control: &Control,
) -> std::result::Result<f64, String> {
    let (size, bound) = (instance.size, settings.options.bound);
    if bound == Bound::GilmoreLawler || size < 3 {
        return Ok(gilmore_lawler(instance, &Control::default()));
    }
    let needed = Relaxation::bytes(size) / f64::from(1 << 20);
    if needed > settings.memory_limit.unwrap_or(MEMORY) {
        return Err(format!(
            "the DNN matrices would take {needed:.0} MiB: raise memory_limit, or use bound='gilmore_lawler'"
        ));
    }
    let stop = || control.stop_reason().is_some();
    let identity: Vec<usize> = (0..size).collect();
    let (known, _) = crate::heuristic::Tabu::new(instance).run(
        &identity,
        200 * size as u64,
        &mut control.random(0),
        &stop,
    );
    let goal = Goal {
        threshold: f64::INFINITY,
        known,
        give_up: false,
        accuracy: 1e-4,
        iterations: settings.iteration_limit.unwrap_or(10_000),
    };
    let method = if bound == Bound::Admm { dnn::admm } else { dnn::newton_bracket };
    Ok(method(&mut Relaxation::new(instance), None, goal, control)
        .bound
        .max(gilmore_lawler(instance, control)))
}
