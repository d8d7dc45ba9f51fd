//! Turns a model into a [`Problem`], or says what in it the search cannot take.

use std::collections::BTreeMap;

use saiteki_base::{Control, Reason};
use saiteki_model::{Kind, Model, NodeId, Quadratic, Tier};

use crate::Settings;
use crate::problem::{Problem, Product, Row};

/// Whole numbers up to here are exact in a double, with room for sums.
const WIDEST_RANGE: f64 = 1e15;

/// Rows taken in between looks at the clock.
const POLL_ROWS: usize = 4096;

/// Why a model was not made ready.
#[derive(Debug, Clone, PartialEq)]
pub enum Unready {
    /// Names what in it the search cannot take.
    Refused(String),
    Stopped(Reason),
}

impl From<String> for Unready {
    fn from(what: String) -> Self {
        Self::Refused(what)
    }
}

/// The problem, and the value of each variable from which it counts.
pub fn build(
    model: &Model,
    settings: &Settings,
    control: &Control,
) -> Result<(Problem, Vec<f64>), Unready> {
    if let Some(set) = model.ordered_sets.first() {
        return Err(format!("the ordered set '{}'", set.name).into());
    }
    if let Some(&row) = model.rows.indicators.keys().next() {
        return Err(format!("the indicator constraint '{}'", model.rows.name(row)).into());
    }
    if model.objectives.len() > 1 {
        return Err(Unready::Refused("several objectives".into()));
    }
    let (origin, range): (Vec<f64>, Vec<f64>) = (0..model.variables.len())
        .map(|variable| extent(model, variable))
        .collect::<Result<_, String>>()?;

    let factor = model.sense().sign() * settings.weights.objective_weight;
    let mut objective = Shifted::default();
    if let Some(own) = model.objectives.first() {
        let quadratic = expanded(model, own.nonlinear, || format!("objective '{}'", own.name))?;
        objective.fill(own.linear.iter().copied().enumerate(), quadratic, &origin, &range);
        objective.constant += own.constant;
    }
    let mut cost = vec![0.0; origin.len()];
    objective.terms.iter().for_each(|&(variable, value)| cost[variable] = factor * value);
    objective.products.iter_mut().for_each(|product| product.2 *= factor);
    let mut problem = Problem::new(
        range.clone(),
        factor * objective.constant,
        cost,
        &objective.products,
        settings.tolerance,
    );

    let mut body = Shifted::default();
    for row in 0..model.rows.len() {
        if (row + 1).is_multiple_of(POLL_ROWS) {
            control.check().map_err(Unready::Stopped)?;
        }
        let quadratic = expanded(model, model.rows.nonlinear.get(&row).copied(), || {
            format!("constraint '{}'", model.rows.name(row))
        })?;
        body.fill(model.rows.matrix.entries(row), quadratic, &origin, &range);
        let softness = model.rows.softness.get(&row);
        let own = Row {
            lower: model.rows.lower[row] - body.constant,
            upper: model.rows.upper[row] - body.constant,
            tier: softness.map_or(Tier::Hard, |softness| softness.tier),
            weight: softness
                .and_then(|softness| softness.weight)
                .unwrap_or(settings.weights.default_weight),
            squared: softness.is_some_and(|softness| softness.quadratic),
            scale: 1.0,
            reach: 1.0,
        };
        if own.tier == Tier::Hard || own.weight > 0.0 {
            problem.push_row(own, &body.terms, &body.products);
        }
    }
    Ok((problem.finish(), origin))
}

/// A variable's least value, and how many steps lie above it.
fn extent(model: &Model, variable: usize) -> Result<(f64, f64), String> {
    let variables = &model.variables;
    let (mut lower, mut upper) = (variables.lower[variable], variables.upper[variable]);
    let fault = match variables.kind[variable] {
        kind if lower == upper && !kind.is_semi() => return Ok((lower, 0.0)),
        Kind::Continuous | Kind::SemiContinuous => "continuous",
        Kind::SemiInteger => "semi-integer",
        Kind::Discrete
            if variables.domains[&variable].windows(2).any(|pair| pair[1] - pair[0] != 1.0) =>
        {
            "discrete"
        }
        _ if lower.abs().max(upper.abs()) > WIDEST_RANGE => "unbounded",
        _ => {
            let first = variables.domains.get(&variable).map_or(0.0, |domain| domain[0]);
            (lower, upper) =
                ((lower - first - 1e-9).ceil() + first, (upper - first + 1e-9).floor() + first);
            return Ok((lower, (upper - lower).round().max(0.0)));
        }
    };
    Err(format!("the {fault} variable '{}'", variables.name(variable)))
}

fn expanded(
    model: &Model,
    node: Option<NodeId>,
    subject: impl Fn() -> String,
) -> Result<Option<Quadratic>, String> {
    let refuse = || format!("{}, which is not a polynomial of degree two at most", subject());
    node.map(|node| model.graph.quadratic(node).ok_or_else(refuse)).transpose()
}

/// A function of the variables counted from their origins, without those that are fixed.
#[derive(Default)]
struct Shifted {
    constant: f64,
    terms: Vec<(usize, f64)>,
    products: Vec<Product>,
}

impl Shifted {
    fn fill(
        &mut self,
        linear: impl Iterator<Item = (usize, f64)>,
        quadratic: Option<Quadratic>,
        origin: &[f64],
        range: &[f64],
    ) {
        self.terms.clear();
        self.products.clear();
        self.terms.extend(linear);
        self.constant = self.terms.iter().map(|&(variable, value)| value * origin[variable]).sum();
        if let Some(quadratic) = quadratic {
            let mut slopes: BTreeMap<usize, f64> = self.terms.drain(..).collect();
            self.constant += quadratic.constant;
            for (variable, value) in quadratic.linear {
                *slopes.entry(variable as usize).or_default() += value;
                self.constant += value * origin[variable as usize];
            }
            for (first, second, weight) in quadratic.products {
                let (i, j) = (first as usize, second as usize);
                self.constant += weight * origin[i] * origin[j];
                *slopes.entry(i).or_default() += weight * origin[j];
                *slopes.entry(j).or_default() += weight * origin[i];
                if i == j && range[i] == 1.0 {
                    *slopes.entry(i).or_default() += weight;
                } else if range[i] > 0.0 && range[j] > 0.0 {
                    self.products.push((first, second, weight));
                }
            }
            self.terms.extend(slopes);
        }
        let linear_only = self.products.is_empty();
        self.terms
            .retain(|&(variable, value)| range[variable] > 0.0 && !(linear_only && value == 0.0));
    }
}
