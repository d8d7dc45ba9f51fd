//! Iterative refinement of a direction.

use saiteki_ldlt::vector::{add_scaled, dot, largest, length};

use super::{Aim, Newton, Work};
use crate::point::Point;
use crate::program::Program;
use crate::square::Polled;

/// The most steps of one refinement.
const REFINEMENTS: usize = 10;

impl Newton<'_> {
    /// `M dx - E' dy` and `E dx`, end to end, by the route that `extend` takes.
    fn image(
        &mut self,
        program: &Program,
        point: &Point,
        (dx, dy): (&[f64], &[f64]),
    ) -> Polled<Vec<f64>> {
        let mut image = program.equations.linear.combination(dy);
        image.iter_mut().for_each(|entry| *entry = -*entry);
        self.add_curvature(dx, 1.0, &mut image);
        let mut rows = program.inequalities.linear.dots(dx);
        (0..rows.len()).for_each(|k| rows[k] *= point.duals.inequalities[k] / point.row_slacks[k]);
        program.inequalities.add_combination(&rows, &mut image);
        for ((block, work), dual) in self.blocks.iter().zip(&mut self.work).zip(&point.duals.cones)
        {
            let Work { product, inverse, scratch: [scratch, ..], .. } = work;
            let mut change = vec![0.0; block.places.len()];
            block.add_image(dx, &mut change);
            product.fill(0.0);
            block.add_product(product, (dual, &change), scratch, self.control)?;
            block.add_adjoint(
                &block.product_weights((product, inverse), scratch, self.control)?,
                &mut image,
            );
        }
        image.extend(program.equations.linear.dots(dx));
        Ok(image)
    }

    /// Removes the error that rounding and the shift have left in the dual equations, by the
    /// generalised conjugate residual method with the factor as its preconditioner.
    pub(super) fn refine(
        &mut self,
        program: &Program,
        point: &Point,
        (Aim { residual, cost, .. }, allowed): (Aim, &[f64]),
        step: &mut Point,
    ) -> Polled {
        let count = program.cost.len();
        let mut error: Vec<f64> = cost.iter().map(|cost| -cost).collect();
        self.add_curvature(&step.x, -1.0, &mut error);
        point.add_pull(program, &self.blocks, &mut error);
        step.add_pull(program, &self.blocks, &mut error);
        let reached = program.equations.linear.dots(&step.x).into_iter().zip(&residual.equations);
        error.extend(reached.map(|(change, value)| -change - value));
        error.iter_mut().zip(allowed).for_each(|(entry, allowed)| *entry /= allowed);

        let mut searched: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
        let (mut total, first) = (vec![0.0; error.len()], length(&error));
        while largest(&error) > 1.0 && searched.len() < REFINEMENTS {
            let side: Vec<f64> =
                error.iter().zip(allowed).map(|(entry, allowed)| entry * allowed).collect();
            let (mut vector, dy) = self.system.solve(&side[..count], &side[count..]);
            let mut image = self.image(program, point, (&vector, &dy))?;
            vector.extend(dy);
            image.iter_mut().zip(allowed).for_each(|(entry, allowed)| *entry /= allowed);
            for (earlier, earlier_image) in &searched {
                let overlap = dot(&image, earlier_image);
                add_scaled(&mut image, -overlap, earlier_image);
                add_scaled(&mut vector, -overlap, earlier);
            }
            let size = length(&image);
            if !size.is_normal() {
                break;
            }
            image.iter_mut().chain(&mut vector).for_each(|entry| *entry /= size);
            let gain = dot(&error, &image);
            add_scaled(&mut error, -gain, &image);
            add_scaled(&mut total, gain, &vector);
            searched.push((vector, image));
        }
        if length(&error) < 0.9 * first {
            self.work.iter_mut().for_each(|work| work.product.fill(0.0));
            self.extend(program, point, total.split_at(count), step)?;
        }
        Ok(())
    }
}
