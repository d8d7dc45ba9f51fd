//! Finds the sets of lines that are multiples of one another, by hashing.

use crate::tolerance::same_ratio;
use crate::work::Lines;

/// Each set lists (line, scale), where the line is `scale` times a vector common to the set.
pub fn parallel_sets(
    lines: &Lines,
    width: usize,
    wanted: impl Fn(usize) -> bool,
) -> Vec<Vec<(usize, f64)>> {
    let candidates = (0..lines.count()).filter(|&line| lines.len(line) > 0 && wanted(line));
    let mut keys: Vec<u64> =
        candidates.map(|line| (hash(lines, line) & !0xffff_ffff) | line as u64).collect();
    keys.sort_unstable();
    let (mut sets, mut dense) = (Vec::new(), vec![0.0; width]);
    for run in keys.chunk_by(|a, b| a >> 32 == b >> 32).filter(|run| run.len() > 1) {
        let leader = run[0] as u32 as usize;
        lines.iter(leader).for_each(|(index, value)| dense[index] = value);
        let member = |&key: &u64| {
            let line = key as u32 as usize;
            let (index, value) = lines.at(line, 0);
            let scale = value / dense[index];
            let matches = |(index, value): (usize, f64)| same_ratio(value, scale * dense[index]);
            (lines.len(line) == lines.len(leader) && lines.iter(line).all(matches))
                .then_some((line, scale))
        };
        let set: Vec<_> = run.iter().filter_map(member).collect();
        lines.iter(leader).for_each(|(index, _)| dense[index] = 0.0);
        if set.len() > 1 {
            sets.push(set);
        }
    }
    sets
}

/// Blind to the order and the scale of the entries.
fn hash(lines: &Lines, line: usize) -> u64 {
    let first = lines.iter(line).min_by_key(|entry| entry.0).map_or(1.0, |entry| entry.1);
    let inverse = 1.0 / first;
    lines.iter(line).fold(0, |sum: u64, (index, value)| {
        let bits = (index as u64) << 32 | u64::from(((value * inverse) as f32).to_bits());
        let mixed = (bits ^ (bits >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        sum.wrapping_add((mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93))
    })
}
