//! Neighbours within a stack of planes, stored flat with the shape `[plane, row, place]`.

/// The nine places around `at` in its plane, the edges repeated, and the steps to each.
pub fn neighbours(at: usize, [_, rows, width]: [usize; 3]) -> impl Iterator<Item = (usize, i32)> {
    let (x, y) = (at % width, at / width % rows);
    let corner = at - y * width - x;
    let around = |index: usize, size: usize| {
        [(index.saturating_sub(1), 1), (index, 0), ((index + 1).min(size - 1), 1)]
    };
    around(y, rows).into_iter().flat_map(move |(j, up)| {
        around(x, width).map(|(i, right)| (corner + j * width + i, up + right))
    })
}

/// Each value plus its neighbours, which count `spill` times as much for each step.
pub fn blurred(values: &[f64], shape: [usize; 3], spill: f64) -> Vec<f64> {
    let weights = [1.0, spill, spill * spill];
    let sum = |at| {
        neighbours(at, shape).map(|(other, steps)| weights[steps as usize] * values[other]).sum()
    };
    (0..values.len()).map(sum).collect()
}
