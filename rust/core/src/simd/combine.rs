//! A small matrix times rows of lanes: one stage of a separable sum.

use super::Lanes;

/// A matrix that all lanes share, stored row by row.
#[derive(Debug, Clone)]
pub struct Coefficients {
    values: Vec<f64>,
    columns: usize,
}

impl Coefficients {
    pub fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let values = (0..rows * columns).map(|n| entry(n / columns, n % columns)).collect();
        Self { values, columns }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..][..self.columns]
    }

    /// All rows, which must have `N` columns.
    #[inline(always)]
    pub fn rows<const N: usize>(&self) -> &[[f64; N]] {
        self.values.as_chunks().0
    }
}

/// `output[r][c] = Σₖ matrix[r][k] input[k][c]`, for rows of `width` values.
///
/// The slices' lengths say how much of the matrix is used. Neither may be empty.
pub fn combine<V: Lanes>(matrix: &Coefficients, input: &[V], output: &mut [V], width: usize) {
    // Ten to twelve sums at a time keep the multipliers busy and fit in sixteen registers.
    input[0].vectorize(
        #[inline(always)]
        || match width {
            _ if width.is_multiple_of(5) => in_tiles::<V, 2, 5>(matrix, input, output, width),
            _ if width.is_multiple_of(4) => in_tiles::<V, 3, 4>(matrix, input, output, width),
            _ if width.is_multiple_of(3) => in_tiles::<V, 3, 3>(matrix, input, output, width),
            _ if width.is_multiple_of(2) => in_tiles::<V, 4, 2>(matrix, input, output, width),
            _ => in_tiles::<V, 6, 1>(matrix, input, output, width),
        },
    );
}

#[inline(always)]
fn in_tiles<V: Lanes, const ROWS: usize, const COLUMNS: usize>(
    matrix: &Coefficients,
    input: &[V],
    output: &mut [V],
    width: usize,
) {
    let (rows, depth) = (output.len() / width, input.len() / width);
    let whole = rows - rows % ROWS;
    for row in (0..whole).step_by(ROWS) {
        band::<V, ROWS, COLUMNS>(matrix, row, depth, input, output, width);
    }
    for row in whole..rows {
        band::<V, 1, COLUMNS>(matrix, row, depth, input, output, width);
    }
}

/// `ROWS` rows of the output, from `first` on.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "the indices are those of the formula")]
fn band<V: Lanes, const ROWS: usize, const COLUMNS: usize>(
    matrix: &Coefficients,
    first: usize,
    depth: usize,
    input: &[V],
    output: &mut [V],
    width: usize,
) {
    let zero = input[0].splat(0.0);
    let (input, output) = (input.as_chunks::<COLUMNS>().0, output.as_chunks_mut::<COLUMNS>().0);
    let tiles = width / COLUMNS;
    let mut factors: [&[f64]; ROWS] = [&[]; ROWS];
    for r in 0..ROWS {
        factors[r] = &matrix.row(first + r)[..depth];
    }
    for tile in 0..tiles {
        let mut sums = [[zero; COLUMNS]; ROWS];
        for k in 0..depth {
            let terms = &input[k * tiles + tile];
            for r in 0..ROWS {
                let factor = zero.splat(factors[r][k]);
                for c in 0..COLUMNS {
                    sums[r][c] = factor.mul_add(terms[c], sums[r][c]);
                }
            }
        }
        for r in 0..ROWS {
            output[(first + r) * tiles + tile] = sums[r];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Scalar;

    #[test]
    fn every_tiling_gives_the_plain_product() {
        let matrix = Coefficients::new(9, 6, |r, k| (3 * r + k * k) as f64);
        for (width, rows, depth) in (1..=12).flat_map(|w| [(w, 1, 6), (w, 7, 4), (w, 9, 1)]) {
            let input: Vec<_> = (0..depth * width).map(|n| Scalar::new(n as f64 - 7.0)).collect();
            let mut output = vec![Scalar::new(f64::NAN); rows * width];
            combine(&matrix, &input, &mut output, width);
            for (n, value) in output.iter().enumerate() {
                let term = |k: usize| matrix.row(n / width)[k] * input[k * width + n % width].get();
                assert_eq!(value.get(), (0..depth).map(term).sum::<f64>());
            }
        }
    }
}
