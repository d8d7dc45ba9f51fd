//! The HKM direction: Newton's step towards `S Z = target I`, made symmetric (Helmberg, Rendl,
//! Vanderbei and Wolkowicz, "An interior-point method for semidefinite programming").

mod refine;

use saiteki_base::{Control, Reason};
use saiteki_ldlt::vector::{add_scaled, dot, largest};

use crate::block::Block;
use crate::lanczos::Lanczos;
use crate::point::{Point, Residual};
use crate::program::Program;
use crate::schur::{self, System};
use crate::square::{self, Polled, for_each_pair, symmetric_image};
use crate::tolerance::SHIFTS;

/// The whole matrices of one block.
struct Work {
    slack_factor: Vec<f64>,
    dual_factor: Vec<f64>,
    inverse: Vec<f64>,
    /// `Z dS`, with the second-order term.
    product: Vec<f64>,
    scratch: [Vec<f64>; 3],
}

/// Where a direction leads.
#[derive(Clone, Copy)]
pub(crate) struct Aim<'a> {
    /// What the step removes.
    pub residual: &'a Residual,
    /// What the dual equations are to meet.
    pub cost: &'a [f64],
    /// The barrier parameter.
    pub target: f64,
    /// Whether the step at hand is a predictor, whose second-order term is to be corrected.
    pub corrects: bool,
    /// The error allowed in the dual equation of each variable. With `None`, any.
    pub allowed: Option<&'a [f64]>,
}

pub(crate) struct Newton<'a> {
    pub blocks: Vec<Block>,
    pub system: System,
    /// The lower triangle of what is added to the Schur complement.
    pub hessian: Vec<(u32, u32, f64)>,
    work: Vec<Work>,
    lanczos: Lanczos,
    shift: f64,
    control: &'a Control,
}

impl<'a> Newton<'a> {
    /// Allocates no whole matrix yet. A `hessian` gives its pattern.
    pub fn new(
        program: &Program,
        hessian: Option<Vec<(u32, u32, f64)>>,
        control: &'a Control,
    ) -> Polled<Self> {
        let positions = schur::positions(program);
        let blocks: Vec<Block> =
            program.cones.iter().map(|cone| Block::new(cone, &positions)).collect();
        let system = System::new(program, &blocks, positions, hessian.as_deref(), control)?;
        let (hessian, lanczos) = (hessian.unwrap_or_default(), Lanczos::new());
        Ok(Self { blocks, system, hessian, work: Vec::new(), lanczos, shift: SHIFTS.0, control })
    }

    pub fn allocate(&mut self) {
        let work = |block: &Block| {
            let new = || vec![0.0; block.order * block.order];
            let scratch = [new(), new(), new()];
            Work {
                slack_factor: new(),
                dual_factor: new(),
                inverse: new(),
                product: new(),
                scratch,
            }
        };
        self.work = self.blocks.iter().map(work).collect();
    }

    /// Takes the numbers of a program with the same pattern.
    pub fn load(&mut self, program: &Program) {
        self.blocks.iter_mut().zip(&program.cones).for_each(|(block, cone)| block.load(cone));
        self.system.load(program);
    }

    /// Factors the slack matrices. Gives the sum of their log determinants, if they are definite.
    pub fn factor_slacks(&mut self, slacks: &[Vec<f64>]) -> Polled<Option<f64>> {
        let mut sum = 0.0;
        for ((block, work), slack) in self.blocks.iter().zip(&mut self.work).zip(slacks) {
            block.scatter(slack, &mut work.slack_factor);
            if !square::factor(&mut work.slack_factor, block.order, self.control)? {
                return Ok(None);
            }
            sum += square::log_determinant(&work.slack_factor, block.order);
        }
        Ok(Some(sum))
    }

    /// The same for the dual matrices, after a step of this `length`.
    pub fn factor_duals(
        &mut self,
        point: &Point,
        step: &Point,
        length: f64,
    ) -> Polled<Option<f64>> {
        let mut sum = 0.0;
        for (number, (block, work)) in self.blocks.iter().zip(&mut self.work).enumerate() {
            work.dual_factor.copy_from_slice(&point.duals.cones[number]);
            add_scaled(&mut work.dual_factor, length, &step.duals.cones[number]);
            if !square::factor(&mut work.dual_factor, block.order, self.control)? {
                return Ok(None);
            }
            sum += square::log_determinant(&work.dual_factor, block.order);
        }
        Ok(Some(sum))
    }

