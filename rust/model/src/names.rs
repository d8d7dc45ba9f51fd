//! Names of variables and rows. An indexed family keeps its labels and spells a name on demand.

use std::fmt::Write;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// Many strings in one allocation.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Texts {
    joined: String,
    ends: Vec<usize>,
}

impl Texts {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn push(&mut self, text: &str) {
        self.joined.push_str(text);
        self.ends.push(self.joined.len());
    }

    #[inline]
    pub fn get(&self, position: usize) -> &str {
        let start = if position == 0 { 0 } else { self.ends[position - 1] };
        &self.joined[start..self.ends[position]]
    }
}

impl<S: AsRef<str>> FromIterator<S> for Texts {
    fn from_iter<I: IntoIterator<Item = S>>(items: I) -> Self {
        let mut texts = Self::default();
        items.into_iter().for_each(|text| texts.push(text.as_ref()));
        texts
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Labels {
    Integers(Vec<i64>),
    Texts(Texts),
}

/// One index of a family. A set of tuples has one list of labels for each component.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub size: usize,
    pub components: Vec<Labels>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Family {
    /// Each member has a name of its own. An empty name is no name.
    Listed(Texts),
    /// `name[a,b]` for every combination of the axes, the last axis running fastest.
    Grid { name: String, axes: Vec<Arc<Axis>> },
}

impl Family {
    pub fn size(&self) -> usize {
        match self {
            Self::Listed(texts) => texts.len(),
            Self::Grid { axes, .. } => axes.iter().map(|axis| axis.size).product(),
        }
    }

    /// The name of one member.
    pub fn spell(&self, member: usize) -> String {
        let (name, axes) = match self {
            Self::Listed(texts) => return texts.get(member).into(),
            Self::Grid { name, axes } => (name, axes),
        };
        let (mut text, mut separator, mut stride) = (name.clone(), '[', self.size());
        for axis in axes {
            stride /= axis.size;
            let position = member / stride % axis.size;
            for labels in &axis.components {
                text.push(std::mem::replace(&mut separator, ','));
                match labels {
                    Labels::Integers(integers) => drop(write!(text, "{}", integers[position])),
                    Labels::Texts(texts) => text.push_str(texts.get(position)),
                }
            }
        }
        if !axes.is_empty() {
            text.push(']');
        }
        text
    }
}

/// Families laid end to end. Items past the last family have no name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Names {
    families: Vec<Family>,
    ends: Vec<usize>,
}

impl From<Texts> for Names {
    fn from(texts: Texts) -> Self {
        let mut names = Self::default();
        names.push(Family::Listed(texts));
        names
    }
}

impl Names {
    /// The number of items that the families cover.
    pub fn covered(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn push(&mut self, family: Family) {
        self.ends.push(self.covered() + family.size());
        self.families.push(family);
    }

    /// Leaves items nameless so that the next family starts at `count`.
    pub fn pad_to(&mut self, count: usize) {
        if count > self.covered() {
            self.push(Family::Listed((self.covered()..count).map(|_| "").collect()));
        }
    }

    pub fn get(&self, item: usize) -> Option<String> {
        let position = self.ends.partition_point(|&end| end <= item);
        let start = if position == 0 { 0 } else { self.ends[position - 1] };
        Some(self.families.get(position)?.spell(item - start)).filter(|name| !name.is_empty())
    }

    /// Each family with the number of its first item.
    pub fn families(&self) -> impl Iterator<Item = (usize, &Family)> {
        std::iter::once(0).chain(self.ends.iter().copied()).zip(&self.families)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grid_names_run_with_the_last_axis_fastest() {
        let plants = Axis { size: 2, components: vec![Labels::Texts(["a", "b"].iter().collect())] };
        let pairs = Axis {
            size: 2,
            components: vec![Labels::Integers(vec![1, 3]), Labels::Integers(vec![2, 4])],
        };
        let mut names = Names::from(["first"].iter().collect::<Texts>());
        names.pad_to(2);
        names
            .push(Family::Grid { name: "x".into(), axes: vec![Arc::new(plants), Arc::new(pairs)] });
        let spelled: Vec<_> = (0..7).map(|item| names.get(item).unwrap_or_default()).collect();
        assert_eq!(spelled, ["first", "", "x[a,1,2]", "x[a,3,4]", "x[b,1,2]", "x[b,3,4]", ""]);
    }
}
