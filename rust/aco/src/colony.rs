//! The ask-and-tell state machine. It never calls a function and never reads a clock, so a run
//! depends only on its setting, the sizes of its blocks and the values that it is told.

use std::collections::VecDeque;

use saiteki_base::stored::Format;
use saiteki_base::{Progress, Reason, Result};
use serde::{Deserialize, Serialize};

use crate::record::Record;
use crate::search::{Search, Ticket};
use crate::setting::Setting;
use crate::{ColonyOptions, Improvement, Point, Problem, Shape, Source, Variable};

const FORMAT: Format = Format { kind: "colony", version: 1 };
/// An all-integer problem remembers about this many points, and draws again to avoid them.
const REMEMBERED_POINTS: usize = 1 << 14;
const REDRAWS: usize = 5;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Colony {
    setting: Setting,
    target: Option<f64>,
    search: Search,
    record: Record,
    starts_asked: usize,
    /// The points that wait for their values, oldest first.
    pending: VecDeque<(Vec<f64>, Ticket)>,
    /// Hashes of recent points, each in the slot that it selects. Empty unless all are integer.
    recent: Vec<u32>,
    /// The time that the run has taken. Its driver keeps this up to date, for the history alone.
    pub seconds: f64,
    /// What the driver wants to find again in a stored colony.
    pub label: String,
}

impl Colony {
    /// The run stops at a feasible point whose first objective is at most `target`.
    pub fn new(
        problem: Problem,
        options: ColonyOptions,
        target: Option<f64>,
        seed: u64,
    ) -> Result<Self> {
        let setting = Setting::new(problem, options, seed)?;
        let length = setting.space.variables.len() + setting.shape.values();
        let remembered = if setting.space.continuous.is_empty() { REMEMBERED_POINTS } else { 0 };
        Ok(Self {
            target,
            search: Search::new(&setting),
            record: Record::new(&setting.weights()?, &setting.options, length),
            starts_asked: 0,
            pending: VecDeque::new(),
            recent: vec![0; remembered],
            seconds: 0.0,
            label: String::new(),
            setting,
        })
    }

    /// Adds up to `count` points to the pending ones: fewer only where `max_evals` ends.
    pub fn ask(&mut self, count: usize) {
        let asked = self.record.evaluations + self.pending.len() as u64;
        let left =
            self.setting.options.max_evals.map_or(u64::MAX, |limit| limit.saturating_sub(asked));
        self.search.block = (self.pending.len() + count).max(1);
        for _ in 0..left.min(count as u64) {
            let next = self.draw();
            self.pending.push_back(next);
        }
    }

    fn draw(&mut self) -> (Vec<f64>, Ticket) {
        if let Some(start) = self.setting.starts.get(self.starts_asked) {
            self.starts_asked += 1;
            return (start.clone(), Ticket::Start);
        }
        let mut redraws = 0;
        loop {
            let (x, ticket) = self.search.ask(&self.setting, &mut self.record);
            let optional = ticket.source() != Source::Line;
            if !(self.was_drawn(&x) && optional && redraws < REDRAWS) {
                return (x, ticket);
            }
            redraws += 1;
        }
    }

    fn was_drawn(&mut self, x: &[f64]) -> bool {
        if self.recent.is_empty() {
            return false;
        }
        let hash = hash(x.iter().map(|&value| value as i64 as u64));
        let (slot, mark) = (hash as usize % REMEMBERED_POINTS, (hash >> 32) as u32);
        std::mem::replace(&mut self.recent[slot], mark) == mark
    }

    /// The points that have been asked for and not yet told, oldest first.
    pub fn pending(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.pending.iter().map(|(x, _)| &x[..])
    }

    /// Gives the oldest pending point its values, and returns whether the answer improved.
    /// NaN or infinity marks a bad point.
    pub fn tell(&mut self, values: &[f64]) -> bool {
        assert_eq!(values.len(), self.setting.shape.values());
        let Some((x, ticket)) = self.pending.pop_front() else { return false };
        let point = self.setting.shape.point(x, values, self.setting.accuracy);
        let (mut improved, gain) = self.record.add(&point, self.setting.options.stall_tolerance);
        let on_target = point.is_feasible() && self.target.is_some_and(|t| values[0] <= t);
        if on_target && self.record.on_target.as_ref().is_none_or(|old| values[0] < old.values[0]) {
            self.record.on_target = Some(point.clone());
            improved = true;
        }
        if improved {
            self.record.note_improvement(ticket.source(), self.seconds);
        }
        self.search.tell(&self.setting, &mut self.record, point, ticket, gain);
        improved
    }

    /// Moves the oldest pending point behind the others, so that those can be told first.
    pub fn postpone(&mut self) {
        self.pending.rotate_left(self.pending.len().min(1));
    }

