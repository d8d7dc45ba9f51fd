//! Tables of data that variables index.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LookupTable {
    /// The ascending keys of each dimension.
    pub keys: Vec<Vec<f64>>,
    /// One value for each combination of keys, the last dimension running fastest.
    pub values: Vec<f64>,
}

impl LookupTable {
    /// The place of `key` along one dimension.
    #[inline]
    pub fn position(&self, dimension: usize, key: f64) -> Option<usize> {
        let keys = &self.keys[dimension];
        // Keys are nearly always consecutive whole numbers.
        let guess = (key - keys.first()?) as usize;
        if keys.get(guess) == Some(&key) {
            return Some(guess);
        }
        let found = keys.partition_point(|&other| other < key);
        (keys.get(found) == Some(&key)).then_some(found)
    }

    /// NaN if a key is not in the table.
    #[inline]
    pub fn get(&self, keys: impl Iterator<Item = f64>) -> f64 {
        let place = keys.enumerate().try_fold(0, |place, (dimension, key)| {
            Some(place * self.keys[dimension].len() + self.position(dimension, key)?)
        });
        place.map_or(f64::NAN, |place| self.values[place])
    }
}
