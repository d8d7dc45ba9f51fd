//! A model as a black box: its variables as a box, and its rows as equalities and inequalities.

use saiteki_model::{Kind, Model, NodeId, Operator, OrderedSet};

use crate::{Problem, Shape, Variable};

/// Where a bound is missing, sampling starts within this distance of the start or of zero.
const OPEN_REACH: f64 = 10.0;

/// How a coordinate of the box stands for a variable.
enum Code {
    Plain,
    /// The coordinate is a position among these values.
    Choice(Vec<f64>),
    /// Outside these bounds, the coordinate stands for zero.
    Semi(f64, f64),
}

/// The constraint `sign * (row - value) >= 0`, or `= 0`.
struct Side {
    row: usize,
    sign: f64,
    value: f64,
}

pub(super) struct Encoding<'a> {
    model: &'a Model,
    codes: Vec<Code>,
    variables: Vec<Variable>,
    /// The equalities come first.
    sides: Vec<Side>,
    equalities: usize,
}

impl<'a> Encoding<'a> {
    pub fn new(model: &'a Model) -> Self {
        let bounds = super::bounds::implied(model).into_iter().enumerate();
        let (codes, variables) = bounds.map(|(at, bounds)| encode(model, at, bounds)).unzip();
        let rows = &model.rows;
        let (fixed, ranged): (Vec<usize>, Vec<usize>) =
            (0..rows.len()).partition(|&row| rows.lower[row] == rows.upper[row]);
        let lower = |&row: &usize| Side { row, sign: 1.0, value: rows.lower[row] };
        let both =
            |row: &usize| [lower(row), Side { row: *row, sign: -1.0, value: rows.upper[*row] }];
        let inequalities = ranged.iter().flat_map(both).filter(|side| side.value.is_finite());
        let sides = fixed.iter().map(lower).chain(inequalities).collect();
        Self { model, codes, variables, sides, equalities: fixed.len() }
    }

    /// `None` if some variable has no value at all.
    pub fn problem(&self) -> Option<Problem> {
        if self.variables.iter().any(|variable| variable.lower > variable.upper) {
            return None;
        }
        let shape = Shape {
            objectives: self.model.objectives.len().max(1),
            equalities: self.equalities,
            inequalities: self.sides.len() - self.equalities + self.model.ordered_sets.len(),
        };
        let mut problem = Problem {
            variables: self.variables.clone(),
            shape,
            distinct: Vec::new(),
            starts: Vec::new(),
        };
        problem.starts.extend(self.start());
        let group =
            self.model.rows.nonlinear.iter().find_map(|(&row, &node)| self.distinct(row, node));
        problem.keep_distinct_if_possible(group.unwrap_or_default());
        Some(problem)
    }

    /// The variables of a row that says just that they all differ.
    fn distinct(&self, row: usize, node: NodeId) -> Option<Vec<usize>> {
        let (graph, rows) = (&self.model.graph, &self.model.rows);
        let variable = |&operand: &NodeId| match graph.operator(operand) {
            Operator::Variable(at) if self.model.variables.kind[at as usize] == Kind::Integer => {
                Some(at as usize)
            }
            _ => None,
        };
        let plain = rows.matrix.span(row).is_empty() && !rows.indicators.contains_key(&row);
        let forbids = plain && rows.upper[row] < 1.0 && graph.operator(node) == Operator::Repeats;
        forbids.then(|| graph.operands(node).iter().map(variable).collect())?
    }

    /// The model's start, completed with values near zero. A model that lacks bounds needs one to
    /// find its scale, so it always has one.
    fn start(&self) -> Option<Vec<f64>> {
        let given = |at: usize| self.model.variables.start_of(at);
        let coordinate = |at: usize| {
            let value = given(at).unwrap_or(0.0);
            self.variables[at].nearest(match &self.codes[at] {
                Code::Choice(values) => values.partition_point(|&other| other < value) as f64,
                _ => value,
            })
        };
        let open = |at: usize| {
            self.variables[at].window != (self.variables[at].lower, self.variables[at].upper)
        };
        let wanted = (0..self.codes.len()).any(|at| given(at).is_some() || open(at));
        wanted.then(|| (0..self.codes.len()).map(coordinate).collect())
    }

