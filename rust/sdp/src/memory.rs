//! Refuses a problem that would not fit, before its matrices are allocated.

use saiteki_base::{Error, Result};
use saiteki_model::Model;

use crate::Settings;
use crate::newton::Newton;

const MEBIBYTE: f64 = (1 << 20) as f64;
/// What a machine is taken to have where the system does not tell.
const ASSUMED_BYTES: f64 = 65536.0 * MEBIBYTE;
/// Less than this is not worth asking the system about.
const SMALL_BYTES: f64 = 64.0 * MEBIBYTE;
/// The whole matrices that are kept for each block, and those of the answer and of its check.
const COPIES: (f64, f64) = (11.0, 3.0);

fn machine_bytes() -> f64 {
    let read = |path: &str| std::fs::read_to_string(path).unwrap_or_default();
    let field =
        |line: &str| line.strip_prefix("MemAvailable:")?.trim_end_matches("kB").trim().parse().ok();
    let free = read("/proc/meminfo")
        .lines()
        .find_map(field)
        .map_or(ASSUMED_BYTES, |own: f64| 1024.0 * own);
    read("/sys/fs/cgroup/memory.max").trim().parse().map_or(free, |most: f64| most.min(free))
}

fn spell(bytes: f64) -> String {
    match bytes / MEBIBYTE {
        size if size < 1024.0 => format!("{size:.1} MiB"),
        size => format!("{:.1} GiB", size / 1024.0),
    }
}

/// With no `newton` yet, only the dual matrices of the answer are counted.
pub(crate) fn check(model: &Model, newton: Option<&Newton>, settings: &Settings) -> Result<()> {
    let square = |order: usize| 8.0 * (order as f64).powi(2);
    let blocks = newton.iter().flat_map(|own| &own.blocks);
    let system = newton.map_or(0.0, |own| own.system.bytes());
    let needed = system
        + blocks
            .map(|block| COPIES.0 * square(block.order) + 128.0 * block.places.len() as f64)
            .sum::<f64>()
        + model.matrices.iter().map(|matrix| COPIES.1 * square(matrix.order)).sum::<f64>();
    let (room, source) = match settings.memory_limit {
        Some(limit) if needed > limit * MEBIBYTE => (limit * MEBIBYTE, "memory_limit allows"),
        _ if needed < SMALL_BYTES => return Ok(()),
        _ => (machine_bytes(), "this machine has free"),
    };
    if needed <= room {
        return Ok(());
    }
    let cause = match model.matrices.iter().max_by_key(|matrix| matrix.order) {
        Some(matrix) if 2.0 * system < needed => {
            format!("matrix '{}' has order {}", matrix.name, matrix.order)
        }
        _ => {
            format!("the Schur complement of its {} variables is too dense", model.variables.len())
        }
    };
    let amount = if newton.is_some() { "about" } else { "at least" };
    let (needed, room) = (spell(needed), spell(room));
    Err(Error::Unsupported(format!(
        "the problem needs {amount} {needed} of memory, and {source} {room}: {cause}"
    )))
}