    /// Inverts the slacks that were factored last.
    pub fn invert(&mut self) -> Polled {
        for (block, work) in self.blocks.iter().zip(&mut self.work) {
            let Work { inverse, slack_factor, scratch, .. } = work;
            square::invert(inverse, slack_factor, &mut scratch[0], block.order, self.control)?;
        }
        Ok(())
    }

    /// The slope along `step` of the log determinants of the slacks that were inverted.
    pub fn volume_slope(&self, step: &Point) -> f64 {
        let parts = self.blocks.iter().zip(&self.work).zip(&step.slacks);
        parts.map(|((block, work), change)| dot(&block.weights(&work.inverse), change)).sum()
    }

    /// Builds and factors the system. False if the Hessian, whose size is `curvature`, makes it indefinite.
    pub fn factor(&mut self, point: &Point, curvature: f64) -> Polled<bool> {
        let pairs = point.duals.inequalities.iter().zip(&point.row_slacks);
        let weights: Vec<f64> = pairs.map(|(dual, slack)| dual / slack).collect();
        self.system.restart(&weights, &self.hessian, self.control)?;
        for (block, work) in self.blocks.iter().enumerate().zip(&mut self.work) {
            let matrices = (&work.inverse[..], &point.duals.cones[block.0][..]);
            self.system.add_block(block, matrices, &mut work.scratch, self.control)?;
        }
        self.system.factor(self.shift, curvature, self.control)
    }

    /// For a system that only rounding can make indefinite.
    pub fn factor_with_shift(&mut self, point: &Point) -> Polled {
        while !self.factor(point, 0.0)? {
            self.shift *= 3.0;
            if self.shift > SHIFTS.1 {
                return Err(Reason::Numerical);
            }
        }
        Ok(())
    }

    /// Overwrites `step`.
    pub fn direction(
        &mut self,
        program: &Program,
        point: &Point,
        aim: Aim,
        step: &mut Point,
    ) -> Polled {
        let (control, Aim { residual, target, corrects, .. }) = (self.control, aim);
        let mut side: Vec<f64> = aim.cost.iter().map(|cost| -cost).collect();
        program.equations.add_combination(&point.duals.equations, &mut side);
        for (number, (block, work)) in self.blocks.iter().zip(&mut self.work).enumerate() {
            let Work { product, inverse, scratch: [scratch, ..], .. } = work;
            let has_residual = largest(&residual.cones[number]) > 0.0;
            let mut weights = block.weights(inverse);
            weights.iter_mut().for_each(|weight| *weight *= target);
            product.fill(0.0);
            if has_residual {
                let factors = (&point.duals.cones[number][..], &residual.cones[number][..]);
                block.add_product(product, factors, scratch, control)?;
            }
            if corrects {
                let factors = (&step.duals.cones[number][..], &step.slacks[number][..]);
                block.add_product(product, factors, scratch, control)?;
            }
            if has_residual || corrects {
                add_scaled(
                    &mut weights,
                    -1.0,
                    &block.product_weights((product, inverse), scratch, control)?,
                );
            }
            block.add_adjoint(&weights, &mut side);
        }
        let row = |k: usize| {
            let second =
                if corrects { step.row_slacks[k] * step.duals.inequalities[k] } else { 0.0 };
            (target - second - point.duals.inequalities[k] * residual.inequalities[k])
                / point.row_slacks[k]
        };
        let rows: Vec<f64> = (0..point.row_slacks.len()).map(row).collect();
        program.inequalities.add_combination(&rows, &mut side);
        let wanted: Vec<f64> = residual.equations.iter().map(|value| -value).collect();
        let (dx, dy) = self.system.solve(&side, &wanted);
        if !largest(&dx).is_finite() {
            return Err(Reason::Numerical);
        }

        step.x.fill(0.0);
        step.duals.equations.fill(0.0);
        step.slacks.clone_from(&residual.cones);
        step.row_slacks.clone_from(&residual.inequalities);
        step.duals.inequalities = rows;
        add_scaled(&mut step.duals.inequalities, -1.0, &point.duals.inequalities);
        for ((change, dual), work) in
            step.duals.cones.iter_mut().zip(&point.duals.cones).zip(&self.work)
        {
            let parts = work.inverse.iter().zip(dual);
            change
                .iter_mut()
                .zip(parts)
                .for_each(|(out, (inverse, dual))| *out = target * inverse - dual);
        }
        self.extend(program, point, (&dx, &dy), step)?;
        match aim.allowed {
            Some(allowed) => self.refine(program, point, (aim, allowed), step),
            None => Ok(()),
        }
    }

