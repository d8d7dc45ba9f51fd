//! Plain racing: no worker waits. Each posts its news after every slice and reads what has come.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;
use saiteki_base::Reason;

use super::{Halt, SLICE, Team, exceeds_memory, restart_pays, work_slice};
use crate::run::Counts;
use crate::search::{News, Worker};

struct Board {
    /// By worker.
    inboxes: Vec<Vec<Arc<News>>>,
    bytes: Vec<usize>,
    counts: Counts,
    /// Nodes and iterations that workers may be using right now.
    promised: Counts,
    halt: Option<Halt>,
}

impl Team<'_> {
    pub(super) fn race(&mut self) -> Halt {
        let count = self.workers.len();
        let board = Mutex::new(Board {
            inboxes: vec![Vec::new(); count],
            bytes: vec![0; count],
            counts: self.counts(),
            promised: Counts::default(),
            halt: None,
        });
        self.workers
            .par_iter_mut()
            .with_max_len(1)
            .enumerate()
            .for_each(|(index, worker)| while run_leg(worker, index, &board) {});
        let halt = board.into_inner().unwrap_or_else(PoisonError::into_inner).halt;
        if self.is_finished() {
            Halt::Finished
        } else {
            halt.unwrap_or(Halt::Stopped(Reason::NodeLimit))
        }
    }
}

/// One slice. False when the race is over.
fn run_leg(worker: &mut Worker, index: usize, board: &Mutex<Board>) -> bool {
    let lock = || board.lock().unwrap_or_else(PoisonError::into_inner);
    let (run, before) = (worker.run, worker.counts());
    let (inbox, share) = {
        let mut board = lock();
        let (left, count) =
            (run.allowance(board.counts + board.promised), board.bytes.len() as u64);
        let share = Counts {
            nodes: left.nodes.div_ceil(count),
            iterations: left.iterations.div_ceil(count),
            work: 0,
        };
        board.promised = board.promised + share;
        (std::mem::take(&mut board.inboxes[index]), share)
    };
    inbox.iter().for_each(|news| worker.hear(news));
    worker.limits = Counts { work: worker.limits.work, ..before + share };
    let outcome = work_slice(worker, SLICE / 4);
    let news = Arc::new(worker.take_news());
    news.solutions.iter().for_each(|solution| run.publish(solution.clone()));

    let mut board = lock();
    board.promised = board.promised.since(share);
    board.counts = board.counts + worker.counts().since(before);
    board.bytes[index] = worker.frontier.bytes();
    for (_, inbox) in board.inboxes.iter_mut().enumerate().filter(|(other, _)| *other != index) {
        inbox.push(news.clone());
    }
    run.advance("branching", worker.rounded_bound(worker.frontier.bound()), board.counts, false);
    let left = run.allowance(board.counts);
    let halt = match outcome {
        _ if worker.frontier.open_count() == 0 || worker.ray.is_some() => Some(Halt::Finished),
        Err(Reason::NodeLimit) if left.nodes > 0 => None,
        Err(Reason::IterationLimit) if left.iterations > 0 => None,
        Err(reason) => Some(Halt::Stopped(reason)),
        _ if exceeds_memory(worker, board.bytes.iter().sum()) => {
            Some(Halt::Stopped(Reason::MemoryLimit))
        }
        _ => (index == 0 && restart_pays(worker, worker.frontier.closed_weight))
            .then_some(Halt::Restart),
    };
    board.halt = board.halt.or(halt);
    board.halt.is_none()
}
