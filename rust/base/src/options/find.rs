//! Finds an option by name.

use super::Declaration;
use crate::{Error, Result};

/// The declaration called `name`. An unknown name is refused with the nearest known one.
pub fn find<'a>(
    declarations: impl Iterator<Item = &'a Declaration> + Clone,
    name: &str,
) -> Result<&'a Declaration> {
    declarations.clone().find(|declaration| declaration.name == name).ok_or_else(|| {
        let lowered = name.to_lowercase();
        let names = declarations.map(|declaration| declaration.name);
        let nearest = names
            .min_by_key(|known| edit_distance(&lowered, known) * 100 / known.len().max(name.len()));
        Error::Option(format!(
            "unknown option '{name}': did you mean '{}'?",
            nearest.unwrap_or_default()
        ))
    })
}

fn edit_distance(first: &str, second: &str) -> usize {
    let mut distances: Vec<usize> = (0..=second.len()).collect();
    for (row, left) in first.bytes().enumerate() {
        let mut diagonal = std::mem::replace(&mut distances[0], row + 1);
        for (column, right) in second.bytes().enumerate() {
            let replaced = diagonal + usize::from(left != right);
            diagonal = distances[column + 1];
            distances[column + 1] = replaced.min(diagonal + 1).min(distances[column] + 1);
        }
    }
    distances[second.len()]
}