    /// Adds to `step` what `dx` and `dy` bring about, and the products at hand.
    fn extend(
        &mut self,
        program: &Program,
        point: &Point,
        (dx, dy): (&[f64], &[f64]),
        step: &mut Point,
    ) -> Polled {
        add_scaled(&mut step.x, 1.0, dx);
        add_scaled(&mut step.duals.equations, 1.0, dy);
        for (k, change) in program.inequalities.linear.dots(dx).into_iter().enumerate() {
            step.row_slacks[k] += change;
            step.duals.inequalities[k] -=
                change * point.duals.inequalities[k] / point.row_slacks[k];
        }
        for (number, (block, work)) in self.blocks.iter().zip(&mut self.work).enumerate() {
            let Work { product, inverse, scratch: [scratch, ..], .. } = work;
            let mut change = vec![0.0; block.places.len()];
            block.add_image(dx, &mut change);
            add_scaled(&mut step.slacks[number], 1.0, &change);
            block.add_product(
                product,
                (&point.duals.cones[number], &change),
                scratch,
                self.control,
            )?;
            square::product(scratch, false, (product, inverse), block.order, self.control)?;
            let dual = &mut step.duals.cones[number];
            for_each_pair(block.order, |lower, upper| {
                dual[lower] -= 0.5 * (scratch[lower] + scratch[upper]);
                dual[upper] = dual[lower];
            });
        }
        Ok(())
    }

    /// Adds `factor` times the Hessian times `vector` to `sum`.
    pub fn add_curvature(&self, vector: &[f64], factor: f64, sum: &mut [f64]) {
        for &(p, q, value) in &self.hessian {
            sum[p as usize] += factor * value * vector[q as usize];
            if p != q {
                sum[q as usize] += factor * value * vector[p as usize];
            }
        }
    }

    /// The longest steps up to `most` for the slacks and for the duals, whose factors are at hand.
    pub fn longest_steps(
        &mut self,
        point: &Point,
        step: &Point,
        most: f64,
        accuracy: f64,
    ) -> Polled<[f64; 2]> {
        let scalar = |values: &[f64], changes: &[f64]| {
            let falling = values.iter().zip(changes).filter(|pair| *pair.1 < 0.0);
            falling.fold(most, |most, (value, change)| most.min(-value / change))
        };
        let mut primal = scalar(&point.row_slacks, &step.row_slacks);
        let mut dual = scalar(&point.duals.inequalities, &step.duals.inequalities);
        for (number, (block, work)) in self.blocks.iter().zip(&mut self.work).enumerate() {
            let (slack, whole) = (&step.slacks[number], &mut work.scratch[0]);
            if block.is_dense() {
                block.scatter(slack, whole);
            }
            primal = self.lanczos.longest_step(
                (&work.slack_factor, block.order),
                #[inline(always)]
                |vector, image| match block.is_dense() {
                    true => symmetric_image(whole, vector, image),
                    false => block.image(slack, vector, image),
                },
                (primal, accuracy),
                self.control,
            )?;
            dual = self.lanczos.longest_step(
                (&work.dual_factor, block.order),
                #[inline(always)]
                |vector, image| symmetric_image(&step.duals.cones[number], vector, image),
                (dual, accuracy),
                self.control,
            )?;
        }
        Ok([primal, dual])
    }
}
