//! The table and the sentences that the user sees.

use saiteki_base::{Control, Reason, Table};
use saiteki_model::Model;

use crate::Question;
use crate::filter::Filter;
use crate::selection::stated;

#[derive(Debug, Clone, PartialEq)]
pub struct Explanation {
    /// `name`, `kind`, `position`, `lower`, `upper`, `violation` and `needed`, a row for each member.
    pub table: Option<Table>,
    pub messages: Vec<String>,
}

pub(crate) struct Member {
    pub item: usize,
    pub lower: f64,
    pub upper: f64,
    pub violation: f64,
    pub is_needed: bool,
}

fn cause(control: &Control) -> &'static str {
    match control.stop_reason() {
        Some(Reason::Interrupted) => "the search was interrupted",
        Some(_) => "the time ran out (see the options 'iis_time_limit' and 'time_limit')",
        None => "some parts of the model could not be settled",
    }
}

impl Explanation {
    /// `violations` lists (item, violation), if they could be measured.
    pub(crate) fn new(
        question: &Question,
        filter: &Filter,
        violations: Option<Vec<(usize, f64)>>,
        is_discrete: bool,
        control: &Control,
    ) -> Self {
        let (model, selection) = (question.model, &filter.selection);
        let mut by_item =
            vec![if violations.is_some() { 0.0 } else { f64::NAN }; selection.sides.len()];
        violations.into_iter().flatten().for_each(|(item, violation)| by_item[item] += violation);
        let used = selection.used_variables(model);
        let is_listed = |&item: &usize| {
            let is_relevant = |variable: usize| used[variable] && !filter.keeps_bounds;
            selection.has(item)
                && !question.trust.covers(item)
                && item.checked_sub(selection.row_count).is_none_or(is_relevant)
        };
        let member = |item: usize| {
            let (lower, upper) = selection.in_force(item, stated(model, item));
            Member {
                item,
                lower,
                upper,
                violation: by_item[item],
                is_needed: filter.is_needed(item),
            }
        };
        let members: Vec<_> = (0..by_item.len()).filter(is_listed).map(member).collect();
        let mut explanation = Self::of_members(model, &members);
        let unproved = members.iter().filter(|member| !member.is_needed).count();
        if unproved > 0 {
            explanation.messages.push(format!(
                "the {} members of 'iis' conflict, but it is not proved irreducible: {}, and \
                 {unproved} of them may not be needed",
                members.len(),
                cause(control)
            ));
        }
        if is_discrete && !members.is_empty() {
            explanation.messages.push(
                "the members of 'iis' conflict only together with integrality or other discrete \
                 requirements"
                    .into(),
            );
        }
        explanation
    }

    pub(crate) fn of_members(model: &Model, members: &[Member]) -> Self {
        let describe = |member: &Member| match member.item.checked_sub(model.rows.len()) {
            None => (model.rows.name(member.item), "constraint", member.item),
            Some(variable) => (model.variables.name(variable), "bound", variable),
        };
        let described: Vec<_> = members.iter().map(describe).collect();
        let table = Table::default()
            .texts("name", described.iter().map(|one| &one.0[..]))
            .texts("kind", described.iter().map(|one| one.1))
            .integers("position", described.iter().map(|one| one.2 as i64))
            .numbers("lower", members.iter().map(|member| member.lower))
            .numbers("upper", members.iter().map(|member| member.upper))
            .numbers("violation", members.iter().map(|member| member.violation))
            .flags("needed", members.iter().map(|member| member.is_needed));
        let empty = "'iis' is empty: what 'iis_exclude' names, the variables' types and the \
                     ordered sets conflict among themselves";
        let messages = if members.is_empty() { vec![empty.into()] } else { Vec::new() };
        Self { table: Some(table), messages }
    }

    pub(crate) fn failure(question: &Question, obstacle: Option<&str>, control: &Control) -> Self {
        let cause = match obstacle {
            Some(_) if !question.model.rows.nonlinear.is_empty() => {
                "the linear constraints alone do not conflict, and the others have no linear form"
            }
            Some(obstacle) => obstacle,
            None => cause(control),
        };
        Self { table: None, messages: vec![format!("no conflicting set was found: {cause}")] }
    }
}
