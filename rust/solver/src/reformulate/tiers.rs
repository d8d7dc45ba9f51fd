//! Soft and semi-hard rows through slack variables.
//!
//! The semi-hard penalty is minimised first and then held, so no large weight is needed to rank it.

use saiteki_base::options::Weights;
use saiteki_base::{Reason, Result, Status};
use saiteki_linalg::SparseMatrix;
use saiteki_model::{Answer, Kind, Model, NodeId, Objective, Sense, Tier, verify};

use super::solve_extended;
use crate::{Request, violations};

/// How far the second stage may exceed the least semi-hard penalty, relative to it.
const PENALTY_MARGIN: f64 = 1e-9;

/// A weighted sum of slacks and of their squares.
#[derive(Default)]
struct Penalty {
    linear: Vec<(usize, f64)>,
    squares: Vec<(u32, u32, f64)>,
}

impl Penalty {
    fn is_empty(&self) -> bool {
        self.linear.is_empty() && self.squares.is_empty()
    }

    fn add_to(&self, objective: &mut Objective, factor: f64, model: &mut Model) {
        self.linear.iter().for_each(|&(slack, weight)| objective.linear[slack] += factor * weight);
        if let Some(squares) = self.node(model) {
            let own = objective.nonlinear.map(|node| (node, 1.0));
            objective.nonlinear =
                Some(model.graph.push_linear(0.0, own.into_iter().chain([(squares, factor)])));
        }
    }

    fn node(&self, model: &mut Model) -> Option<NodeId> {
        (!self.squares.is_empty()).then(|| model.graph.push_products(&self.squares))
    }
}

/// The model with every row hard, and its semi-hard and soft penalties.
fn with_slacks(original: &Model, default_weight: f64) -> (Model, Penalty, Penalty) {
    let mut model = original.clone();
    model.rows.softness.clear();
    model.variables.names.pad_to(original.variables.len());
    let (mut semi_hard, mut soft) = (Penalty::default(), Penalty::default());
    let mut matrix = SparseMatrix::new(0);
    for row in 0..original.rows.len() {
        let mut slacks = Vec::new();
        if let Some(softness) = original.rows.softness.get(&row) {
            let penalty = if softness.tier == Tier::Soft { &mut soft } else { &mut semi_hard };
            let weight = softness.weight.unwrap_or(default_weight);
            for (side, sign) in [(original.rows.lower[row], 1.0), (original.rows.upper[row], -1.0)]
            {
                if side.is_finite() {
                    let slack = model.push_variable(0.0, f64::INFINITY, Kind::Continuous);
                    slacks.push((slack, sign));
                    if softness.quadratic {
                        penalty.squares.push((slack as u32, slack as u32, weight));
                    } else {
                        penalty.linear.push((slack, weight));
                    }
                }
            }
        }
        matrix.push_line(original.rows.matrix.entries(row).chain(slacks));
    }
    model.rows.matrix = SparseMatrix { width: model.variables.len(), ..matrix };
    (model, semi_hard, soft)
}

fn zero_objective(model: &Model, sense: Sense) -> Objective {
    Objective {
        name: "penalty".into(),
        sense,
        linear: vec![0.0; model.variables.len()],
        ..Objective::default()
    }
}

/// The least semi-hard penalty, with the answer that has it.
fn least_penalty(
    request: &Request,
    model: &Model,
    semi_hard: &Penalty,
) -> Result<(Answer, Option<f64>)> {
    let mut model = model.clone();
    let mut objective = zero_objective(&model, Sense::Minimize);
    semi_hard.add_to(&mut objective, 1.0, &mut model);
    model.objectives = vec![objective];
    // The other half of the time is kept for the objective.
    let control = request.control.with_time_limit(request.control.seconds_left() / 2.0).silent();
    let options = request.options.without(&["objective_target", "cutoff"]);
    solve_extended(&Request { control: &control, options: &options, ..*request }, &model)
}

/// Solves a model with soft rows by an engine that takes only hard ones.
pub(super) fn solve_with_slacks(request: &Request) -> Result<Answer> {
    let weights: Weights = request.options.read();
    let (mut model, semi_hard, soft) = with_slacks(request.model, weights.default_weight);
    let mut first_stage = None;
    if !semi_hard.is_empty() {
        let (answer, least) = least_penalty(request, &model, &semi_hard)?;
        let Some(least) = least else { return Ok(Answer { bound: None, ..answer }) };
        // A slack may fall short by the feasibility tolerance, and no point need repeat that.
        let report =
            answer.x.as_ref().map(|x| verify::check_point(request.model, x, request.tolerances));
        let least = report.map_or(least, |report| {
            least.max(violations::penalty(request, &report, Tier::SemiHard))
        });
        request.control.note(|| format!("least semi-hard penalty: {least}"));
        let row = model.rows.push(
            semi_hard.linear.iter().copied(),
            f64::NEG_INFINITY,
            least * (1.0 + PENALTY_MARGIN),
        );
        let squares = semi_hard.node(&mut model);
        model.rows.nonlinear.extend(squares.map(|node| (row, node)));
        model.variables.start = answer.x.clone().unwrap_or_default();
        model.variables.start.resize(model.variables.len(), f64::NAN);
        if model.is_continuous() && model.is_linear() {
            model.variables.start.clear();
        }
        first_stage = Some(answer);
    }

    // The penalty is put in the objective's units, so that duals are too.
    let sense = request.model.sense();
    let counted = weights.objective_weight > 0.0 && !model.objectives.is_empty();
    let factor = sense.sign() / if counted { weights.objective_weight } else { 1.0 };
    let mut objective =
        if counted { model.objectives[0].clone() } else { zero_objective(&model, sense) };
    soft.add_to(&mut objective, factor, &mut model);
    model.objectives.splice(..model.objectives.len().min(1), [objective]);
    let (mut answer, total) = solve_extended(request, &model)?;

    // What stays of the bound: no point with at most this penalty has a better objective.
    let own = answer
        .x
        .as_ref()
        .filter(|_| counted)
        .map(|x| verify::check_point(request.model, x, request.tolerances).objectives[0]);
    answer.bound = (|| Some(answer.bound? - (total? - own?)))();
    Ok(match first_stage {
        Some(first) => after_first_stage(answer, first),
        None => answer,
    })
}

/// The second stage proves nothing unless the first did, and must not lose the first's point.
fn after_first_stage(mut answer: Answer, first: Answer) -> Answer {
    answer.iterations += first.iterations;
    answer.nodes += first.nodes;
    if matches!(answer.status, Status::Infeasible | Status::NoSolution) {
        let reason =
            if answer.reason == Reason::Converged { Reason::Numerical } else { answer.reason };
        return Answer {
            status: Status::Feasible,
            reason,
            x: first.x,
            bound: None,
            duals: None,
            ray: None,
            ..answer
        };
    }
    match first.status {
        Status::Optimal => answer,
        Status::LocallyOptimal if answer.status == Status::Optimal => {
            Answer { status: first.status, bound: None, ..answer }
        }
        Status::LocallyOptimal if answer.status != Status::Unbounded => answer,
        _ => Answer { status: Status::Feasible, reason: first.reason, bound: None, ..answer },
    }
}
