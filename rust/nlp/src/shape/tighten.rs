//! Narrows the bounds of the variables to what the rows allow, by passing ranges up and down the
//! graph (Benhamou, Goualard, Granvilliers and Puget, "Revising hull and box consistency").

use saiteki_model::graph::Function;
use saiteki_model::{Kind, Model, NodeId, Operator};

use super::interval::{Interval, are_twins, find_ranges};
use crate::program::Bounds;

const PASSES: usize = 8;

/// A pass is worth another if it cut this share off some variable's range.
const WORTHWHILE: f64 = 0.05;

/// The margin left for rounding, relative to the magnitudes of the terms involved.
const MARGIN: f64 = 1e-12;

/// A derived bound beyond this is of no use, and would harm the arithmetic.
const HUGE: f64 = 1e12;

pub(crate) struct Tightener<'a> {
    model: &'a Model,
    feasibility: f64,
    /// What each node can be, and what the rows above it allow.
    ranges: Vec<Interval>,
    allowed: Vec<Interval>,
    terms: Vec<Interval>,
    progressed: bool,
}

/// No point within the bounds meets the rows.
pub(crate) struct Empty;

/// Whether the row must hold at every point within `bounds`.
pub(crate) fn is_enforced(model: &Model, row: usize, bounds: &Bounds) -> bool {
    model.rows.indicators.get(&row).is_none_or(|switch| {
        Interval::of(bounds, switch.variable).value() == Some(f64::from(switch.active))
    })
}

impl<'a> Tightener<'a> {
    pub fn new(model: &'a Model, feasibility: f64) -> Self {
        Self {
            model,
            feasibility,
            ranges: Vec::new(),
            allowed: Vec::new(),
            terms: Vec::new(),
            progressed: false,
        }
    }

    /// Keeps every feasible point whose objective, as one to minimise, is at most `cutoff`.
    pub fn tighten(&mut self, bounds: &mut Bounds, cutoff: f64) -> Result<(), Empty> {
        let (model, rows) = (self.model, &self.model.rows);
        (0..model.variables.len())
            .try_for_each(|variable| self.narrow(bounds, variable, Interval::ALL))?;
        for _ in 0..PASSES {
            self.progressed = false;
            find_ranges(&model.graph, bounds, &mut self.ranges);
            self.allowed.clone_from(&self.ranges);
            for row in 0..rows.len() {
                if is_enforced(model, row, bounds) {
                    let sides = Interval { low: rows.lower[row], high: rows.upper[row] };
                    self.restrict(
                        bounds,
                        rows.matrix.entries(row),
                        rows.nonlinear.get(&row).copied(),
                        sides,
                    )?;
                }
            }
            if let Some(objective) = model.objectives.first().filter(|_| cutoff.is_finite()) {
                let sides = Interval::new(f64::NEG_INFINITY, cutoff)
                    .scaled(objective.sense.sign())
                    .plus(Interval::point(-objective.constant));
                let costs =
                    objective.linear.iter().copied().enumerate().filter(|term| term.1 != 0.0);
                self.restrict(bounds, costs, objective.nonlinear, sides)?;
            }
            for node in (0..model.graph.len()).rev() {
                if self.allowed[node] != self.ranges[node] {
                    self.pass_down(bounds, node as NodeId)?;
                }
            }
            if !self.progressed {
                break;
            }
        }
        Ok(())
    }

    fn restrict(
        &mut self,
        bounds: &mut Bounds,
        linear: impl Iterator<Item = (usize, f64)> + Clone,
        node: Option<NodeId>,
        sides: Interval,
    ) -> Result<(), Empty> {
        self.terms.clear();
        self.terms.extend(
            linear.clone().map(|(variable, weight)| Interval::of(bounds, variable).scaled(weight)),
        );
        self.terms.extend(node.map(|node| self.ranges[node as usize]));
        let miss = share_out(&mut self.terms, sides);
        if miss > self.feasibility {
            return Err(Empty);
        }
        for (position, (variable, weight)) in linear.enumerate().filter(|term| term.1.1 != 0.0) {
            self.narrow(bounds, variable, self.terms[position].scaled(1.0 / weight))?;
        }
        if let (Some(node), Some(&share)) = (node, self.terms.last()) {
            self.allow(node, share);
        }
        Ok(())
    }

    fn allow(&mut self, node: NodeId, range: Interval) {
        self.allowed[node as usize] = self.allowed[node as usize].within(widened(range));
    }

