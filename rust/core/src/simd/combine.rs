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

/// `output[r][c] = Σₖ matrix[k][r] input[k][c]`, for rows of `width` values.
///
/// The slices' lengths say how much of the matrix is used. Neither may be empty.
pub fn combine<V: Lanes>(matrix: &Coefficients, input: &[V], output: &mut [V], width: usize) {
    // Ten to twelve registers of sums keep the multipliers busy, and leave room for the rest.
    input[0].vectorize(
        #[inline(always)]
        || match width {
            _ if V::REGISTERS > 1 => in_tiles::<V, 6, 1>(matrix, input, output, width),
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
    let (input, tiles) = (input.as_chunks::<COLUMNS>().0, width / COLUMNS);
    let terms = matrix.values.chunks_exact(matrix.columns).zip(input.chunks_exact(tiles));
    let (mut rest, mut first) = (output.as_chunks_mut::<COLUMNS>().0, 0);
    while !rest.is_empty() {
        let rows = if rest.len() >= ROWS * tiles {
            band::<V, ROWS, COLUMNS>(&terms, first, tiles, rest)
        } else if rest.len() >= 2 * tiles {
            band::<V, 2, COLUMNS>(&terms, first, tiles, rest)
        } else {
            band::<V, 1, COLUMNS>(&terms, first, tiles, rest)
        };
        (rest, first) = (&mut rest[rows * tiles..], first + rows);
    }
}

/// Writes `ROWS` rows, from row `first` on, to the start of `output`, and returns their number.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "the indices are those of the formula")]
fn band<'a, V: Lanes + 'a, const ROWS: usize, const COLUMNS: usize>(
    terms: &(impl Iterator<Item = (&'a [f64], &'a [[V; COLUMNS]])> + Clone),
    first: usize,
    tiles: usize,
    output: &mut [[V; COLUMNS]],
) -> usize {
    let zero = output[0][0].splat(0.0);
    for tile in 0..tiles {
        let mut sums = [[zero; COLUMNS]; ROWS];
        for (factors, values) in terms.clone() {
            let (factors, values) = (&factors[first..][..ROWS], &values[tile]);
            for r in 0..ROWS {
                for c in 0..COLUMNS {
                    sums[r][c] = zero.splat(factors[r]).mul_add(values[c], sums[r][c]);
                }
            }
        }
        for r in 0..ROWS {
            output[r * tiles + tile] = sums[r];
        }
    }
    ROWS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Scalar;

    #[test]
    fn every_tiling_gives_the_plain_product() {
        let matrix = Coefficients::new(6, 9, |k, r| (3 * r + k * k) as f64);
        for (width, rows, depth) in (1..=12).flat_map(|w| [(w, 1, 6), (w, 7, 4), (w, 9, 1)]) {
            let input: Vec<_> = (0..depth * width).map(|n| Scalar::new(n as f64 - 7.0)).collect();
            let mut output = vec![Scalar::new(f64::NAN); rows * width];
            combine(&matrix, &input, &mut output, width);
            for (n, value) in output.iter().enumerate() {
                let term = |k: usize| matrix.row(k)[n / width] * input[k * width + n % width].get();
                assert_eq!(value.get(), (0..depth).map(term).sum::<f64>());
            }
        }
    }
}
