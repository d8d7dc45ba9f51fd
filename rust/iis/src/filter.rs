//! The deletion filter: takes requirements away, and leaves out those without which the rest still
//! conflict. It tries many at once while that succeeds. The selection conflicts at all times.

use crate::Trust;
use crate::selection::{LOWER, Selection, UPPER};

pub(crate) enum Verdict {
    /// With the sides that the proof uses, if it names them.
    Conflict(Option<Selection>),
    Feasible,
    /// Feasible within the tolerance, but not exactly.
    Marginal,
    /// Not settled at this patience.
    Unknown,
    /// No further verdict will come.
    Stopped,
}

pub(crate) trait Judge {
    /// Whether a conflict comes with the sides that its proof uses. Then most that remain are
    /// needed, and are best tried one by one.
    const NAMES_SUPPORT: bool;

    /// With `patient`, this is the second and last time of asking.
    fn judge(&mut self, selection: &Selection, patient: bool) -> Verdict;

    /// The rows to try first have the least weight.
    fn weight(&self, row: usize) -> f64;
}

/// A whole item, or one side of it.
#[derive(Clone, Copy)]
struct Candidate {
    item: usize,
    side: Option<usize>,
}

pub(crate) struct Filter<'a> {
    pub selection: Selection,
    /// Whether the bounds count as part of their variables, so that none is listed.
    pub keeps_bounds: bool,
    /// The sides without which the selection was shown to be feasible. For a row, both are set
    /// once the row as a whole was.
    needed: Vec<[bool; 2]>,
    /// The items that are needed only because the tolerance forgives the rest.
    pub marginal: Vec<usize>,
    trust: &'a Trust,
    has_learned: bool,
}

impl<'a> Filter<'a> {
    pub fn new(selection: Selection, trust: &'a Trust) -> Self {
        let needed = vec![[false; 2]; selection.sides.len()];
        Self {
            selection,
            keeps_bounds: false,
            needed,
            marginal: Vec::new(),
            trust,
            has_learned: false,
        }
    }

    /// Whether any verdict has come in.
    pub fn has_learned(&self) -> bool {
        self.has_learned
    }

    pub fn is_needed(&self, item: usize) -> bool {
        [LOWER, UPPER]
            .iter()
            .all(|&side| self.needed[item][side] || !self.selection.sides[item][side])
    }

    /// Every bound stays in place, so the rows that remain are irreducible by themselves.
    pub fn thin_rows(&mut self, judge: &mut impl Judge) {
        self.needed.fill([false; 2]);
        self.begin(judge, true);
        let mut rows: Vec<_> = self.selection.rows().filter(|&i| !self.trust.covers(i)).collect();
        rows.sort_by(|&a, &b| judge.weight(b).total_cmp(&judge.weight(a)));
        self.thin(judge, rows.into_iter().map(|item| Candidate { item, side: None }).collect());
    }

    /// The bounds, and the sides of rows that have two.
    pub fn thin_sides(&mut self, judge: &mut impl Judge) {
        self.begin(judge, false);
        let is_open = |&item: &usize| {
            let is_bound = item >= self.selection.row_count;
            !self.trust.covers(item) && (is_bound || self.selection.sides[item] == [true; 2])
        };
        let items = (0..self.selection.sides.len()).filter(is_open);
        let sides =
            items.flat_map(|item| [LOWER, UPPER].map(|s| Candidate { item, side: Some(s) }));
        self.thin(judge, sides.collect());
    }

    /// A judge that names what its proof uses can spare most of the tries.
    fn begin<J: Judge>(&mut self, judge: &mut J, whole_rows: bool) {
        if J::NAMES_SUPPORT
            && let Verdict::Conflict(Some(support)) = judge.judge(&self.selection, true)
        {
            self.narrow_to(judge, &support, whole_rows, true);
        }
    }

    fn thin(&mut self, judge: &mut impl Judge, candidates: Vec<Candidate>) {
        if let Some(unsettled) = self.sweep(judge, candidates, false) {
            self.sweep(judge, unsettled, true);
        }
    }

    /// Works from the back of `pending`. Returns those not settled, or `None` if stopped.
    fn sweep<J: Judge>(
        &mut self,
        judge: &mut J,
        mut pending: Vec<Candidate>,
        patient: bool,
    ) -> Option<Vec<Candidate>> {
        pending.retain(|&candidate| self.holds(candidate));
        let mut batch = if J::NAMES_SUPPORT { 1 } else { pending.len().div_ceil(2) };
        let mut unsettled = Vec::new();
        while let Some(&last) = pending.last() {
            batch = batch.min(pending.len());
            let tried = &pending[pending.len() - batch..];
            let before: Vec<_> = tried.iter().map(|one| self.selection.sides[one.item]).collect();
            tried.iter().for_each(|&candidate| self.take_away(candidate));
            let verdict = judge.judge(&self.selection, patient);
            self.has_learned |= matches!(verdict, Verdict::Conflict(_) | Verdict::Feasible);
            if let Verdict::Conflict(support) = verdict {
                if let Some(support) = support {
                    self.narrow_to(judge, &support, last.side.is_none(), patient);
                }
                pending.retain(|&candidate| self.holds(candidate));
                batch *= 2;
                continue;
            }
            tried
                .iter()
                .zip(before)
                .for_each(|(one, sides)| self.selection.sides[one.item] = sides);
            match verdict {
                Verdict::Stopped => return None,
                _ if batch > 1 => batch /= 2,
                Verdict::Feasible => self.mark_needed(pending.pop()?),
                Verdict::Marginal => {
                    self.marginal.push(last.item);
                    self.mark_needed(pending.pop()?);
                }
                _ => unsettled.extend(pending.pop()),
            }
        }
        Some(unsettled)
    }

    /// Keeps only what a proof used, if a second verdict confirms that this is enough.
    fn narrow_to(&mut self, judge: &mut impl Judge, used: &Selection, whole: bool, patient: bool) {
        let mut narrow = self.selection.clone();
        for item in (0..narrow.sides.len()).filter(|&item| !self.trust.covers(item)) {
            if !whole {
                narrow.sides[item] =
                    [LOWER, UPPER].map(|s| narrow.sides[item][s] && used.sides[item][s]);
            } else if item < narrow.row_count && !used.has(item) {
                narrow.drop_item(item);
            }
        }
        if narrow != self.selection && matches!(judge.judge(&narrow, patient), Verdict::Conflict(_))
        {
            self.selection = narrow;
        }
    }

    fn holds(&self, Candidate { item, side }: Candidate) -> bool {
        side.map_or(self.selection.has(item), |side| self.selection.sides[item][side])
    }

    fn take_away(&mut self, Candidate { item, side }: Candidate) {
        match side {
            Some(side) => self.selection.sides[item][side] = false,
            None => self.selection.drop_item(item),
        }
    }

    fn mark_needed(&mut self, Candidate { item, side }: Candidate) {
        match side {
            Some(side) => self.needed[item][side] = true,
            None => self.needed[item] = [true; 2],
        }
    }
}
