//! Finds the exactly-one and at-most-one rows over 0-1 variables, and picks disjoint ones. Each
//! becomes one choice, so the search never has to repair it.

use rustc_hash::FxHashMap;
use saiteki_model::{Family, Kind, Model};

pub(crate) struct Group {
    /// The variables that may be one, ascending.
    pub members: Vec<u32>,
    /// Whether all may be zero.
    pub optional: bool,
    /// Where the members differ in one index of one family only: that index.
    pub axis: Option<usize>,
}

/// Where variables stand in their families.
pub(crate) struct Layout<'a> {
    families: Vec<(usize, &'a Family)>,
}

impl<'a> Layout<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { families: model.variables.names.families().collect() }
    }

    /// The number of the variable's family. Variables past the last one count as its members.
    pub fn family(&self, variable: usize) -> usize {
        self.families.partition_point(|family| family.0 <= variable).saturating_sub(1)
    }

    /// The axes of the variable's family, with its place along each, last axis first.
    pub fn places(
        &self,
        variable: usize,
    ) -> impl Iterator<Item = (&'a saiteki_model::Axis, usize)> + use<'a> {
        let (mut rest, axes) = match self.families.get(self.family(variable)) {
            Some(&(first, family @ Family::Grid { axes, .. }))
                if variable - first < family.size() =>
            {
                (variable - first, &axes[..])
            }
            _ => (0, &[][..]),
        };
        axes.iter().rev().map(move |axis| {
            let place = rest % axis.size;
            rest /= axis.size;
            (&**axis, place)
        })
    }

    /// The one axis, counted from the last, along which all `members` lie.
    fn common_axis(&self, members: &[u32]) -> Option<usize> {
        let first = members[0] as usize;
        let differing = |&other: &u32| {
            let pairs = self.places(first).zip(self.places(other as usize)).enumerate();
            let mut axes = pairs.filter(|(_, (own, other))| own.1 != other.1).map(|pair| pair.0);
            let same_family = self.family(first) == self.family(other as usize);
            axes.next().filter(|_| same_family && axes.next().is_none())
        };
        let axis = differing(&members[1]);
        axis.filter(|_| members[2..].iter().all(|other| differing(other) == axis))
    }
}

fn group_of_row(model: &Model, layout: &Layout, row: usize) -> Option<Group> {
    let (rows, variables) = (&model.rows, &model.variables);
    let (mut members, mut weight, mut constant) = (Vec::new(), None, 0.0);
    for (variable, value) in rows.matrix.entries(row) {
        let bounds = (variables.lower[variable], variables.upper[variable]);
        if bounds.0 == bounds.1 {
            constant += value * bounds.0;
        } else if bounds == (0.0, 1.0)
            && variables.kind[variable] == Kind::Integer
            && *weight.get_or_insert(value) == value
        {
            members.push(variable as u32);
        } else {
            return None;
        }
    }
    let weight = weight?;
    let allows =
        |ones: f64| (rows.lower[row]..=rows.upper[row]).contains(&(constant + ones * weight));
    let is_plain = !rows.nonlinear.contains_key(&row) && !rows.softness.contains_key(&row);
    members.sort_unstable();
    (is_plain && members.len() > 1 && allows(1.0) && !allows(2.0)).then(|| Group {
        axis: layout.common_axis(&members),
        members,
        optional: allows(0.0),
    })
}

/// Prefers the direction in which groups cover the most variables, then exactly-one rows, then
/// long rows.
pub(super) fn find(model: &Model) -> Vec<Group> {
    let layout = Layout::new(model);
    let mut groups: Vec<Group> =
        (0..model.rows.len()).filter_map(|row| group_of_row(model, &layout, row)).collect();
    let direction = |group: &Group| Some((layout.family(group.members[0] as usize), group.axis?));
    let mut covered: FxHashMap<_, usize> = FxHashMap::default();
    let mut axes_seen = vec![0u64; model.variables.len()];
    for group in &groups {
        let Some(key) = direction(group) else { continue };
        for &member in &group.members {
            let (seen, bit) = (&mut axes_seen[member as usize], 1 << (key.1 % 64));
            *covered.entry(key).or_default() += usize::from(*seen & bit == 0);
            *seen |= bit;
        }
    }
    groups.sort_by_cached_key(|group| {
        let coverage = direction(group).map_or(0, |key| covered[&key]);
        let length = if group.optional && coverage == 0 { group.members.len() } else { 0 };
        (std::cmp::Reverse(coverage), group.optional, group.axis, std::cmp::Reverse(length))
    });
    let mut taken = vec![false; model.variables.len()];
    groups.retain(|group| {
        let is_free = group.members.iter().all(|&member| !taken[member as usize]);
        if is_free {
            group.members.iter().for_each(|&member| taken[member as usize] = true);
        }
        is_free
    });
    groups
}
