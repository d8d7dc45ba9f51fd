//! States a model as a [`Problem`]. Semi-continuous variables, indicator rows and ordered sets all
//! become binary switches, appended after the model's own columns. What a switch implies is a
//! big-M row where the bounds give a moderate M, and otherwise a [`Condition`] for the tree.

use saiteki_base::tolerance::INTEGRALITY;
use saiteki_linalg::SparseMatrix;
use saiteki_model::{Indicator, Kind, LinearProgram, Model, OrderedSet, are_crossed};

use crate::bound::{Bound, slot_of};
use crate::problem::{ColumnKind, Condition, Problem};
use crate::tolerance::LARGEST_BIG_M;

struct Builder {
    /// Its matrix is filled in last.
    program: LinearProgram,
    kinds: Vec<ColumnKind>,
    rows: SparseMatrix,
    conditions: Vec<Condition>,
}

pub fn formulate(model: &Model) -> Problem {
    let kind = |kind: &Kind| match kind.is_integer() {
        true => ColumnKind::Integer,
        false => ColumnKind::Continuous,
    };
    let mut builder = Builder {
        program: model.linear_program(),
        kinds: model.variables.kind.iter().map(kind).collect(),
        rows: model.rows.matrix.clone(),
        conditions: Vec::new(),
    };
    for (column, kind) in model.variables.kind.iter().enumerate() {
        if kind.is_semi() {
            builder.add_semi(column);
        }
    }
    for (&row, &indicator) in &model.rows.indicators {
        builder.add_indicator(row, indicator);
    }
    model.ordered_sets.iter().for_each(|set| builder.add_ordered_set(set));
    builder.rows.width = builder.kinds.len();
    builder.program.columns = builder.rows.transposed();
    Problem::new(builder.program, builder.kinds, builder.conditions)
}

impl Builder {
    fn add_column(&mut self, upper: f64, kind: ColumnKind) -> usize {
        self.program.cost.push(0.0);
        self.program.column_lower.push(0.0);
        self.program.column_upper.push(upper);
        self.kinds.push(kind);
        self.kinds.len() - 1
    }

    /// `entries <= side`.
    fn add_row(&mut self, mut entries: Vec<(usize, f64)>, side: f64) {
        entries.retain(|&(_, value)| value != 0.0);
        self.rows.push_line(entries);
        self.program.row_lower.push(f64::NEG_INFINITY);
        self.program.row_upper.push(side);
    }

    /// The largest value of `coefficient * x[column]`.
    fn most(&self, column: usize, coefficient: f64) -> f64 {
        let program = &self.program;
        let bounds = if coefficient > 0.0 { &program.column_upper } else { &program.column_lower };
        coefficient * bounds[column]
    }

    /// Where the literal `switch` holds, `entries <= side`.
    fn imply(&mut self, switch: Bound, mut entries: Vec<(usize, f64)>, mut side: f64) {
        let column = switch.column();
        if let Some(own) = entries.iter().position(|entry| entry.0 == column) {
            side -= entries.remove(own).1 * switch.value;
        }
        let excess =
            entries.iter().map(|&(column, value)| self.most(column, value)).sum::<f64>() - side;
        if side == f64::INFINITY || excess <= 0.0 {
            return;
        }
        if excess <= LARGEST_BIG_M {
            entries.push((column, if switch.is_upper() { -excess } else { excess }));
            return self.add_row(entries, side + excess * switch.value);
        }
        let then = match entries[..] {
            _ if side == f64::NEG_INFINITY => return self.forbid(switch),
            [(column, value)] if column != switch.column() => {
                let limit = -side / value.abs();
                let whole = self.kinds[column] == ColumnKind::Integer;
                let slot = slot_of(column, value) as u32 ^ 1;
                Bound { slot, value: if whole { (limit - INTEGRALITY).ceil() } else { limit } }
            }
            _ => {
                let slack = self.add_column(f64::INFINITY, ColumnKind::Continuous);
                entries.push((slack, -1.0));
                self.add_row(entries, side);
                Bound::upper(slack, 0.0)
            }
        };
        self.conditions.push(Condition { switch, then });
    }

    fn forbid(&mut self, switch: Bound) {
        let sign = if switch.is_upper() { -1.0 } else { 1.0 };
        self.add_row(vec![(switch.column(), sign)], switch.value - 1.0);
    }

    fn add_semi(&mut self, column: usize) {
        let (lower, upper) = (self.program.column_lower[column], self.program.column_upper[column]);
        if lower <= 0.0 && upper >= 0.0 {
            return;
        }
        let is_empty = are_crossed(lower, upper);
        self.program.column_lower[column] = if is_empty { 0.0 } else { lower.min(0.0) };
        self.program.column_upper[column] = if is_empty { 0.0 } else { upper.max(0.0) };
        if !is_empty {
            let on = self.add_column(1.0, ColumnKind::Integer);
            let (sign, nearest) = if lower > 0.0 { (1.0, lower) } else { (-1.0, -upper) };
            self.add_row(vec![(column, -sign), (on, nearest)], 0.0);
            self.imply(Bound::upper(on, 0.0), vec![(column, sign)], 0.0);
        }
    }

    fn add_indicator(&mut self, row: usize, indicator: Indicator) {
        let switch = Bound::literal(2 * indicator.variable + usize::from(!indicator.active));
        let lower = std::mem::replace(&mut self.program.row_lower[row], f64::NEG_INFINITY);
        let upper = std::mem::replace(&mut self.program.row_upper[row], f64::INFINITY);
        for (sign, side) in [(1.0, upper), (-1.0, -lower)] {
            let entries = self.rows.entries(row).filter(|(_, value)| *value != 0.0);
            self.imply(
                switch,
                entries.map(|(column, value)| (column, sign * value)).collect(),
                side,
            );
        }
    }

    /// The nonzero members lie in a window of `order` places. Switch `k` says that the window starts
    /// after place `k`, so a branching on it splits the set in two, as in Beale and Tomlin's rule.
    fn add_ordered_set(&mut self, set: &OrderedSet) {
        let count = set.members.len().saturating_sub(set.order);
        let later: Vec<usize> =
            (0..count).map(|_| self.add_column(1.0, ColumnKind::Integer)).collect();
        for pair in later.windows(2) {
            self.add_row(vec![(pair[1], 1.0), (pair[0], -1.0)], 0.0);
        }
        for (place, &(column, _)) in set.members.iter().enumerate() {
            // The member may be nonzero if the window has reached it and has not passed it.
            let reached = place.checked_sub(set.order).map(|switch| later[switch]);
            let passed = later.get(place).copied();
            for sign in [1.0, -1.0] {
                let most = self.most(column, sign);
                if most > LARGEST_BIG_M {
                    let off = reached.map(|switch| Bound::upper(switch, 0.0));
                    for switch in
                        off.into_iter().chain(passed.map(|switch| Bound::lower(switch, 1.0)))
                    {
                        self.imply(switch, vec![(column, sign)], 0.0);
                    }
                } else if most > 0.0 {
                    let mut entries = vec![(column, sign)];
                    entries.extend(reached.map(|switch| (switch, -most)));
                    entries.extend(passed.map(|switch| (switch, most)));
                    self.add_row(entries, if reached.is_some() { 0.0 } else { most });
                }
            }
        }
    }
}
