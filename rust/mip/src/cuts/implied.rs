//! Implied bound cuts: the variable bounds that probing found and the point violates.

use super::Family;
use super::generator::Generator;
use super::view::View;
use crate::inequality::Inequality;
use crate::tolerance::SLACK;

pub fn separate(view: &View, generator: &mut Generator) {
    for slot in 0..2 * view.column_count() {
        if let Some(bound) = view.variable_bound(slot)
            && view.least_distance(slot) < -10.0 * SLACK
        {
            let own = (slot / 2, if slot & 1 == 0 { -1.0 } else { 1.0 });
            let cut =
                Inequality::new([own, (bound.switch as usize, bound.coefficient)], -bound.constant);
            generator.offer(view, Family::ImpliedBound, cut);
        }
    }
}
