//! Adds to an infeasible answer the constraints and bounds that make it so.

use saiteki_base::options::Value;
use saiteki_base::{Control, Options, Result, Status};
use saiteki_iis::{IisOptions, Question, Trust};
use saiteki_model::{Answer, Model, verify};

use crate::{Findings, Method, Request, certify, reformulate, set_option};

pub(crate) struct Explainer {
    options: IisOptions,
}

impl Explainer {
    /// Checks the excluded names now, so that a mistake does not cost a solve.
    pub fn new(request: &Request) -> Result<Self> {
        let options: IisOptions = request.options.read();
        if !options.iis_exclude.is_empty() {
            Trust::new(request.model, &options.iis_exclude)?;
        }
        Ok(Self { options })
    }

    pub fn explain(&self, request: &Request, answer: &mut Answer) -> Result<()> {
        if !self.options.iis || answer.status != Status::Infeasible {
            return Ok(());
        }
        if !request.model.matrices.is_empty() && answer.ray.is_some() {
            answer.messages.push("no minimal conflict is sought among matrix constraints: the dual matrices and the Farkas ray are the proof".into());
            return Ok(());
        }
        request.control.note(|| "looking for the constraints that conflict".into());
        let question = Question {
            model: request.model,
            answer,
            trust: &Trust::new(request.model, &self.options.iis_exclude)?,
            feasibility_tolerance: request.tolerances.feasibility_tolerance,
            solve: &|part, nodes, control| solve_part(request, part, nodes, control),
        };
        let control = request.control.silent().with_threads(1);
        let explanation =
            saiteki_iis::explain(&question, &control.with_time_limit(self.options.iis_time_limit));
        answer.tables.extend(explanation.table.map(|table| ("iis", table)));
        answer.messages.extend(explanation.messages);
        Ok(())
    }
}

/// The user's limits, cutoff and start are meant for the whole model, so none is passed on.
fn solve_part(request: &Request, part: &Model, nodes: u64, control: &Control) -> Result<Answer> {
    if verify::find_crossed_bounds(part, request.tolerances.feasibility_tolerance).is_some() {
        return Ok(Answer::new(Status::Infeasible, saiteki_base::Reason::Converged));
    }
    let mut options = Options::default();
    set_option(&mut options, "node_limit", Value::Integer(nodes))?;
    let (findings, method, tolerances) =
        (Findings::default(), Method::Hsimplex, request.tolerances);
    let inner = Request { method, tolerances, ..Request::new(part, &findings, &options, control) };
    Ok(certify::certify(&inner, reformulate::run(&inner)?).answer)
}
