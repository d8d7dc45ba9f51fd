//! Judges a selection by solving it as a model, for conflicts that need integrality, ordered sets,
//! indicators or discrete operators.

use saiteki_base::{Control, Result, Status};
use saiteki_model::{Answer, Kind, Model, Objective, Variables};

use crate::Question;
use crate::filter::{Filter, Judge, Verdict};
use crate::part::with_rows;
use crate::selection::{LOWER, Selection, UPPER, stated};

/// Solves a model exactly within a node limit, and returns the verified answer.
pub type Solve<'a> = &'a dyn Fn(&Model, u64, &Control) -> Result<Answer>;

/// A first try may take this many nodes, plus twice those of the whole model's proof.
const FIRST_NODES: u64 = 500;

/// The second try may take this many times as much.
const PATIENCE: u64 = 20;

pub(crate) struct Discrete<'a> {
    question: &'a Question<'a>,
    control: &'a Control,
    /// Why the exact solver refused a part of the model.
    obstacle: Option<String>,
}

impl<'a> Discrete<'a> {
    pub fn new(question: &'a Question, control: &'a Control) -> Self {
        Self { question, control, obstacle: None }
    }

    pub fn obstacle(&self) -> Option<&str> {
        self.obstacle.as_deref()
    }

    /// Whether the selection asks for more than its linear relaxation does.
    pub fn matters_to(&self, selection: &Selection) -> bool {
        let model = self.question.model;
        let (used, kind) = (selection.used_variables(model), &model.variables.kind);
        let mut members = model.ordered_sets.iter().flat_map(|set| &set.members);
        self.has_hidden_variables(selection)
            || model.rows.indicators.keys().any(|&row| selection.has(row))
            || (0..used.len()).any(|one| used[one] && kind[one] != Kind::Continuous)
            || members.any(|member| used[member.0] || self.excludes_zero(member.0))
    }

    fn excludes_zero(&self, variable: usize) -> bool {
        let variables = &self.question.model.variables;
        variables.lower[variable] > 0.0 || variables.upper[variable] < 0.0
    }

    /// Whether some variables enter through nonlinear terms.
    fn has_hidden_variables(&self, selection: &Selection) -> bool {
        self.question.model.rows.nonlinear.keys().any(|&row| selection.has(row))
    }

    /// The linear form of a discrete operator rests on its arguments' bounds, so with one in the
    /// conflict all bounds count as part of their variables, and none is listed.
    pub fn thin(&mut self, filter: &mut Filter) {
        filter.thin_rows(self);
        if self.has_hidden_variables(&filter.selection) {
            filter.keeps_bounds = true;
            return;
        }
        let used = filter.selection.used_variables(self.question.model);
        for (variable, _) in used.into_iter().enumerate().filter(|entry| !entry.1) {
            let item = filter.selection.row_count + variable;
            if !self.question.trust.covers(item) {
                filter.selection.drop_item(item);
            }
        }
        filter.thin_sides(self);
    }

    fn node_limit(&self, patient: bool) -> u64 {
        (FIRST_NODES + 2 * self.question.answer.nodes) * if patient { PATIENCE } else { 1 }
    }

    /// The selection as a model with no objective. Each row gets the further terms of `extra`.
    fn part(&self, selection: &Selection, extra: impl Fn(usize) -> Vec<(usize, f64)>) -> Model {
        let model = self.question.model;
        let bounds = (selection.row_count..selection.sides.len())
            .map(|item| selection.in_force(item, stated(model, item)));
        let (lower, upper) = bounds.collect();
        let (kind, domains) = (model.variables.kind.clone(), model.variables.domains.clone());
        let variables = Variables { lower, upper, kind, domains, ..Variables::default() };
        let rows = selection.rows().map(|row| {
            let (lower, upper) = selection.in_force(row, stated(model, row));
            (row, lower, upper)
        });
        with_rows(model, variables, rows, extra)
    }

    /// (item, violation) at the best point found for the selection. The rows give way, or the
    /// bounds if they conflict with trusted rows alone.
    pub fn least_violations(
        &self,
        selection: &Selection,
        control: &Control,
    ) -> Option<Vec<(usize, f64)>> {
        let Question { model, trust, .. } = *self.question;
        let blamed = |item: &usize| selection.has(*item) && !trust.covers(*item);
        let mut items: Vec<_> = (0..selection.row_count).filter(blamed).collect();
        let mut relaxed = selection.clone();
        if items.is_empty() {
            items = (selection.row_count..selection.sides.len()).filter(blamed).collect();
            items.iter().for_each(|&item| relaxed.drop_item(item));
        }
        let count = model.variables.len();
        let stretches = |item: usize| match items.binary_search(&item) {
            Ok(index) => vec![(count + 2 * index + LOWER, 1.0), (count + 2 * index + UPPER, -1.0)],
            Err(_) => Vec::new(),
        };
        let mut part = self.part(&relaxed, stretches);
        part.objectives.push(Objective { linear: vec![0.0; count], ..Objective::default() });
        for _ in 0..2 * items.len() {
            let stretch = part.push_variable(0.0, f64::INFINITY, Kind::Continuous);
            part.objectives[0].linear[stretch] = 1.0;
        }
        for &item in items.iter().filter(|&&item| item >= selection.row_count) {
            let (lower, upper) = selection.in_force(item, stated(model, item));
            let entries = [(item - selection.row_count, 1.0)].into_iter().chain(stretches(item));
            part.rows.push(entries, lower, upper);
        }
        let answer = (self.question.solve)(&part, self.node_limit(false), control).ok()?;
        let x = answer.x.filter(|_| answer.status.has_valid_point())?;
        Some(items.into_iter().zip(x[count..].chunks(2).map(|pair| pair[0] + pair[1])).collect())
    }
}

impl Judge for Discrete<'_> {
    const NAMES_SUPPORT: bool = false;

    fn judge(&mut self, selection: &Selection, patient: bool) -> Verdict {
        if self.control.stop_reason().is_some() || self.obstacle.is_some() {
            return Verdict::Stopped;
        }
        let part = self.part(selection, |_| Vec::new());
        match (self.question.solve)(&part, self.node_limit(patient), self.control) {
            Ok(answer) if answer.status == Status::Infeasible => Verdict::Conflict(None),
            Ok(answer) if answer.status.has_valid_point() => Verdict::Feasible,
            Ok(_) => Verdict::Unknown,
            Err(error) => {
                self.obstacle = Some(error.to_string());
                Verdict::Stopped
            }
        }
    }

    /// Long rows go first: short ones are easier to read.
    fn weight(&self, row: usize) -> f64 {
        -(self.question.model.rows.matrix.span(row).len() as f64)
    }
}
