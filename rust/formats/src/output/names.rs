//! Distinct names that a format can carry. A name that is valid and the first of its spelling stays.

use std::collections::{HashMap, HashSet};

use super::Style;
use crate::report::{Quoted, Warnings};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Variable,
    /// A variable of a model with ordered sets.
    VariableAmongSets,
    Row,
    Set,
}

pub struct Namer<'a> {
    style: &'a Style,
    role: Role,
    warnings: &'a mut Warnings,
    taken: HashSet<String>,
    /// The last number tried after each stem, so that many equal names take linear time.
    counters: HashMap<String, usize>,
}

fn shortened(name: &str, bytes: usize) -> &str {
    let end = (0..=bytes.min(name.len())).rfind(|&end| name.is_char_boundary(end));
    &name[..end.unwrap_or(0)]
}

impl<'a> Namer<'a> {
    pub fn new(style: &'a Style, role: Role, warnings: &'a mut Warnings) -> Self {
        Self { style, role, warnings, taken: HashSet::new(), counters: HashMap::new() }
    }

    fn claim(&mut self, name: &str) -> bool {
        name.len() <= self.style.name_bytes
            && (self.style.repair)(name, self.role) == name
            && self.taken.insert(name.into())
    }

    /// A name for each item. `default` names those that have none.
    pub fn assign(
        &mut self,
        given: impl Iterator<Item = Option<String>>,
        default: impl Fn(usize) -> String,
    ) -> Vec<String> {
        self.taken.reserve(given.size_hint().0);
        let claimed: Vec<_> = given
            .map(|name| (name.as_deref().is_some_and(|name| self.claim(name)), name))
            .collect();
        let settle = |(item, claim): (usize, (bool, Option<String>))| match claim {
            (true, Some(name)) => name,
            (_, None) => self.fresh(&default(item), ""),
            (false, Some(name)) => {
                let (new, title) = (self.fresh(&name, ""), self.style.title);
                self.warnings.add("renamed", None, || {
                    let (old, new) = (Quoted(&name), Quoted(&new));
                    format!("{old} is written as {new}, to be valid and distinct in {title}")
                });
                new
            }
        };
        claimed.into_iter().enumerate().map(settle).collect()
    }

    /// An unused name as close to `name` as may be, with `ending` after it if there is room.
    pub fn fresh(&mut self, name: &str, ending: &str) -> String {
        /// Bytes that a number may need. The shortest names are as long.
        const NUMBER: usize = 8;
        let ending = if self.style.name_bytes >= NUMBER + ending.len() { ending } else { "" };
        let room = self.style.name_bytes - ending.len();
        let repaired = (self.style.repair)(name, self.role);
        let whole = format!("{}{ending}", shortened(&repaired, room));
        if self.claim(&whole) {
            return whole;
        }
        // Stems that differ only where the number goes share a counter.
        let group = shortened(&repaired, room - NUMBER).to_string();
        loop {
            let counter = self.counters.entry(group.clone()).or_insert(1);
            *counter += 1;
            let number = format!("_{counter}");
            let stem = shortened(&repaired, room.saturating_sub(number.len()));
            let numbered = format!("{stem}{number}{ending}");
            if self.taken.insert(numbered.clone()) {
                return numbered;
            }
        }
    }
}
