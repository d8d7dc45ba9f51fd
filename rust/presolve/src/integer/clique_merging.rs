//! Extends a packing row by literals that conflict with all of its own, and drops the packing rows
//! that the result contains. The relaxation gets smaller and tighter.

use super::cliques::{Clique, extract};
use crate::postsolve::Interval;
use crate::work::{Flow, Work};
use crate::{Implication, Literal};

/// Two literals conflict if they share a clique.
struct Graph {
    cliques: Vec<Clique>,
    /// The cliques of each literal.
    memberships: Vec<Vec<u32>>,
    marks: Vec<u32>,
    mark: u32,
    hits: Vec<u32>,
    spent: usize,
}

fn index(literal: Literal) -> usize {
    2 * literal.column as usize + usize::from(literal.value)
}

pub fn reduce(work: &mut Work, implications: &[Implication]) -> Flow {
    let cliques = extract(work);
    let mut order: Vec<_> = (0..cliques.len()).filter(|&one| cliques[one].row.is_some()).collect();
    if order.len() < 2 {
        return Ok(());
    }
    order.sort_by_key(|&one| std::cmp::Reverse(cliques[one].literals.len()));
    let mut graph = Graph::new(work, cliques, implications);
    let (mut limit, hard_limit) = (work.limit(10.0, 1e6), work.limit(200.0, 2e7));
    for base in order {
        if work.spent > limit.min(hard_limit) {
            break;
        }
        if let Some(row) = graph.cliques[base].row.filter(|&row| work.row_alive[row])
            && graph.merge_into(work, base, row)
        {
            limit = limit.max(work.limit(2.0, 5e5));
        }
        work.spend(std::mem::take(&mut graph.spent))?;
    }
    Ok(())
}

impl Graph {
    fn new(work: &Work, cliques: Vec<Clique>, implications: &[Implication]) -> Self {
        let literals = 2 * work.column_count();
        let mut graph = Self {
            cliques: Vec::new(),
            memberships: vec![Vec::new(); literals],
            marks: vec![0; literals],
            mark: 0,
            hits: Vec::new(),
            spent: 0,
        };
        cliques.into_iter().for_each(|clique| graph.add(clique));
        for implication in implications.iter().filter(|one| work.is_binary(one.column as usize)) {
            let excluded = Literal { column: implication.column, value: implication.upper < 1.0 };
            graph.add(Clique { literals: vec![implication.when, excluded], row: None });
        }
        graph
    }

    fn add(&mut self, clique: Clique) {
        for &literal in &clique.literals {
            self.memberships[index(literal)].push(self.cliques.len() as u32);
        }
        self.cliques.push(clique);
        self.hits.push(0);
    }

    /// Returns whether any row went.
    fn merge_into(&mut self, work: &mut Work, base: usize, row: usize) -> bool {
        let mut literals = self.cliques[base].literals.clone();
        let own_count = literals.len();
        if is_one_sided(work, row) {
            self.extend(&mut literals);
        }
        let mut contained = self.contained_rows(work, &literals);
        contained.retain(|&other| other != row);
        let saved: usize = contained.iter().map(|&other| work.matrix.rows.len(other)).sum();
        if contained.is_empty() || saved < literals.len() - own_count {
            return false;
        }
        contained.into_iter().for_each(|other| work.remove_row(other));
        if literals.len() > own_count {
            for &Literal { column, value } in &literals {
                work.set_entry(row, column as usize, if value { 1.0 } else { -1.0 });
            }
            let upper = 1.0 - literals.iter().filter(|literal| !literal.value).count() as f64;
            work.set_sides(row, Interval { lower: f64::NEG_INFINITY, upper });
            self.cliques[base].row = None;
            self.add(Clique { literals, row: Some(row) });
        }
        true
    }

    /// Adds literals greedily, those in most cliques first.
    fn extend(&mut self, literals: &mut Vec<Literal>) {
        literals.sort_by_key(|&literal| self.memberships[index(literal)].len());
        self.mark += 1;
        for literal in literals.iter() {
            let both = 2 * literal.column as usize;
            self.marks[both..both + 2].fill(self.mark);
        }
        let mut candidates = Vec::new();
        for &clique in &self.memberships[index(literals[0])] {
            self.spent += self.cliques[clique as usize].literals.len();
            for &literal in &self.cliques[clique as usize].literals {
                if std::mem::replace(&mut self.marks[index(literal)], self.mark) != self.mark {
                    candidates.push(literal);
                }
            }
        }
        literals[1..].iter().for_each(|&literal| self.keep_neighbours(literal, &mut candidates));
        candidates.sort_by_key(|&literal| self.memberships[index(literal)].len());
        while let Some(literal) = candidates.pop() {
            literals.push(literal);
            candidates.retain(|other| other.column != literal.column);
            self.keep_neighbours(literal, &mut candidates);
        }
    }

    fn keep_neighbours(&mut self, literal: Literal, candidates: &mut Vec<Literal>) {
        if candidates.is_empty() {
            return;
        }
        self.mark += 1;
        for &clique in &self.memberships[index(literal)] {
            let members = &self.cliques[clique as usize].literals;
            members.iter().for_each(|&member| self.marks[index(member)] = self.mark);
            self.spent += members.len();
        }
        candidates.retain(|&candidate| self.marks[index(candidate)] == self.mark);
    }

    /// The rows that say no more than that at most one of some of these literals holds.
    fn contained_rows(&mut self, work: &Work, literals: &[Literal]) -> Vec<usize> {
        let touched = || literals.iter().flat_map(|&literal| &self.memberships[index(literal)]);
        let mut rows = Vec::new();
        for &clique in touched() {
            let (hits, clique) = (&mut self.hits[clique as usize], &self.cliques[clique as usize]);
            *hits += 1;
            self.spent += 2;
            if *hits as usize == clique.literals.len() {
                rows.extend(
                    clique.row.filter(|&row| work.row_alive[row] && is_one_sided(work, row)),
                );
            }
        }
        touched().for_each(|&clique| self.hits[clique as usize] = 0);
        rows
    }
}

fn is_one_sided(work: &Work, row: usize) -> bool {
    work.sides[row].width().is_infinite()
}
