//! The constraints and objectives of a template, expanded into a model.

use saiteki_base::tolerance::normalized_bound;
use saiteki_base::{Control, Error, Result};
use saiteki_model::{Family, Graph, Indicator, Model, NodeId, Sense, Softness};

use crate::Template;
use crate::expander::{Atom, Expander, Value};
use crate::matrix::{Matrix, add_matrix};

/// The numbers in a statement are nodes or loops of its template.
#[derive(Debug, Clone)]
pub enum Statement {
    Rows(Rows),
    Objective(Objective),
    OrderedSet(OrderedSet),
    Matrix(Matrix),
}

/// One row for each turn of the loops.
#[derive(Debug, Clone)]
pub struct Rows {
    pub names: Family,
    pub loops: Vec<usize>,
    pub body: usize,
    pub lower: Option<usize>,
    pub upper: Option<usize>,
    /// The tier, and the weight if one is given.
    pub softness: Option<(Softness, Option<usize>)>,
    /// The binary variable, and the value at which it switches the row on.
    pub indicator: Option<(usize, bool)>,
}

#[derive(Debug, Clone)]
pub struct Objective {
    pub name: String,
    pub sense: Sense,
    pub body: usize,
}

/// One ordered set for each turn of the loops.
#[derive(Debug, Clone)]
pub struct OrderedSet {
    pub names: Family,
    pub loops: Vec<usize>,
    pub order: usize,
    pub members: usize,
    pub weights: Option<usize>,
}

/// Adds the statements to `model`, which has all its variables already. `data` holds the arrays
/// that the template's gathers read. An error comes with the position of its statement.
pub fn expand(
    template: &Template,
    statements: &[Statement],
    data: &[&[f64]],
    model: &mut Model,
    control: &Control,
) -> std::result::Result<(), (usize, Error)> {
    let mut expander =
        Expander::new(template, data, None, std::mem::take(&mut model.graph), control);
    model.rows.names.pad_to(model.rows.len());
    for (position, statement) in statements.iter().enumerate() {
        let added = match statement {
            Statement::Rows(rows) => {
                model.rows.names.push(rows.names.clone());
                try_each(&mut expander, &rows.loops, |expander, _| add_row(expander, rows, model))
            }
            Statement::Objective(objective) => add_objective(&mut expander, objective, model),
            Statement::Matrix(matrix) => {
                try_each(&mut expander, &matrix.loops, |expander, member| {
                    add_matrix(expander, matrix, member, model)
                })
            }
            Statement::OrderedSet(set) => {
                try_each(&mut expander, &set.loops, |expander, member| {
                    add_ordered_set(expander, set, member, model)
                })
            }
        };
        added.map_err(|error| (position, error))?;
    }
    model.graph = expander.interner.graph;
    Ok(())
}

/// The value of `node` at `x` for each turn of `loops`.
pub fn tabulate(
    template: &Template,
    node: usize,
    loops: &[usize],
    data: &[&[f64]],
    x: &[f64],
    control: &Control,
) -> Vec<f64> {
    let mut values = Vec::new();
    let mut expander = Expander::new(template, data, Some(x), Graph::default(), control);
    expander.for_each(loops, &mut |expander| values.push(expander.add(node, 1.0)));
    values
}

fn try_each(
    expander: &mut Expander,
    loops: &[usize],
    mut body: impl FnMut(&mut Expander, usize) -> Result<()>,
) -> Result<()> {
    let (mut outcome, mut turn) = (Ok(()), 0);
    expander.for_each(loops, &mut |expander| {
        if outcome.is_ok() {
            outcome = body(expander, turn);
            turn += 1;
        }
    });
    outcome
}

/// An expanded function. Its linear terms are left on the expander's stack.
pub(crate) struct Function {
    pub constant: f64,
    pub nonlinear: Option<NodeId>,
}