    /// The operations of one evaluation, roughly.
    pub fn work(&self) -> usize {
        let model = self.model;
        4 * model.graph.len() + model.rows.matrix.nonzeros() + model.variables.len()
    }

    pub fn decode(&self, point: &[f64]) -> Vec<f64> {
        let value = |(code, &coordinate): (&Code, &f64)| match code {
            Code::Choice(values) => values[coordinate as usize],
            Code::Semi(lower, upper) if coordinate < *lower || coordinate > *upper => 0.0,
            _ => coordinate,
        };
        self.codes.iter().zip(point).map(value).collect()
    }

    /// `nodes` is scratch space.
    pub fn values(&self, point: &[f64], nodes: &mut Vec<f64>) -> Vec<f64> {
        let (model, x) = (self.model, self.decode(point));
        model.graph.evaluate(&x, nodes);
        let node = |id: Option<NodeId>| id.map_or(0.0, |id| nodes[id as usize]);
        let mut values = Vec::with_capacity(model.objectives.len() + self.sides.len() + 1);
        for objective in &model.objectives {
            let linear: f64 = objective.linear.iter().zip(&x).map(|(cost, x)| cost * x).sum();
            let value = objective.constant + linear + node(objective.nonlinear);
            values.push(objective.sense.sign() * value);
        }
        values.resize(values.len().max(1), 0.0);
        let rows = &model.rows;
        for &Side { row, sign, value } in &self.sides {
            let switch = rows.indicators.get(&row);
            let off = switch.is_some_and(|switch| (x[switch.variable] > 0.5) != switch.active);
            let activity = rows.matrix.dot(row, &x) + node(rows.nonlinear.get(&row).copied());
            values.push(if off { 0.0 } else { sign * (activity - value) });
        }
        values.extend(model.ordered_sets.iter().map(|set| -stray_weight(set, &x)));
        values
    }
}

fn encode(model: &Model, at: usize, (lower, upper): (f64, f64)) -> (Code, Variable) {
    let variables = &model.variables;
    let (kind, own) = (variables.kind[at], (variables.lower[at], variables.upper[at]));
    if kind == Kind::Discrete {
        let domain = variables.domains.get(&at).map_or(&[][..], |domain| domain);
        let values: Vec<f64> =
            domain.iter().copied().filter(|v| (own.0..=own.1).contains(v)).collect();
        let last = values.len() as f64 - 1.0;
        return (Code::Choice(values), Variable::new(0.0, last, true));
    }
    let centre = variables.start_of(at).unwrap_or(0.0).max(own.0).min(own.1);
    let reach = OPEN_REACH.max(2.0 * centre.abs());
    // Bounds that cross within the tolerance count as equal.
    let open = |lower: f64, upper: f64| {
        Variable::open(lower.min(upper), upper, kind.is_integer(), centre, reach)
    };
    if !kind.is_semi() || (own.0..=own.1).contains(&0.0) {
        return (Code::Plain, open(lower, upper));
    }
    // A third of the coordinate's range stands for zero.
    let zone = (0.5 * open(own.0, own.1).width()).max(1.0);
    let variable = if own.0 > 0.0 { open(own.0 - zone, own.1) } else { open(own.0, own.1 + zone) };
    (Code::Semi(own.0, own.1), variable)
}

/// The sum of the members' sizes outside the best run of neighbours.
fn stray_weight(set: &OrderedSet, x: &[f64]) -> f64 {
    let sizes: Vec<f64> = set.members.iter().map(|&(variable, _)| x[variable].abs()).collect();
    let runs = sizes.windows(set.order.clamp(1, sizes.len().max(1)));
    sizes.iter().sum::<f64>() - runs.map(|run| run.iter().sum()).fold(0.0, f64::max)
}
