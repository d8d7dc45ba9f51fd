//! One run of the colony between two restarts: scouts fill a kernel, then ants improve it.
//!
//! An ant competes only with the member that it started from, which keeps the kernel diverse, and
//! the kernel shrinks as the round goes on, which makes it converge on time.

use saiteki_base::Random;
use serde::{Deserialize, Serialize};

use crate::Point;
use crate::goal::{Goal, Rank};
use crate::kernel::{Kernel, Member};
use crate::learning::{Chooser, Stride, Strides};
use crate::line::LineSearch;
use crate::moves;
use crate::schedule::{Plan, Style};
use crate::space::Space;
use crate::tolerance::CONVERGED;

/// The share of uphill moves that a walk accepts at its start and at its end.
const UPHILL_SHARES: (f64, f64) = (0.03, 0.0005);
/// The prior weight of moves that ignore correlations. Their success is cheap, and short-sighted.
const PLAIN_PRIOR: f64 = 0.2;
/// The share of the kernel that guides correlated ants at first. It halves over the round.
const ELITE_SHARE: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Move {
    Gaussian,
    Correlated,
    Nudge,
    Exchange,
    Reverse,
    Shift,
}

/// How a point came about.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Trail {
    Scout,
    Line,
    Ant { kind: Move, stride: Stride, place: usize, id: usize },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Round {
    pub plan: Plan,
    /// Where the scouts of a round that is not fresh gather.
    centre: Vec<f64>,
    /// There is none until the scouts are back.
    goal: Option<Goal>,
    pub kernel: Kernel,
    chooser: Chooser<Move>,
    strides: Strides,
    line: LineSearch,
    spent: u64,
    /// How far the round has come, from zero to one.
    progress: f64,
    generation: u64,
    ants_left: usize,
    next_home: usize,
    /// How much worse the median member is than the best: the unit of rewards.
    depth: f64,
    temperature: f64,
}

impl Round {
    pub fn new(plan: Plan, centre: Vec<f64>, space: &Space) -> Self {
        let only_if = |condition: bool| f64::from(condition);
        let swarm = only_if(plan.style != Style::Walk && !space.free.is_empty());
        let ordered = only_if(space.integers.len() > 1);
        let sequence = ordered * only_if(!space.distinct.is_empty());
        let chooser = Chooser::new([
            (Move::Nudge, if swarm > 0.0 { PLAIN_PRIOR } else { 1.0 }),
            (Move::Gaussian, PLAIN_PRIOR * swarm),
            (Move::Correlated, swarm),
            (Move::Exchange, 0.5 * ordered),
            (Move::Reverse, sequence),
            (Move::Shift, sequence),
        ]);
        Self {
            plan,
            centre,
            goal: None,
            kernel: Kernel::default(),
            chooser,
            strides: Strides::new(),
            line: LineSearch::new(),
            spent: 0,
            progress: 0.0,
            generation: 0,
            ants_left: 0,
            next_home: 0,
            depth: 0.0,
            temperature: 0.0,
        }
    }

    pub fn ask(&mut self, space: &Space, random: &mut Random) -> (Vec<f64>, Trail) {
        if self.goal.is_none() {
            return (self.scout(space, random), Trail::Scout);
        }
        if let Some(x) = self.line.ask(space, self.kernel.x(0)) {
            return (x, Trail::Line);
        }
        let kind = self.chooser.choose(random);
        let place = if kind == Move::Gaussian {
            self.kernel.weighted(random)
        } else {
            self.next_home = (self.next_home + 1) % self.kernel.members.len();
            self.next_home
        };
        let mut x = self.kernel.x(place).to_vec();
        let mut stride = Stride::default();
        match kind {
            Move::Gaussian => self.kernel.gaussian(space, &mut x, self.generation, random),
            Move::Correlated => {
                stride = self.strides.draw(random);
                let elite = ELITE_SHARE * (1.0 - 0.5 * self.progress);
                self.kernel.correlated(space, &mut x, stride, elite, random);
            }
            Move::Exchange => moves::exchange(space, &mut x, random),
            Move::Reverse | Move::Shift => {
                moves::reorder(space, &mut x, kind == Move::Reverse, random)
            }
            Move::Nudge => {}
        }
        if x == self.kernel.x(place) {
            moves::nudge(space, &mut x, 1e-3, random);
        }
        (x, Trail::Ant { kind, stride, place, id: self.kernel.members[place].id })
    }

    fn scout(&self, space: &Space, random: &mut Random) -> Vec<f64> {
        if self.centre.is_empty() {
            return space.uniform(random);
        }
        let mut x = self.centre.clone();
        if self.plan.style == Style::Walk {
            moves::nudge(space, &mut x, 1e-3, random);
        } else {
            moves::scatter(space, &mut x, self.plan.radius, random);
        }
        x
    }