pub(crate) fn expand_function(
    expander: &mut Expander,
    body: usize,
    model: &Model,
    subject: impl Fn() -> String,
) -> Result<Function> {
    expander.terms.clear();
    let constant = expander.add(body, 1.0);
    expander.merge_terms(0);
    let linear_count = expander.terms.partition_point(|term| matches!(term.0, Atom::Variable(_)));
    let nonlinear = (linear_count < expander.terms.len()).then(|| {
        let value = expander.pop_value(linear_count, 0.0);
        expander.node_of(value)
    });
    let fault =
        if let Some((variable, value)) = linear_terms(expander).find(|term| !term.1.is_finite()) {
            format!(
                "the coefficient of '{}' in {} is {value}",
                model.variables.name(variable),
                subject()
            )
        } else if let Some(number) =
            expander.bad_number.or(Some(constant).filter(|constant| !constant.is_finite()))
        {
            format!("a constant in {} is {number}", subject())
        } else {
            return Ok(Function { constant, nonlinear });
        };
    Err(Error::Model(fault))
}

pub(crate) fn linear_terms<'a>(expander: &'a Expander) -> impl Iterator<Item = (usize, f64)> + 'a {
    expander.terms.iter().filter_map(|&(atom, value)| match atom {
        Atom::Variable(variable) => Some((variable as usize, value)),
        Atom::Node(_) => None,
    })
}

fn add_row(expander: &mut Expander, rows: &Rows, model: &mut Model) -> Result<()> {
    let row = model.rows.len();
    let function = expand_function(expander, rows.body, model, || {
        format!("constraint '{}'", model.rows.name(row))
    })?;
    let [lower, upper] =
        [(rows.lower, f64::NEG_INFINITY), (rows.upper, f64::INFINITY)].map(|(node, none)| {
            let bound = node.map_or(none, |node| normalized_bound(expander.add(node, 1.0)));
            normalized_bound(bound - function.constant)
        });
    if lower.is_nan() || upper.is_nan() {
        return Err(Error::Model(format!(
            "a bound of constraint '{}' is NaN",
            model.rows.name(row)
        )));
    }
    model.rows.push(linear_terms(expander), lower, upper);
    model.rows.nonlinear.extend(function.nonlinear.map(|node| (row, node)));
    if let Some((softness, weight)) = rows.softness {
        let weight = weight.map(|node| expander.add(node, 1.0));
        model.rows.softness.insert(row, Softness { weight, ..softness });
    }
    if let Some((switch, active)) = rows.indicator {
        let variable = plain_variable(expander.value(switch)).ok_or_else(|| {
            Error::Model(format!(
                "the switch of constraint '{}' is not a single variable",
                model.rows.name(row)
            ))
        })?;
        model.rows.indicators.insert(row, Indicator { variable, active });
    }
    Ok(())
}

fn plain_variable(value: Value) -> Option<usize> {
    if let Value::Scaled(Atom::Variable(variable), 1.0) = value {
        Some(variable as usize)
    } else {
        None
    }
}

fn add_objective(expander: &mut Expander, objective: &Objective, model: &mut Model) -> Result<()> {
    let Objective { name, sense, body } = objective.clone();
    let Function { constant, nonlinear } =
        expand_function(expander, body, model, || format!("objective '{name}'"))?;
    let mut linear = vec![0.0; model.variables.len()];
    linear_terms(expander).for_each(|(variable, value)| linear[variable] = value);
    model.objectives.push(saiteki_model::Objective { name, sense, constant, linear, nonlinear });
    Ok(())
}

fn add_ordered_set(
    expander: &mut Expander,
    set: &OrderedSet,
    member: usize,
    model: &mut Model,
) -> Result<()> {
    let name = set.names.spell(member);
    let refuse = |cause: &str| Error::Model(format!("the ordered set '{name}' {cause}"));
    let variables: Option<Vec<usize>> =
        expander.operand_values(set.members).into_iter().map(plain_variable).collect();
    let variables =
        variables.ok_or_else(|| refuse("has a member that is not a single variable"))?;
    let weights: Vec<f64> = match set.weights {
        None => (1..=variables.len()).map(|rank| rank as f64).collect(),
        Some(node) => {
            let number = |value| if let Value::Number(number) = value { number } else { f64::NAN };
            expander.operand_values(node).into_iter().map(number).collect()
        }
    };
    if weights.len() != variables.len() {
        return Err(refuse(&format!(
            "has {} members and {} weights",
            variables.len(),
            weights.len()
        )));
    }
    let mut members: Vec<(usize, f64)> = variables.into_iter().zip(weights).collect();
    members.sort_by(|first, second| first.1.total_cmp(&second.1));
    model.ordered_sets.push(saiteki_model::OrderedSet { name, order: set.order, members });
    Ok(())
}
