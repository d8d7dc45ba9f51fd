//! Replaces slack and helper variables by the formulas that they stand for.
//!
//! A model in plain rows says `y >= a`, `y >= b` for `y = max(a, b)`, and `sum + under - over = n`
//! for a wish. Once all else is set, the best value of such a variable is the one nearest to the
//! bound that its cost prefers, so the search need not move it.

use std::borrow::Cow;

use saiteki_base::Lists;
use saiteki_base::tolerance::normalized_bound;
use saiteki_model::graph::Function;
use saiteki_model::{Kind, Model, NodeId, Operator};

use super::conditions::{constant_node, push_node_row, row_node};
use super::groups::{Group, Layout};
use super::ranges::{Range, is_whole, node_ranges, variable_range};
use crate::tolerance::ROUND_UP;

/// A variable whose value is that of a node, cut to its bounds.
pub(crate) struct Dependent {
    pub variable: usize,
    pub node: NodeId,
}

/// A variable that its cost holds at `near`, and that rows push towards `far`.
#[derive(Clone, Copy)]
struct Candidate {
    variable: usize,
    /// One if rows push it up, minus one if down.
    direction: f64,
    near: f64,
    far: f64,
}

struct Analysis<'a> {
    model: &'a Model,
    layout: Layout<'a>,
    columns: Lists<(u32, f64)>,
    /// Whether a variable is an integer that is in no group and no node, and not fixed.
    plain: Vec<bool>,
    /// Whether a row is hard, with a whole left side and whole bounds.
    exact: Vec<bool>,
    /// Whether a row holds two plain variables of one family, for some family.
    crowded: Lists<usize>,
}

/// The side of `row` that a variable with this signed weight helps to meet.
fn helped_side(model: &Model, row: usize, push: f64) -> Option<f64> {
    Some(if push > 0.0 { model.rows.lower[row] } else { model.rows.upper[row] })
        .filter(|side| side.is_finite())
}

impl<'a> Analysis<'a> {
    fn new(model: &'a Model, groups: &[Group]) -> Self {
        let (rows, variables, layout) = (&model.rows, &model.variables, Layout::new(model));
        let is_open = |j: usize| variables.lower[j] < variables.upper[j];
        let mut plain: Vec<bool> = (0..variables.len())
            .map(|j| variables.kind[j] == Kind::Integer && is_open(j))
            .collect();
        groups.iter().flat_map(|group| &group.members).for_each(|&j| plain[j as usize] = false);
        for node in 0..model.graph.len() as NodeId {
            if let Operator::Variable(variable) = model.graph.operator(node) {
                plain[variable as usize] = false;
            }
        }
        let of_row = |row| rows.matrix.entries(row).map(move |(j, a)| (j as u32, (row as u32, a)));
        let entries = (0..rows.len()).flat_map(of_row).filter(|entry| plain[entry.0 as usize]);
        let columns = Lists::grouped(variables.len(), entries);
        let (mut exact, mut crowded) = (Vec::new(), Lists::default());
        if columns.total() > 0 {
            let ranges = node_ranges(model);
            let own: Vec<_> = (0..variables.len()).map(|j| variable_range(model, j)).collect();
            for row in 0..rows.len() {
                exact.push(is_exact(model, row, &own, &ranges));
                let members = rows.matrix.entries(row).filter(|entry| plain[entry.0]);
                let mut families: Vec<_> = members.map(|entry| layout.family(entry.0)).collect();
                families.sort_unstable();
                crowded.push(families.chunk_by(usize::eq).filter_map(|run| run.get(1).copied()));
            }
        }
        Self { model, layout, columns, plain, exact, crowded }
    }

