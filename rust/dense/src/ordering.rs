//! Fill-reducing order, by Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm".

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

/// The nodes in elimination order, for the symmetric pattern of which either or both triangles are
/// given by columns. Indices may come in any order, but not twice. `None` if it is too large.
#[inline(never)]
pub fn minimum_degree_order(starts: &[usize], indices: &[u32]) -> Option<Vec<u32>> {
    let size = starts.len() - 1;
    let starts: Vec<u32> = starts
        .iter()
        .map(|&start| i32::try_from(start).ok().map(i32::cast_unsigned))
        .collect::<Option<_>>()?;
    let pattern = SymbolicSparseColMatRef::new_unsorted_checked(size, size, &starts, None, indices);
    let mut buffer =
        MemBuffer::try_new(amd::order_maybe_unsorted_scratch::<u32>(size, indices.len())).ok()?;
    let (mut order, mut inverse) = (vec![0; size], vec![0; size]);
    amd::order_maybe_unsorted(
        &mut order,
        &mut inverse,
        pattern,
        amd::Control::default(),
        MemStack::new(&mut buffer),
    )
    .ok()?;
    Some(order)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_hub_of_a_star_is_not_eliminated_early() {
        let order = super::minimum_degree_order(&[0, 5, 5, 5, 5, 5], &[4, 3, 2, 1, 0]).unwrap();
        assert!(order[3..].contains(&0));
    }
}
