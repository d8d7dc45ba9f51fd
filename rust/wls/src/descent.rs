//! Descends to a local minimum of the penalised objective, by moves of one to four variables.

use saiteki_base::{Control, Random};

use crate::adjacency::Adjacency;
use crate::best::Best;
use crate::queue::Queue;
use crate::state::{DOWN, Relief, SIGNS, State, UP};
use crate::tolerance::{CANDIDATES, EXTENSION, POLL_WORK, RAISED_SAMPLE, RISERS, SCORE_NOISE};

const LONGEST_MOVE: usize = 4;

#[derive(Clone, Copy)]
struct Step {
    variable: usize,
    direction: usize,
    score: f64,
}

pub struct Walker<'a> {
    pub state: State<'a>,
    pub best: Best,
    pub random: Random,
    adjacency: Adjacency,
    chain: Vec<Step>,
    relief: Relief,
    /// Anchors whose step up is still to be considered, and those of them worth it, with their scores.
    risers: Queue,
    ranked: Vec<(f64, usize)>,
    has_equalities: bool,
    /// Scores above this are no improvement.
    threshold: f64,
    /// Whether the kept scores hold during a trial.
    all_unit: bool,

    /// Whether two steps up can help each other.
    mixed_signs: bool,
}

impl<'a> Walker<'a> {
    pub fn new(
        mut state: State<'a>,
        random: Random,
        cost_scale: f64,
        adjacency_bytes: usize,
    ) -> Self {
        let problem = state.problem;
        Self {
            best: Best::new(&mut state),
            state,
            random,
            adjacency: Adjacency::new(problem.len(), adjacency_bytes),
            chain: Vec::with_capacity(LONGEST_MOVE),
            risers: Queue::new(problem.len()),
            ranked: Vec::new(),
            has_equalities: problem.rows.iter().any(|row| row.lower == row.upper),

            relief: Relief::new(problem.len()),
            threshold: -SCORE_NOISE * cost_scale,
            all_unit: problem.general_rows.nonzeros() + problem.products.nonzeros() == 0,
            mixed_signs: problem
                .general_rows
                .values
                .iter()
                .chain(&problem.products.values)
                .any(|&value| value <= 0.0),
        }
    }

    pub fn step(&mut self, variable: usize, step: f64) {
        self.state.step(variable, step);
        self.best.moved.add(variable);
    }

    fn offer_if_valid(&mut self) {
        if self.state.violated_hard == 0 && self.state.violated.items.len() <= CANDIDATES {
            self.best.offer(&mut self.state);
        }
    }

    /// Stops early, at a point that is no local minimum, when `control` says so or the work is spent.
    pub fn descend(&mut self, control: &Control, work_limit: u64) {
        let mut next_poll = self.state.work + POLL_WORK;
        while self.single_move()
            || self.compound_move(next_poll)
            || !self.state.anchors.items.is_empty()
        {
            self.offer_if_valid();
            if self.state.work >= next_poll {
                if control.stop_reason().is_some() || self.state.work > work_limit {
                    break;
                }
                next_poll = self.state.work + POLL_WORK;
            }
        }
        self.best.offer(&mut self.state);
    }

    /// Takes the best of the improving steps; of a sample of them, if they are very many.
    fn single_move(&mut self) -> bool {
        let state = &mut self.state;
        let mut best = Step { variable: usize::MAX, direction: UP, score: self.threshold };
        let (mut place, mut seen) = (self.random.below(state.promising.items.len().max(1)), 0);
        while seen < CANDIDATES.min(state.promising.items.len()) {
            place = if place < state.promising.items.len() { place } else { 0 };
            let variable = state.promising.items[place] as usize;
            let score = |direction| {
                if state.can_step(variable, direction) {
                    state.score(variable, direction)
                } else {
                    0.0
                }
            };
            let (down, up) = (score(DOWN), score(UP));
            let own = Step { variable, direction: usize::from(up < down), score: up.min(down) };
            state.work += 2;
            if own.score >= self.threshold {
                state.promising.take(place);
                continue;
            }
            best = if own.score < best.score { own } else { best };
            (place, seen) = (place + 1, seen + 1);
        }
        if best.variable != usize::MAX {
            self.step(best.variable, self.best_length(best));
        }
        best.variable != usize::MAX
    }

    /// Doubles an improving step for as long as that pays.
    fn best_length(&self, Step { variable, direction, mut score }: Step) -> f64 {
        let value = self.state.x[variable];
        let room = if direction == UP { self.state.problem.range[variable] - value } else { value };
        let mut length = 1.0;
        while length < room {
            let longer = room.min(2.0 * length);
            let longer_score = self.state.long_score(variable, SIGNS[direction] * longer);
            if longer_score >= score {
                break;
            }
            (length, score) = (longer, longer_score);
        }
        SIGNS[direction] * length
    }

