//! The clique table: sets of literals of which at most one is true. After Atamtürk, Nemhauser and
//! Savelsbergh, "Conflict graphs in solving integer programming problems".

use crate::domain::Domain;
use crate::inequality::Inequality;
use crate::problem::Problem;
use crate::tolerance::SLACK;

/// Cliques taken from one knapsack row besides its largest.
const FURTHER_CLIQUES: usize = 50;

/// A literal is a slot of a binary column: see `Bound::literal`.
#[derive(Clone)]
pub struct Cliques {
    members: Vec<Vec<u32>>,
    /// By literal.
    containing: Vec<Vec<u32>>,
    marked: Vec<bool>,
}

impl Cliques {
    pub fn new(columns: usize) -> Self {
        let literals = 2 * columns;
        Self {
            members: Vec::new(),
            containing: vec![Vec::new(); literals],
            marked: vec![false; literals],
        }
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn members(&self, clique: u32) -> &[u32] {
        &self.members[clique as usize]
    }

    pub fn containing(&self, literal: u32) -> &[u32] {
        &self.containing[literal as usize]
    }

    pub fn add(&mut self, literals: Vec<u32>) {
        for &literal in &literals {
            self.containing[literal as usize].push(self.members.len() as u32);
        }
        self.members.push(literals);
    }

    /// Whether one clique holds all of `literals`.
    pub fn covers(&self, literals: &[u32]) -> bool {
        let holds =
            |clique: &u32, literal: u32| self.containing(literal).binary_search(clique).is_ok();
        let rarest =
            literals.iter().map(|&literal| self.containing(literal)).min_by_key(|list| list.len());
        rarest
            .unwrap_or_default()
            .iter()
            .any(|clique| literals.iter().all(|&literal| holds(clique, literal)))
    }

    /// Records that `literal` excludes each of `others`, where that is news, `most` times at most.
    /// Returns the work done.
    pub fn add_edges(
        &mut self,
        literal: u32,
        others: impl Iterator<Item = u32>,
        most: usize,
    ) -> u64 {
        let work = self
            .containing(literal)
            .iter()
            .map(|&clique| 3 * self.members(clique).len() as u64)
            .sum();
        self.mark_neighbours(literal, true);
        let new: Vec<u32> =
            others.filter(|&other| !self.marked[other as usize]).take(most).collect();
        self.mark_neighbours(literal, false);
        new.into_iter().for_each(|other| self.add(vec![literal, other]));
        work
    }

    fn mark_neighbours(&mut self, literal: u32, mark: bool) {
        for &clique in &self.containing[literal as usize] {
            for &member in &self.members[clique as usize] {
                self.marked[member as usize] = mark;
            }
        }
    }

    /// Adds the cliques that one inequality shows within the root bounds.
    pub fn extract(&mut self, problem: &Problem, domain: &Domain, row: &Inequality) {
        let least: f64 = row.slots().map(|(slot, weight)| weight * domain.root_limit(slot)).sum();
        let room = row.side - least + SLACK * (1.0 + row.side.abs().min(1e3));
        if !room.is_finite() || 2.0 * row.largest() <= room {
            return;
        }
        let is_open = |slot: usize| problem.is_binary(slot / 2) && !domain.is_fixed(slot / 2);
        let mut items: Vec<(usize, f64)> = row.slots().filter(|&(slot, _)| is_open(slot)).collect();
        items.sort_by(|first, second| second.1.total_cmp(&first.1));
        let size = 1 + items.windows(2).take_while(|pair| pair[0].1 + pair[1].1 > room).count();
        if size < 2 {
            return;
        }
        let literals = |items: &[(usize, f64)]| -> Vec<u32> {
            items.iter().map(|&(slot, _)| slot as u32).collect()
        };
        self.add(literals(&items[..size]));
        for &(slot, weight) in items[size..].iter().take(FURTHER_CLIQUES) {
            let heavy = items[..size].partition_point(|item| item.1 + weight > room);
            if heavy == 0 {
                break;
            }
            self.add([literals(&items[..heavy]), vec![slot as u32]].concat());
        }
    }
}
