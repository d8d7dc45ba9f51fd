//! The rows and bounds that always hold and are never blamed.

use std::collections::BTreeMap;

use saiteki_base::{Error, Result};
use saiteki_model::{Family, Kind, Model, Names};

#[derive(Debug, Clone)]
pub struct Trust {
    /// For each row, then each variable.
    named: Vec<bool>,
    /// The items whose bounds are part of what the variable is.
    inherent: Vec<bool>,
}

impl Trust {
    /// `names` are those of rows, of variables, or of families of either.
    pub fn new(model: &Model, names: &[String]) -> Result<Self> {
        let (rows, variables) = (&model.rows, &model.variables);
        let mut named = vec![false; rows.len() + variables.len()];
        if !names.is_empty() {
            let mut found: BTreeMap<_, _> = names.iter().map(|name| (&name[..], false)).collect();
            let (of_rows, of_variables) = named.split_at_mut(rows.len());
            mark(of_rows, &rows.names, |row| rows.name(row), &mut found);
            mark(of_variables, &variables.names, |one| variables.name(one), &mut found);
            if let Some((name, _)) = found.into_iter().find(|entry| !entry.1) {
                return Err(Error::Option(format!(
                    "option 'iis_exclude' names '{name}', which is no constraint, variable or \
                     family of this model"
                )));
            }
        }
        let inherent = [vec![false; rows.len()], inherent_bounds(model)].concat();
        Ok(Self { named, inherent })
    }

    pub(crate) fn is_named(&self, item: usize) -> bool {
        self.named[item]
    }

    pub(crate) fn covers(&self, item: usize) -> bool {
        self.named[item] || self.inherent[item]
    }
}

/// For each variable, whether its bounds are part of what it is.
pub(crate) fn inherent_bounds(model: &Model) -> Vec<bool> {
    let variables = &model.variables;
    let by_kind = |variable: usize| match variables.kind[variable] {
        Kind::Continuous => false,
        Kind::Integer => (variables.lower[variable], variables.upper[variable]) == (0.0, 1.0),
        _ => true,
    };
    let mut inherent: Vec<bool> = (0..variables.len()).map(by_kind).collect();
    let members = model.ordered_sets.iter().flat_map(|set| &set.members).map(|member| member.0);
    for variable in members.chain(model.rows.indicators.values().map(|one| one.variable)) {
        inherent[variable] = true;
    }
    inherent
}

/// A family is named by what stands before the bracket, in a file's names too.
fn mark(
    marks: &mut [bool],
    names: &Names,
    name_of: impl Fn(usize) -> String,
    found: &mut BTreeMap<&str, bool>,
) {
    let mut claim = |name: &str| found.get_mut(name).map(|found| *found = true).is_some();
    for (start, family) in names.families() {
        if matches!(family, Family::Grid { name, .. } if claim(name)) {
            marks[start..start + family.size()].fill(true);
        }
    }
    for (item, mark) in marks.iter_mut().enumerate() {
        let name = name_of(item);
        *mark |= claim(&name) | name.split_once(['[', '(']).is_some_and(|(stem, _)| claim(stem));
    }
}