    /// Why the run should stop, if it should. Without any rule, and unless the driver has a
    /// `time_limit`, it stops once the later half of the run has gained nothing.
    pub fn stop_reason(&self, time_limit: bool) -> Option<Reason> {
        let (options, record) = (&self.setting.options, &self.record);
        let reached = |limit: Option<u64>, count: u64| limit.is_some_and(|limit| count >= limit);
        let rules = [options.max_evals, options.stall_evals, options.stall_restarts];
        let patience = (!time_limit && rules == [None; 3]).then(|| {
            let size = self.setting.space.free.len().min(100) as u64;
            (2000 * (size + 1)).max(record.milestone.evaluations)
        });
        if record.on_target.is_some() {
            Some(Reason::Target)
        } else if reached(options.max_evals, record.evaluations) {
            Some(Reason::EvaluationLimit)
        } else if reached(
            options.stall_evals,
            record.evaluations - record.user_milestone.evaluations,
        ) || self.restarts_stalled()
            || reached(patience, record.evaluations - record.milestone.evaluations)
        {
            Some(Reason::Stalled)
        } else {
            None
        }
    }

    /// Whether the rule `stall_restarts` is met.
    pub fn restarts_stalled(&self) -> bool {
        self.setting.options.stall_restarts.is_some_and(|limit| self.search.idle_restarts >= limit)
    }

    /// The best point, or the compromise among several objectives. If none is feasible, the one
    /// with the least violation. `None` while all are bad.
    pub fn best(&self) -> Option<&Point> {
        self.record.best()
    }

    /// The feasible points that no other dominates.
    pub fn pareto(&self) -> Vec<&Point> {
        match &self.record.front {
            Some(front) => front.published(),
            None => self.best().filter(|best| best.is_feasible()).into_iter().collect(),
        }
    }

    pub fn improvements(&self) -> &[Improvement] {
        &self.record.improvements
    }

    /// Falls whenever the front gains. With one weighted objective, it is that objective.
    pub fn progress_value(&self) -> Option<f64> {
        self.record.progress()
    }

    pub fn evaluations(&self) -> u64 {
        self.record.evaluations
    }

    pub fn restarts(&self) -> u64 {
        self.search.schedule.rounds.saturating_sub(1)
    }

    pub fn shape(&self) -> Shape {
        self.setting.shape
    }

    pub fn variables(&self) -> &[Variable] {
        &self.setting.space.variables
    }

    pub fn options(&self) -> &ColonyOptions {
        &self.setting.options
    }

    /// The state of the run as an event.
    pub fn progress(&self, improved: bool) -> Progress {
        let mut details = Vec::new();
        if self.setting.shape.constraints() > 0 {
            details.extend(self.best().map(|best| ("residual", best.residual)));
        }
        if let Some(front) = &self.record.front {
            details.extend(self.progress_value().map(|value| ("progress", value)));
            details.push(("pareto", front.published_count() as f64));
        }
        let source = self.improvements().last().filter(|_| improved);
        Progress {
            seconds: self.seconds,
            source: source.map_or("colony", |last| last.source.name()),
            improved,
            objective: self.best().filter(|best| best.is_feasible()).map(|best| best.values[0]),
            iterations: self.restarts(),
            evaluations: self.evaluations(),
            details,
            ..Progress::default()
        }
    }

    /// The whole state, and then a checksum of it.
    pub fn to_bytes(&self) -> std::result::Result<Vec<u8>, String> {
        let mut bytes = FORMAT.encode(self)?;
        bytes.extend(checksum(&bytes));
        Ok(bytes)
    }

    pub fn from_bytes(bytes: &[u8]) -> std::result::Result<Self, String> {
        let colony = FORMAT.decode(bytes)?;
        match bytes.split_last_chunk() {
            Some((state, sum)) if checksum(state) == *sum => Ok(colony),
            _ => Err("this colony is damaged (its checksum is wrong)".into()),
        }
    }

    /// Goes on from `stored`, under the present stopping rules. The error is the cause of a refusal.
    pub fn resume(&mut self, mut stored: Self) -> std::result::Result<(), String> {
        if let Some(what) = stored.setting.difference(&self.setting) {
            return Err(format!("this checkpoint is of another problem: it has {what}"));
        }
        if stored.setting.options.max_evals != self.setting.options.max_evals {
            stored.search.reopen();
        }
        if stored.target != self.target {
            let meets = |best: &&Point| {
                best.is_feasible() && self.target.is_some_and(|t| best.values[0] <= t)
            };
            stored.record.on_target = stored.best().filter(meets).cloned();
        }
        stored.setting.options = self.setting.options.clone();
        *self = Self { target: self.target, ..stored };
        Ok(())
    }
}

fn hash(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(0x243f_6a88_85a3_08d3, |hash, word| {
        let mixed = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        mixed ^ (mixed >> 29)
    })
}

fn checksum(bytes: &[u8]) -> [u8; 8] {
    hash(bytes.iter().map(|&byte| u64::from(byte))).to_le_bytes()
}