    fn narrow(
        &mut self,
        bounds: &mut Bounds,
        variable: usize,
        range: Interval,
    ) -> Result<(), Empty> {
        let (variables, old) = (&self.model.variables, Interval::of(bounds, variable));
        let range = Interval {
            low: if range.low.abs() < HUGE { range.low } else { old.low },
            high: if range.high.abs() < HUGE { range.high } else { old.high },
        };
        let (mut new, kind, slack) =
            (old.within(range), variables.kind[variable], self.feasibility);
        if kind == Kind::Continuous && new == old {
            return Ok(());
        }
        if kind.is_semi() {
            let (lower, upper) = (variables.lower[variable], variables.upper[variable]);
            let meets = new.low <= upper + slack && new.high >= lower - slack;
            let on = meets.then(|| new.within(Interval { low: lower, high: upper }));
            let off = (new.magnitude().low <= slack).then_some(Interval::point(0.0));
            new = on.into_iter().chain(off).reduce(Interval::hull).ok_or(Empty)?;
        }
        if kind.is_integer() {
            new =
                Interval { low: (new.low - slack).ceil() + 0.0, high: (new.high + slack).floor() };
        } else if let Some(domain) = variables.domains.get(&variable) {
            let low = domain.iter().find(|&&value| value >= new.low - slack).ok_or(Empty)?;
            let high = domain.iter().rfind(|&&value| value <= new.high + slack).ok_or(Empty)?;
            new = Interval { low: *low, high: *high };
        }
        if new.low > new.high {
            return Err(Empty);
        }
        let finite_ends = |range: Interval| {
            usize::from(range.low.is_finite()) + usize::from(range.high.is_finite())
        };
        self.progressed |= finite_ends(new) > finite_ends(old)
            || new.high - new.low < (1.0 - WORTHWHILE) * (old.high - old.low);
        (bounds.lower[variable], bounds.upper[variable]) = (new.low, new.high);
        Ok(())
    }

    /// Passes what is allowed of `node` on to its operands.
    fn pass_down(&mut self, bounds: &mut Bounds, node: NodeId) -> Result<(), Empty> {
        let (graph, allowed) = (&self.model.graph, self.allowed[node as usize]);
        let operands = graph.operands(node);
        match (graph.operator(node), operands) {
            (Operator::Variable(variable), _) => self.narrow(bounds, variable as usize, allowed)?,
            (Operator::Linear(constant), _) => {
                let terms = operands.iter().zip(graph.weights(node));
                self.terms.clear();
                self.terms.extend(
                    terms
                        .clone()
                        .map(|(&operand, &weight)| self.ranges[operand as usize].scaled(weight)),
                );
                self.terms.push(Interval::point(constant));
                share_out(&mut self.terms, allowed);
                for (position, (&operand, &weight)) in
                    terms.enumerate().filter(|term| *term.1.1 != 0.0)
                {
                    self.allow(operand, self.terms[position].scaled(1.0 / weight));
                }
            }
            (Operator::Product, &[first, second]) if are_twins(graph, first, second) => {
                self.allow_base(first, 2.0, allowed)
            }
            (Operator::Product, &[first, second]) => {
                self.allow_factor(first, second, allowed);
                self.allow_factor(second, first, allowed);
            }
            (Operator::Divide, &[first, second]) => {
                self.allow(first, allowed.times(self.ranges[second as usize]))
            }
            (Operator::PowerOf(exponent), &[base]) if exponent > 0.0 => {
                self.allow_base(base, exponent, allowed)
            }
            (Operator::Function(Function::Sqrt), &[base]) => self.allow_base(base, 0.5, allowed),
            (Operator::Function(Function::Exp), &[operand]) => {
                self.allow(operand, allowed.through(Function::Log))
            }
            (Operator::Function(Function::Log), &[operand]) => {
                self.allow(operand, allowed.through(Function::Exp))
            }
            (Operator::Function(Function::Abs), &[operand]) => {
                self.allow(operand, Interval::new(-allowed.high, allowed.high))
            }
            _ => {}
        }
        Ok(())
    }

    fn allow_factor(&mut self, factor: NodeId, other: NodeId, product: Interval) {
        let other = self.ranges[other as usize];
        if other.magnitude().low > 0.0 || product.magnitude().low > 0.0 {
            self.allow(factor, product.times(other.inverse()));
        }
    }

    fn allow_base(&mut self, base: NodeId, exponent: f64, power: Interval) {
        let root = power.rising(|value| value.abs().powf(1.0 / exponent).copysign(value));
        let range = match self.ranges[base as usize].sign() {
            _ if exponent % 2.0 != 0.0 => root,
            Some(sign) => root.scaled(sign),
            None => Interval::new(-root.high, root.high),
        };
        self.allow(base, range);
    }
}

fn widened(range: Interval) -> Interval {
    Interval::new(range.low - MARGIN * range.low.abs(), range.high + MARGIN * range.high.abs())
}

/// Replaces the range of each term of a sum by what the others leave for it if the sum is to lie
/// within `sides`. Returns by how much the sum surely misses them.
fn share_out(terms: &mut [Interval], sides: Interval) -> f64 {
    // For each end of the sum: its finite part moved outwards for rounding, and its infinite terms.
    let total = |end: fn(&Interval) -> f64, outwards: f64| {
        let finite = terms.iter().map(end).filter(|value| value.is_finite());
        let sum: f64 = finite.clone().map(|value| value + outwards * MARGIN * value.abs()).sum();
        (sum, terms.len() - finite.count())
    };
    let (least, most) = (total(|term| term.low, -1.0), total(|term| term.high, 1.0));
    let others =
        |(sum, infinite): (f64, usize), own: f64, unbounded: f64| match (infinite, own.is_finite())
        {
            (0, _) => sum - own,
            (1, false) => sum,
            _ => unbounded,
        };
    for term in terms.iter_mut() {
        *term = Interval::new(
            sides.low - others(most, term.high, f64::INFINITY),
            sides.high - others(least, term.low, f64::NEG_INFINITY),
        );
    }
    (others(least, 0.0, f64::NEG_INFINITY) - sides.high)
        .max(sides.low - others(most, 0.0, f64::INFINITY))
}
