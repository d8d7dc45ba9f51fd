//! Project scheduling.

use saiteki_base::options::{IterationLimit, ObjectiveTarget, Tries};
use saiteki_base::{Reason, Result, Status, Table};
use saiteki_model::project::Project;
use saiteki_model::{Answer, verify};
use saiteki_schedule::{Obstacle, Settings, Solver};

use crate::Request;

pub(crate) fn run(request: &Request) -> Result<Answer> {
    let (model, options, control) = (request.model, request.options, request.control);
    let tries = options.read::<Tries>().tries.unwrap_or(control.threads as u64);
    let settings = Settings {
        iteration_limit: options.read::<IterationLimit>().iteration_limit,
        target: options.read::<ObjectiveTarget>().objective_target,
    };
    let solver = match Solver::new(model, options.read()) {
        Ok(solver) => solver,
        Err(Obstacle::Unsupported(what)) => {
            return Err(request
                .refusal(&what, "it decides the times and modes of activities, and nothing else"));
        }
        Err(Obstacle::Infeasible(cause)) => {
            return Ok(Answer {
                messages: vec![cause],
                ..Answer::new(Status::Infeasible, Reason::Converged)
            });
        }
    };
    let outcome = solver.solve(&settings, tries, control)?;
    let mut answer = super::answer_of_tries(&outcome, outcome.has_converged());
    answer.tables.extend(model.project.iter().flat_map(|project| tables(project, &outcome.point)));
    Ok(Answer { x: Some(outcome.point), bound: solver.bound(), ..answer })
}

fn tables(project: &Project, x: &[f64]) -> [(&'static str, Table); 2] {
    let activities = || project.activities.iter();
    let schedule = Table::default()
        .texts("activity", activities().map(|activity| &activity.name))
        .numbers("mode", activities().map(|activity| x[activity.mode]))
        .integers("start", activities().map(|activity| x[activity.start] as i64))
        .integers("end", activities().map(|activity| x[activity.end] as i64))
        .integers("position", activities().map(|activity| activity.mode as i64));
    let uses = verify::resource_use(project, x);
    let stretches = || {
        project
            .resources
            .iter()
            .zip(&uses)
            .flat_map(|(resource, own)| own.iter().map(move |stretch| (resource, stretch)))
    };
    let resources = Table::default()
        .texts("resource", stretches().map(|(resource, _)| &resource.name))
        .integers("start", stretches().map(|(_, stretch)| stretch.start as i64))
        .integers("end", stretches().map(|(_, stretch)| stretch.end as i64))
        .numbers("used", stretches().map(|(_, stretch)| stretch.used))
        .numbers("capacity", stretches().map(|(_, stretch)| stretch.capacity))
        .flags("renewable", stretches().map(|(resource, _)| resource.renewable));
    [("schedule", schedule), ("resource_use", resources)]
}