    /// Tries chains until one improves, none is left to try, or `pause` work is reached: from each
    /// anchor's step down, and then from the most promising few of their steps up.
    fn compound_move(&mut self, pause: u64) -> bool {
        while !self.state.anchors.items.is_empty() {
            let place = self.random.below(self.state.anchors.items.len());
            let variable = self.state.anchors.take(place);
            self.state.work += 4;
            if self.state.can_step(variable, UP) {
                self.risers.add(variable);
            }
            if self.state.can_step(variable, DOWN) && self.chain_from(variable, DOWN) {
                return true;
            }
            if self.state.work >= pause {
                return false;
            }
        }
        let mut ranked = std::mem::take(&mut self.ranked);
        ranked.clear();
        let worthy =
            self.risers.items.iter().map(|&variable| variable as usize).filter(|&variable| {
                self.state.can_step(variable, UP) && self.is_worth_raising(variable)
            });
        ranked.extend(worthy.map(|variable| (self.state.score(variable, UP), variable)));
        self.state.work += 4 * self.risers.items.len() as u64;
        self.risers.clear();
        let count = RISERS + self.state.violated.items.len();
        if ranked.len() > count {
            ranked.select_nth_unstable_by(count, |first, second| first.0.total_cmp(&second.0));
        }
        let improved =
            ranked.iter().take(count).any(|&(_, variable)| self.chain_from(variable, UP));
        self.ranked = ranked;
        improved
    }

    /// A step up starts a chain only if it gains something: a swap is found from its step down.
    fn is_worth_raising(&self, variable: usize) -> bool {
        let state = &self.state;
        let repairs =
            |&row: &u32| state.activity[row as usize] < state.problem.rows[row as usize].lower;
        state.change[UP][variable] < 0.0
            || (state.cost_change(variable, 1.0) < 0.0
                && (self.mixed_signs || state.violated_hard == 0))
            || self.has_equalities && state.problem.unit_columns.get(variable).iter().any(repairs)
    }

    /// Extends one step by the best next step, again and again, and takes the chain if it improves.
    fn chain_from(&mut self, variable: usize, direction: usize) -> bool {
        let mut next =
            Some(Step { variable, direction, score: self.state.score(variable, direction) });
        let mut total = 0.0;
        self.chain.clear();
        self.relief.lowerable.clear();
        let mut tried = 0;
        while let Some(step) = next {
            total += step.score;
            self.chain.push(step);
            if total < self.threshold
                || self.chain.len() == LONGEST_MOVE
                || self.chain.len() > 1 && total > EXTENSION * self.chain[0].score
            {
                break;
            }
            self.state.try_step(step.variable, SIGNS[step.direction], &mut self.relief);
            tried += 1;
            // The last step must make the chain improve; an earlier one must at least help.
            let needed =
                if tried + 1 == LONGEST_MOVE { self.threshold - total } else { self.threshold };
            next = self.best_follower(step, needed);
        }
        for step in self.chain[..tried].iter().rev() {
            self.state.try_step(step.variable, -SIGNS[step.direction], &mut self.relief);
        }
        if total < self.threshold {
            for place in 0..self.chain.len() {
                self.step(self.chain[place].variable, SIGNS[self.chain[place].direction]);
            }
        }
        total < self.threshold
    }

    /// The best step after `last` that scores below `needed`: of a raised variable that the chain
    /// has made cheaper to lower, or of a neighbour.
    fn best_follower(&mut self, last: Step, needed: f64) -> Option<Step> {
        let (problem, mut work) = (self.state.problem, 0);
        if last.direction == UP {
            for &(row, _) in problem.general_columns.get(last.variable) {
                let raised = &self.state.raised[row as usize];
                let first = if raised.len() > RAISED_SAMPLE {
                    self.random.below(raised.len() - RAISED_SAMPLE + 1)
                } else {
                    0
                };
                raised[first..]
                    .iter()
                    .take(RAISED_SAMPLE)
                    .for_each(|&other| self.relief.lowerable.add(other as usize));
            }
        }
        let neighbours = match last.direction == DOWN || self.mixed_signs {
            true => self.adjacency.neighbours(problem, last.variable, &mut work),
            false => &[],
        };
        let (state, mut best) = (&self.state, Step { score: needed, ..last });
        let mut consider = |variable: usize, direction: usize, relief: f64| {
            let mut score = state.score(variable, direction);
            work += 2;
            if self.all_unit && score - relief >= best.score {
                return;
            }
            if !state.can_step(variable, direction)
                || self.chain.iter().any(|step| step.variable == variable)
            {
                return;
            }
            if direction == UP || !self.all_unit {
                score = state.cost_change(variable, SIGNS[direction])
                    + state.exact_change(variable, direction);
                work += (4
                    + problem.unit_columns.get(variable).len()
                    + 4 * problem.general_columns.get(variable).len())
                    as u64;
            }
            if score < best.score {
                best = Step { variable, direction, score };
            }
        };
        self.relief
            .lowerable
            .items
            .iter()
            .for_each(|&variable| consider(variable as usize, DOWN, 0.0));
        for neighbour in neighbours {
            consider(
                neighbour.variable as usize,
                if neighbour.same_way { last.direction } else { UP - last.direction },
                self.relief.over(neighbour.shared),
            );
        }
        self.state.work += work;
        (best.score < needed).then_some(best)
    }
}