    fn pushing_rows(&self, candidate: Candidate) -> impl Iterator<Item = (usize, f64)> + '_ {
        let column = self.columns[candidate.variable as u32].iter();
        column.map(|&(row, weight)| (row as usize, weight)).filter(move |&(row, weight)| {
            helped_side(self.model, row, weight * candidate.direction).is_some()
        })
    }

    /// A variable that shares a pushing row with its own kind is a decision, not a helper.
    fn candidate(&self, variable: usize) -> Option<Candidate> {
        let model = self.model;
        let objective = model.objectives.first();
        let cost = objective.map_or(0.0, |own| own.sense.sign() * own.linear[variable]);
        let (lower, upper) = (model.variables.lower[variable], model.variables.upper[variable]);
        let is_single = self.columns[variable as u32].len() == 1;
        let family = self.layout.family(variable);
        let suits = |(row, _): (usize, f64)| {
            self.exact[row] && (is_single || !self.crowded[row as u32].contains(&family))
        };
        [(1.0, lower, upper), (-1.0, upper, lower)]
            .map(|(direction, near, far)| Candidate { variable, direction, near, far })
            .into_iter()
            .filter(|own| self.plain[variable] && cost * own.direction >= 0.0)
            .find(|&own| self.pushing_rows(own).count() > 0 && self.pushing_rows(own).all(suits))
    }

    /// Two slacks with unit weights that take up the two sides of one row, and appear nowhere else.
    fn are_slack_pair(&self, first: Candidate, second: Candidate) -> bool {
        match (&self.columns[first.variable as u32], &self.columns[second.variable as u32]) {
            (&[(_, a)], &[(_, b)]) => {
                a.abs() == 1.0 && a * first.direction == -b * second.direction
            }
            _ => false,
        }
    }

    /// The candidates that meet no other in a pushing row, alone or as pairs of slacks.
    fn choose(&self) -> Vec<Vec<Candidate>> {
        let candidates = (0..self.plain.len()).filter_map(|variable| self.candidate(variable));
        let candidates: Vec<Candidate> = candidates.collect();
        let rows_of = |own: Candidate| {
            self.columns[own.variable as u32].iter().map(move |entry| (entry.0, own))
        };
        let by_row = Lists::grouped(self.exact.len(), candidates.iter().copied().flat_map(rows_of));
        let mut chosen = Vec::new();
        for &own in &candidates {
            let mut company = self.pushing_rows(own).map(|(row, _)| &by_row[row as u32]);
            match company.find(|company| company.len() > 1) {
                None => chosen.push(vec![own]),
                Some(&[a, b]) if a.variable == own.variable && self.are_slack_pair(a, b) => {
                    chosen.push(vec![a, b])
                }
                Some(_) => {}
            }
        }
        chosen
    }
}

fn is_exact(model: &Model, row: usize, variables: &[Range], nodes: &[Range]) -> bool {
    let rows = &model.rows;
    let start = rows.nonlinear.get(&row).map_or(Range::of([0.0]), |&node| nodes[node as usize]);
    let sum =
        rows.matrix.entries(row).fold(start, |sum, (j, weight)| sum.plus(weight, variables[j]));
    let sides = [rows.lower[row], rows.upper[row]];
    sum.whole
        && !rows.softness.contains_key(&row)
        && sides.iter().all(|&side| side.is_infinite() || is_whole(side))
}

/// The node for the value that the other terms of a row, `rest`, ask of the variable.
fn demand(model: &mut Model, own: Candidate, rest: NodeId, weight: f64, side: f64) -> NodeId {
    let graph = &mut model.graph;
    if weight.abs() == 1.0 {
        return graph.push_linear(side / weight, [(rest, -1.0 / weight)]);
    }
    let missing = graph.push_linear(side, [(rest, -1.0)]);
    let quotient = graph.push_linear(-own.direction * ROUND_UP, [(missing, 1.0 / weight)]);
    let rounding = if own.direction > 0.0 { Function::Ceil } else { Function::Floor };
    graph.push(Operator::Function(rounding), &[quotient])
}

/// Takes the helped side out of each pushing row, and keeps it with the variable at its far bound.
fn define(model: &mut Model, own: Candidate, team: &[Candidate], column: &[(u32, f64)]) -> NodeId {
    let left_out: Vec<usize> = team.iter().map(|member| member.variable).collect();
    let mut demands = vec![constant_node(&mut model.graph, own.near)];
    for &(row, weight) in column {
        let (row, push) = (row as usize, weight * own.direction);
        let Some(side) = helped_side(model, row, push) else { continue };
        let partner = team.iter().find(|member| member.variable != own.variable);
        let side = side + partner.map_or(0.0, |other| push * other.direction * other.near);
        let rest = row_node(model, row, &left_out);
        demands.push(demand(model, own, rest, weight, side));
        let relaxed = normalized_bound(side - weight * own.far);
        if push > 0.0 {
            model.rows.lower[row] = f64::NEG_INFINITY;
            push_node_row(model, rest, relaxed, f64::INFINITY);
        } else {
            model.rows.upper[row] = f64::INFINITY;
            push_node_row(model, rest, f64::NEG_INFINITY, relaxed);
        }
    }
    model.graph.push(if own.direction > 0.0 { Operator::Max } else { Operator::Min }, &demands)
}

/// Rewrites the rows that push dependent variables. Whatever still names one means its node.
pub(super) fn eliminate(model: &mut Cow<Model>, groups: &[Group]) -> Vec<Dependent> {
    let analysis = Analysis::new(model, groups);
    let (teams, columns) = (analysis.choose(), analysis.columns);
    let mut dependents = Vec::new();
    for team in teams {
        for &own in &team {
            let node = define(model.to_mut(), own, &team, &columns[own.variable as u32]);
            dependents.push(Dependent { variable: own.variable, node });
        }
    }
    dependents
}
