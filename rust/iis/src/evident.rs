//! Conflicts within one item: crossed bounds, bounds around no allowed value, and empty rows.

use saiteki_model::{Kind, are_crossed};

use crate::report::{Explanation, Member};
use crate::{Question, selection::stated};

pub(crate) fn explain(question: &Question) -> Option<Explanation> {
    let model = question.model;
    let variables = (0..model.variables.len()).filter_map(|one| void_variable(question, one));
    let rows = (0..model.rows.len()).filter_map(|row| void_row(question, row));
    let member = variables.chain(rows).next()?;
    let members = if question.trust.is_named(member.item) { vec![] } else { vec![member] };
    Some(Explanation::of_members(model, &members))
}

fn whole_item(question: &Question, item: usize, violation: f64) -> Member {
    let [lower, upper] = stated(question.model, item);
    Member { item, lower, upper, violation, is_needed: true }
}

fn gap(lower: f64, upper: f64) -> Option<f64> {
    are_crossed(lower, upper).then_some(if lower == upper { f64::INFINITY } else { lower - upper })
}

fn void_variable(question: &Question, variable: usize) -> Option<Member> {
    let variables = &question.model.variables;
    let (lower, upper) = (variables.lower[variable], variables.upper[variable]);
    let distance = |value: f64| (lower - value).max(0.0) + (value - upper).max(0.0);
    let slack = question.feasibility_tolerance;
    let violation = match (variables.kind[variable], gap(lower, upper)) {
        (kind, _) if kind.is_semi() => return None,
        (_, Some(gap)) => gap,
        (Kind::Integer, None) if (lower - slack).ceil() > upper + slack => {
            distance(lower.floor()).min(distance(lower.ceil()))
        }
        (Kind::Discrete, None) => {
            let distances = variables.domains[&variable].iter().map(|&value| distance(value));
            Some(distances.fold(f64::INFINITY, f64::min)).filter(|&least| least > 0.0)?
        }
        _ => return None,
    };
    Some(whole_item(question, question.model.rows.len() + variable, violation))
}

fn void_row(question: &Question, row: usize) -> Option<Member> {
    let rows = &question.model.rows;
    let (lower, upper, slack) = (rows.lower[row], rows.upper[row], question.feasibility_tolerance);
    let is_empty = || rows.matrix.span(row).is_empty() && !rows.nonlinear.contains_key(&row);
    let member = match gap(lower, upper) {
        Some(gap) => whole_item(question, row, gap),
        None if lower > slack && is_empty() => {
            Member { upper: f64::INFINITY, ..whole_item(question, row, lower) }
        }
        None if upper < -slack && is_empty() => {
            Member { lower: f64::NEG_INFINITY, ..whole_item(question, row, -upper) }
        }
        None => return None,
    };
    (!rows.softness.contains_key(&row) && !rows.indicators.contains_key(&row)).then_some(member)
}
