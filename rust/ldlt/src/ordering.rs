//! A fill-reducing order that a time limit or an interrupt does not have to wait for.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use saiteki_base::{Control, Reason};
use saiteki_dense::minimum_degree_order;
use saiteki_linalg::SparseMatrix;

use crate::tolerance::QUICK_ORDERING;

const POLL_PERIOD: Duration = Duration::from_millis(10);

/// The ordering cannot be stopped and may take many seconds. So a large one runs on a thread of
/// its own, which is left to finish alone if `control` says stop.
pub(crate) fn fill_reducing_order(
    matrix: &SparseMatrix,
    control: &Control,
) -> Result<Vec<u32>, Reason> {
    let on_this_thread =
        || minimum_degree_order(&matrix.starts, &matrix.indices).ok_or(Reason::MemoryLimit);
    if matrix.line_count() == 0 {
        return Ok(Vec::new());
    } else if matrix.nonzeros() <= QUICK_ORDERING {
        return on_this_thread();
    }
    let (sender, receiver) = channel();
    let (starts, indices) = (matrix.starts.clone(), matrix.indices.clone());
    let work = move || sender.send(minimum_degree_order(&starts, &indices));
    if std::thread::Builder::new().spawn(work).is_err() {
        return on_this_thread();
    }
    loop {
        match receiver.recv_timeout(POLL_PERIOD) {
            Ok(order) => return order.ok_or(Reason::MemoryLimit),
            Err(RecvTimeoutError::Timeout) => control.check()?,
            Err(RecvTimeoutError::Disconnected) => return Err(Reason::Numerical),
        }
    }
}

#[cfg(test)]
mod tests {
    use saiteki_base::Random;

    use super::*;

    fn scattered(size: usize) -> SparseMatrix {
        let mut random = Random::new(0);
        let pairs = (1..size).flat_map(|node| [node; 6]);
        let pairs = pairs.map(|node| (node as u32, random.below(node) as u32, 1.0));
        SparseMatrix::from_triplets(size, size, &pairs.collect::<Vec<_>>())
    }

    #[test]
    fn a_watched_ordering_is_the_same_and_can_be_left() {
        let matrix = scattered(QUICK_ORDERING / 5);
        assert!(matrix.nonzeros() > QUICK_ORDERING);
        let direct = minimum_degree_order(&matrix.starts, &matrix.indices);
        assert_eq!(fill_reducing_order(&matrix, &Control::default()).ok(), direct);
        let stopped = Control::default().with_time_limit(0.0);
        assert_eq!(fill_reducing_order(&scattered(60_000), &stopped), Err(Reason::TimeLimit));
    }
}
