//! Dense vector kernels, written so that the compiler vectorises them.

/// The inner product, summed in eight lanes.
#[inline]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let (left_chunks, left_rest) = left.as_chunks::<8>();
    let (right_chunks, right_rest) = right[..left.len()].as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for (a, b) in left_chunks.iter().zip(right_chunks) {
        for lane in 0..8 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum();
    let [a, b, c, d, e, f, g, h] = lanes;
    ((a + c) + (e + g)) + ((b + d) + (f + h)) + rest
}

/// `target += factor * source`.
#[inline]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(sum, value)| *sum += factor * value);
}

/// The largest magnitude. Infinite if an entry is not a finite number.
#[inline]
pub fn largest(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<4>();
    let (mut lanes, mut sums) = ([0.0; 4], [0.0; 4]);
    let mut take = |lane: usize, value: f64| {
        lanes[lane] = if value.abs() > lanes[lane] { value.abs() } else { lanes[lane] };
        sums[lane] += value.abs();
    };
    for chunk in chunks {
        (0..4).for_each(|lane| take(lane, chunk[lane]));
    }
    rest.iter().for_each(|&value| take(0, value));
    if sums.iter().any(|sum| sum.is_nan()) {
        f64::INFINITY
    } else {
        lanes.into_iter().fold(0.0, f64::max)
    }
}

/// The Euclidean length.
#[inline]
pub fn length(values: &[f64]) -> f64 {
    dot(values, values).sqrt()
}
