//! The derivatives of one map's pixels by the free parameters, and their products.

use faer::Mat;
use pulp::{Simd, WithSimd};

use crate::fit::basis::{BLOCK, Row, add_scaled, row};

/// Products are summed for this many by this many columns at once, which fits 16 registers.
const TILE: usize = 3;

#[derive(Default)]
pub struct Jacobian {
    /// `[column, block]`, filled up with zeros to whole tiles.
    values: Vec<Row>,
    blocks: usize,
    /// The free parameters, and the column of each parameter that is among them.
    pub parameters: Vec<usize>,
    columns: Vec<Option<usize>>,
}

impl Jacobian {
    pub fn zeros(parameters: Vec<usize>, blocks: usize) -> Self {
        let mut columns = vec![None; parameters.iter().max().map_or(0, |last| last + 1)];
        parameters.iter().enumerate().for_each(|(column, &n)| columns[n] = Some(column));
        let values = vec![[0.0; BLOCK]; parameters.len().next_multiple_of(TILE) * blocks];
        Self { values, blocks, parameters, columns }
    }

    pub fn is_empty(&self) -> bool {
        self.parameters.is_empty()
    }

    pub fn has(&self, parameter: usize) -> bool {
        self.column_of(parameter).is_some()
    }

    #[inline(always)]
    pub fn column_of(&self, parameter: usize) -> Option<usize> {
        self.columns.get(parameter).copied().flatten()
    }

    #[inline(always)]
    pub fn column(&mut self, column: usize) -> &mut [f32] {
        self.values[column * self.blocks..][..self.blocks].as_flattened_mut()
    }

    /// Does nothing for a parameter that is not free.
    #[inline(always)]
    pub fn add(&mut self, parameter: usize, block: usize, value: impl Fn(usize) -> f32) {
        if let Some(column) = self.column_of(parameter) {
            add_scaled(&mut self.values[column * self.blocks + block], 1.0, &row(value));
        }
    }

    /// JᵀJ. On so few pixels a general matrix product spends its time on packing.
    pub fn gram(&self) -> Mat<f32> {
        pulp::Arch::new().dispatch(self)
    }
}

impl WithSimd for &Jacobian {
    type Output = Mat<f32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Mat<f32> {
        let size = self.parameters.len();
        let (values, _) = S::as_simd_f32s(self.values.as_flattened());
        let length = self.blocks * BLOCK / S::F32_LANES;
        let column = |n: usize| &values[n * length..][..length];
        let mut gram = Mat::zeros(size, size);
        for first in (0..size).step_by(TILE) {
            for second in (0..=first).step_by(TILE) {
                let lefts = [column(first), column(first + 1), column(first + 2)];
                let rights = [column(second), column(second + 1), column(second + 2)];
                let mut sums = [[simd.splat_f32s(0.0); TILE]; TILE];
                for i in 0..length {
                    for (sums, left) in sums.iter_mut().zip(lefts) {
                        for (sum, right) in sums.iter_mut().zip(rights) {
                            *sum = simd.mul_add_e_f32s(left[i], right[i], *sum);
                        }
                    }
                }
                for (a, sums) in (first..size).zip(sums) {
                    for (b, sum) in (second..size).zip(sums) {
                        let sum = simd.reduce_sum_f32s(sum);
                        (gram[(a, b)], gram[(b, a)]) = (sum, sum);
                    }
                }
            }
        }
        gram
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gram_matrix_is_the_sum_of_products_for_any_number_of_columns() {
        let entry = |column: usize, pixel: usize| ((7 * column + 1) as f32 * pixel as f32).cos();
        for size in 0..8 {
            let mut jacobian = Jacobian::zeros((0..size).map(|n| 2 * n).collect(), 2);
            for (column, block) in (0..size).flat_map(|column| [(column, 0), (column, 1)]) {
                jacobian.add(2 * column, block, |i| entry(column, block * BLOCK + i));
            }
            let plain = Mat::from_fn(size, size, |a, b| {
                (0..2 * BLOCK).map(|pixel| entry(a, pixel) * entry(b, pixel)).sum::<f32>()
            });
            assert!((jacobian.gram() - plain).norm_max() < 1e-4);
        }
    }
}
