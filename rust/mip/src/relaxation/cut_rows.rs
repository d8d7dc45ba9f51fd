//! The cuts in the relaxation: adding, ageing and dropping them, and bases that remember theirs.

use std::collections::HashMap;
use std::sync::Arc;

use saiteki_linalg::SparseMatrix;
use saiteki_model::{Basis, BasisStatus};

use super::Relaxation;
use crate::cuts::Pool;
use crate::inequality::Inequality;

/// In the tree, a cut leaves the relaxation once it has been slack at this many nodes in a row.
const OLDEST_IN_TREE: u32 = 5;

const STATUSES: [BasisStatus; 4] =
    [BasisStatus::Basic, BasisStatus::AtLower, BasisStatus::AtUpper, BasisStatus::Zero];

/// A basis that any worker can resume, whatever cuts its relaxation has by then.
pub struct WarmStart {
    /// Two bits for each column, each row and each cut.
    statuses: Vec<u8>,
    cuts: Arc<Vec<Arc<Inequality>>>,
}

impl WarmStart {
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.statuses.len() + size_of_val(&self.cuts[..]) / 8
    }

    fn status(&self, index: usize) -> BasisStatus {
        STATUSES[usize::from(self.statuses[index / 4] >> (2 * (index % 4)) & 3)]
    }
}

impl Relaxation<'_> {
    pub fn cuts(&self) -> Arc<Vec<Arc<Inequality>>> {
        self.cuts.clone()
    }

    pub fn add_cuts(&mut self, cuts: &[Arc<Inequality>]) {
        if cuts.is_empty() {
            return;
        }
        let mut rows = SparseMatrix::new(self.problem.column_count());
        cuts.iter().for_each(|cut| rows.push_line(cut.entries()));
        let sides: Vec<f64> = cuts.iter().map(|cut| cut.side).collect();
        self.simplex.add_rows(&rows, &vec![f64::NEG_INFINITY; cuts.len()], &sides);
        Arc::make_mut(&mut self.cuts).extend_from_slice(cuts);
        self.ages.resize(self.cuts.len(), 0);
        self.work += 8 * self.problem.size();
    }

    /// After a solve.
    pub fn age_cuts(&mut self) {
        for (cut, age) in self.ages.iter_mut().enumerate() {
            let is_slack =
                self.simplex.row_status(self.problem.row_count() + cut) == BasisStatus::Basic;
            *age = if is_slack { *age + 1 } else { 0 };
        }
    }

    /// Moves the cuts of at least this age to the pool.
    pub fn drop_old_cuts(&mut self, age: u32, pool: &mut Pool) {
        let doomed: Vec<bool> = self.ages.iter().map(|&own| own >= age).collect();
        if !doomed.contains(&true) {
            return;
        }
        self.simplex.delete_rows(&[&vec![false; self.problem.row_count()], &doomed[..]].concat());
        let mut kept = Vec::new();
        for (cut, doomed) in self.cuts.iter().cloned().zip(doomed) {
            if doomed { pool.add(cut) } else { kept.push(cut) }
        }
        self.cuts = Arc::new(kept);
        self.ages.retain(|&own| own < age);
        self.work += 8 * self.problem.size();
    }

    pub fn warm_start(&mut self) -> WarmStart {
        let (simplex, columns) = (&self.simplex, self.problem.column_count());
        let count = columns + simplex.row_count();
        let mut statuses = vec![0; count.div_ceil(4)];
        for index in 0..count {
            let status = match index.checked_sub(columns) {
                Some(row) => simplex.row_status(row),
                None => simplex.column_status(index),
            };
            statuses[index / 4] |= (status as u8) << (2 * (index % 4));
        }
        self.work += 2 * count as u64;
        WarmStart { statuses, cuts: self.cuts.clone() }
    }

    /// Sets the basis, first bringing back the cuts that it needs and dropping old ones.
    pub fn resume(&mut self, start: &WarmStart, pool: &mut Pool) {
        let (columns, rows) = (self.problem.column_count(), self.problem.row_count());
        let is_tight = |index: &usize| start.status(columns + rows + index) != BasisStatus::Basic;
        let tight = (0..start.cuts.len()).filter(is_tight).map(|index| &start.cuts[index]);
        let places: HashMap<*const Inequality, usize> =
            self.cuts.iter().enumerate().map(|(place, cut)| (Arc::as_ptr(cut), place)).collect();
        let mut needed = vec![false; self.cuts.len()];
        let mut missing = Vec::new();
        for cut in tight {
            match places.get(&Arc::as_ptr(cut)) {
                Some(&place) => (needed[place], self.ages[place]) = (true, 0),
                None => missing.push(cut.clone()),
            }
        }
        self.add_cuts(&missing);
        needed.resize(self.cuts.len(), true);
        let cut_status =
            |needed: bool| if needed { BasisStatus::AtUpper } else { BasisStatus::Basic };
        let own = (columns..columns + rows).map(|index| start.status(index));
        self.simplex.set_basis(&Basis {
            columns: (0..columns).map(|index| start.status(index)).collect(),
            rows: own.chain(needed.into_iter().map(cut_status)).collect(),
        });
        self.work += (2 * (columns + rows) + 40 * self.cuts.len()) as u64;
        // Dropping rebuilds the matrix, so it waits until it shortens the relaxation noticeably.
        let old = self.ages.iter().filter(|&&age| age >= OLDEST_IN_TREE).count();
        if 20 * old > rows + self.cuts.len() {
            self.drop_old_cuts(OLDEST_IN_TREE, pool);
        }
    }
}
