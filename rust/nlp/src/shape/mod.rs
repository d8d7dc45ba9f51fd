//! What can be told of a model from its form: ranges, convexity, cones, and kinks that can go.

mod cones;
mod curvature;
mod cusps;
mod definite;
mod interval;
mod kinks;
mod monomials;
#[cfg(test)]
mod tests;
mod tighten;

use std::borrow::Cow;

use saiteki_base::Control;
use saiteki_model::{Answer, Kind, Model, NodeId, Operator};

use crate::program::{Bounds, FoldedBounds};
use crate::tolerance;
pub(crate) use cones::Cone;
pub(crate) use curvature::Curvature;
use curvature::Shapes;
pub(crate) use cusps::Cusps;
pub(crate) use interval::Interval;
pub(crate) use kinks::lift_kinks;
pub(crate) use tighten::{Empty, Tightener, is_enforced};

/// A model whose continuous relaxation is known to be convex.
pub(crate) struct ConvexForm<'a> {
    /// The same variables and rows, but with each cone as a convex function.
    pub model: Cow<'a, Model>,
    pub rows: Vec<Curvature>,
    pub cones: Vec<Cone>,
    /// See `Cusps`.
    pub cusps: Vec<NodeId>,
}

impl ConvexForm<'_> {
    /// Turns the duals of the cones into those of the quadratics. At an apex those have none.
    pub fn restore_duals(&self, answer: &mut Answer) {
        let (Some(duals), Some(x)) = (&mut answer.duals, &answer.x) else { return };
        for cone in &self.cones {
            if cone.factor_at(x).abs() < tolerance::NEAR_APEX {
                let name = self.model.rows.name(cone.row);
                answer.messages.push(format!(
                    "there are no duals: the answer is at the apex of the cone '{name}'"
                ));
                answer.duals = None;
                return;
            }
            duals.rows[cone.row] /= cone.factor_at(x);
        }
    }
}

/// `None` unless convexity is certain.
pub(crate) fn convex_form<'a>(model: &'a Model, control: &Control) -> Option<ConvexForm<'a>> {
    let (rows, bounds) = (&model.rows, FoldedBounds::new(model).bounds);
    let shapes = Shapes::new(model, &bounds, control);
    let mut form = ConvexForm {
        model: Cow::Borrowed(model),
        rows: vec![Curvature::AFFINE; rows.len()],
        cones: Vec::new(),
        cusps: shapes.cusps(),
    };
    if let Some(node) = model.objectives.first().and_then(|objective| objective.nonlinear) {
        shapes.is_convex_times(node, model.sense().sign()).then_some(())?;
    }
    let binding = binding_sides(model, &bounds);
    let mut cones = cones::Finder::new(model, &shapes, &bounds);
    for (&row, &node) in &rows.nonlinear {
        control.check().ok()?;
        let [lower, upper] = binding[row];
        let (concave, convex) = (
            lower && shapes.is_convex_times(node, -1.0),
            upper && shapes.is_convex_times(node, 1.0),
        );
        if (lower && !concave) || (upper && !convex) {
            let one_sided = rows.lower[row].is_finite() != rows.upper[row].is_finite();
            form.cones.push(one_sided.then(|| cones.rewrite(row, form.model.to_mut()))??);
            form.rows[row] = Curvature { convex: true, concave: false };
        } else {
            form.rows[row] = Curvature { convex, concave };
        }
    }
    Some(form)
}

/// Whether the lower and upper side of each row can hold the optimum back. A finite side cannot if
/// the objective pushes the row away from it, by a variable that nothing else restrains.
fn binding_sides(model: &Model, bounds: &Bounds) -> Vec<[bool; 2]> {
    let (rows, variables) = (&model.rows, &model.variables);
    let mut uses = vec![0; variables.len()];
    rows.matrix.indices.iter().for_each(|&variable| uses[variable as usize] += 1);
    let under_functions = reachable_variables(model);
    let of_row = |row: usize| {
        let mut sides = [rows.lower[row].is_finite(), rows.upper[row].is_finite()];
        let Some(objective) = model.objectives.first().filter(|_| sides == [true; 2]) else {
            return sides;
        };
        let pushing = rows.matrix.entries(row).find(|&(variable, weight)| {
            let cost = objective.linear[variable] * objective.sense.sign();
            let alone = uses[variable] == 1
                && !under_functions[variable]
                && variables.kind[variable] == Kind::Continuous;
            alone && cost * weight != 0.0 && bounds.downhill(variable, cost).is_infinite()
        });
        if let Some((variable, weight)) = pushing.filter(|_| model.ordered_sets.is_empty()) {
            sides
                [usize::from(objective.linear[variable] * objective.sense.sign() * weight > 0.0)] =
                false;
        }
        sides
    };
    (0..rows.len()).map(of_row).collect()
}

fn reachable_variables(model: &Model) -> Vec<bool> {
    let (graph, mut found) = (&model.graph, vec![false; model.variables.len()]);
    let mut used = vec![false; graph.len()];
    let roots = model
        .objectives
        .iter()
        .filter_map(|objective| objective.nonlinear)
        .chain(model.rows.nonlinear.values().copied());
    roots.for_each(|root| used[root as usize] = true);
    for node in (0..graph.len() as u32).rev() {
        if used[node as usize] {
            graph.operands(node).iter().for_each(|&operand| used[operand as usize] = true);
            if let Operator::Variable(variable) = graph.operator(node) {
                found[variable as usize] = true;
            }
        }
    }
    found
}