    /// Whether the scouts have done their work, and the round waits for its goal.
    pub fn is_ready(&self) -> bool {
        let found = self.kernel.members.len();
        self.goal.is_none() && (found >= self.plan.kernel || found > 0 && self.progress >= 0.5)
    }

    pub fn begin(&mut self, goal: Goal) {
        self.aim_at(goal);
        self.start_generation();
    }

    fn aim_at(&mut self, goal: Goal) {
        self.kernel.members.iter_mut().for_each(|member| member.rank = goal.rank(&member.point));
        self.goal = Some(goal);
    }

    /// `clock` is the number of evaluations of the whole run.
    pub fn tell(&mut self, point: Point, trail: Trail, clock: u64, random: &mut Random) {
        self.spent += 1;
        self.progress = self.plan.progress(self.spent, clock);
        let Some(goal) = &self.goal else {
            if !point.is_bad() {
                let id = self.kernel.members.len();
                self.kernel.members.push(Member { id, point, rank: Rank::Bad });
            }
            return;
        };
        let (rank, place) = (goal.rank(&point), self.rival(trail));
        let gain = goal.difference(self.kernel.members[place].rank, rank);
        self.learn(trail, gain);
        if gain >= 0.0 || self.plan.style == Style::Walk && self.accepts_loss(-gain, random) {
            self.kernel.replace(place, point, rank, random);
            self.tighten_oracle(rank);
        }
        self.ants_left -= 1;
        if self.ants_left == 0 {
            self.start_generation();
        }
    }

    /// The member that a point must beat: its home, or the worst if it has none.
    fn rival(&self, trail: Trail) -> usize {
        let members = &self.kernel.members;
        let home = match trail {
            Trail::Scout => None,
            Trail::Line => Some(0),
            Trail::Ant { place, id, .. } if members.get(place).is_some_and(|m| m.id == id) => {
                Some(place)
            }
            Trail::Ant { id, .. } => members.iter().position(|member| member.id == id),
        };
        home.unwrap_or(members.len() - 1)
    }

    fn learn(&mut self, trail: Trail, gain: f64) {
        let reward = if gain > 0.0 { (gain / self.depth).min(1.0) } else { 0.0 };
        match trail {
            Trail::Scout => {}
            Trail::Line => self.line.tell(gain > 0.0),
            Trail::Ant { kind, stride, .. } => {
                self.chooser.reward(kind, reward);
                if kind == Move::Correlated && reward > 0.0 {
                    self.strides.succeed(stride, reward);
                }
            }
        }
    }

    /// Annealing, at the temperature that lets a falling share of the uphill moves pass.
    fn accepts_loss(&mut self, loss: f64, random: &mut Random) -> bool {
        if !loss.is_finite() {
            return false;
        }
        if self.temperature == 0.0 {
            self.temperature = 0.1 * loss;
        }
        let (first, last) = UPHILL_SHARES;
        let wanted = first * (last / first).powf(self.progress);
        let accepted = random.chance((-loss / self.temperature).exp());
        self.temperature *= 1.0 + 0.1 * (wanted - f64::from(accepted));
        accepted
    }

    /// A walk crosses infeasible ground only near its oracle, so the oracle follows its successes.
    fn tighten_oracle(&mut self, rank: Rank) {
        if let (Style::Walk, Rank::Ahead(oracle), Some(goal)) = (self.plan.style, rank, &self.goal)
            && goal.shape.constraints() > 0
            && oracle < goal.oracle
        {
            self.aim_at(Goal { oracle, ..goal.clone() });
        }
    }

    fn start_generation(&mut self) {
        let Plan { kernel, last_kernel, ants, style, .. } = self.plan;
        let shrunk = (kernel - last_kernel) as f64 * self.progress.min(1.0);
        self.kernel.keep_best(kernel - shrunk as usize);
        let members = &self.kernel.members;
        self.ants_left = ants.unwrap_or(members.len().max(8));
        self.generation += 1;
        let Some(goal) = self.goal.as_ref().filter(|_| style != Style::Walk) else { return };
        let behind = |place: usize| goal.difference(members[place].rank, members[0].rank);
        let median = members[members.len() / 2].rank;
        self.depth =
            Some(behind(members.len() / 2)).filter(|d| d.is_finite()).unwrap_or(median.size());
        // A few generations of grace let a kernel find its way off a plateau.
        let level = behind(members.len() - 1) <= CONVERGED * members[0].rank.size();
        if level && self.generation > 20 && members.len() > 2 {
            self.progress = 1.0;
        }
        self.strides.learn();
        self.line.offer(|| self.kernel.pseudo_gradient());
    }

    pub fn is_over(&self) -> bool {
        self.progress >= 1.0
    }

    pub fn into_leader(mut self) -> Option<Point> {
        self.kernel.keep_best(1);
        Some(self.kernel.members.pop()?.point)
    }
}
