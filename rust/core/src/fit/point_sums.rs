//! The linear map A from a model's coefficients to ψ̂ at the measured points, and its adjoint:
//!
//! (A c)(k) = w(k) Σ over modes of F(k) ĉ(k∥), with a weight w for each point.
//!
//! Coefficients are indexed `[mode][y][x]`. Values lie in slots: blocks of neighbouring columns of
//! one map, so that each block is one SIMD operation. A slot without a point has the value zero.

use faer::{Mat, c64};

use super::model::Model;
use super::number::Number;
use super::points::Points;
use super::site_sums::{Scratch, SiteSums};
use super::sites::Sites;
use crate::simd::vectorized;
use crate::{Result, Watch};

/// The numbers in single precision that an AVX2 register holds.
const BLOCK: usize = 8;

pub struct PointSums<T> {
    /// For each mode.
    site_sums: Vec<SiteSums<T>>,
    /// w F, as `[mode][slot]`.
    factors: Vec<Vec<T>>,
    /// The first column of each block.
    blocks: Vec<usize>,
    /// The slot of each point.
    slots: Vec<usize>,
}

/// Scratch space for [`PointSums`].
pub struct Work<T> {
    spectrum: Vec<T>,
    scratch: Scratch<T>,
}

impl<T: Number> PointSums<T> {
    /// For the first `modes` of the model, on these sites.
    pub fn new(
        model: &Model,
        modes: usize,
        sites: &[Sites; 2],
        data: &Points,
        weights: &[f64],
    ) -> Self {
        let (mut blocks, mut slots, mut map) = (Vec::<usize>::new(), Vec::new(), usize::MAX);
        for point in &data.points {
            if point.map != map || point.column >= blocks[blocks.len() - 1] + BLOCK {
                blocks.push(point.column);
                map = point.map;
            }
            slots.push((blocks.len() - 1) * BLOCK + point.column - blocks[blocks.len() - 1]);
        }
        let mut factors = vec![vec![T::default(); blocks.len() * BLOCK]; modes];
        for ((point, &slot), weight) in data.points.iter().zip(&slots).zip(weights) {
            for (factors, form) in factors.iter_mut().zip(model.form_factors_at(data, point)) {
                factors[slot] = T::narrow(form * weight);
            }
        }
        let plain = SiteSums::new(sites, &data.axes, None);
        let site_sums = (model.form_factors.modes[..modes].iter())
            .map(|mode| match mode.derivative {
                None => plain.clone(),
                axis => SiteSums::new(sites, &data.axes, axis),
            })
            .collect();
        Self { site_sums, factors, blocks, slots }
    }

    pub fn unknowns(&self) -> usize {
        self.site_sums.len() * self.site_sums[0].sites()
    }

    pub fn slots(&self) -> usize {
        self.blocks.len() * BLOCK
    }

    /// From one value for each point to the slots.
    pub fn in_slots<U: Copy>(&self, values: impl IntoIterator<Item = U>, empty: U) -> Vec<U> {
        let mut all = vec![empty; self.slots()];
        self.slots.iter().zip(values).for_each(|(&slot, value)| all[slot] = value);
        all
    }

    /// From the slots to one value for each point.
    pub fn at_points(&self, values: &[T]) -> impl Iterator<Item = T> {
        self.slots.iter().map(|&slot| values[slot])
    }

    /// w F of one mode at each point.
    pub fn factors(&self, mode: usize) -> impl Iterator<Item = T> {
        self.at_points(&self.factors[mode])
    }

    pub fn work(&self) -> Work<T> {
        // The last block may reach beyond the last column.
        let spectrum = vec![T::default(); self.site_sums[0].columns() + BLOCK];
        Work { spectrum, scratch: Scratch::default() }
    }

    /// A c
    pub fn values(&self, coefficients: &[f32]) -> Vec<T> {
        let mut values = vec![T::default(); self.slots()];
        self.forward(coefficients, &mut values, &mut self.work());
        values
    }

    /// `values = A c`
    pub fn forward(&self, coefficients: &[f32], values: &mut [T], work: &mut Work<T>) {
        values.fill(T::default());
        let modes = self.site_sums.iter().zip(&self.factors);
        for ((sums, factors), own) in modes.zip(coefficients.chunks(self.site_sums[0].sites())) {
            sums.forward(own, &mut work.spectrum[..sums.columns()], &mut work.scratch);
            let spectrum = &work.spectrum[..];
            let blocks =
                self.blocks.iter().zip(factors.as_chunks().0).zip(values.as_chunks_mut().0);
            vectorized(
                #[inline(always)]
                move || {
                    for ((&column, &factors), values) in blocks {
                        let field = spectrum[column..].first_chunk().expect("it is padded");
                        *values = multiply_add(factors, *field, *values);
                    }
                },
            );
        }
    }

    /// `coefficients = Re Aᴴ values`
    pub fn backward(&self, values: &[T], coefficients: &mut [f32], work: &mut Work<T>) {
        let modes = self.site_sums.iter().zip(&self.factors);
        for ((sums, factors), own) in modes.zip(coefficients.chunks_mut(self.site_sums[0].sites()))
        {
            let spectrum = &mut work.spectrum[..];
            spectrum.fill(T::default());
            let blocks = self.blocks.iter().zip(factors.as_chunks().0).zip(values.as_chunks().0);
            vectorized(
                #[inline(always)]
                move || {
                    for ((&column, &factors), values) in blocks {
                        // Re Aᴴ v = Re Aᵀ v*, which takes one conjugate in place of three.
                        let mut values: [T; BLOCK] = *values;
                        values.iter_mut().for_each(|value| *value = value.conjugate());
                        let field = spectrum[column..].first_chunk_mut().expect("it is padded");
                        *field = multiply_add(factors, values, *field);
                    }
                },
            );
            sums.transposed(&work.spectrum[..sums.columns()], own, &mut work.scratch);
        }
    }

    /// Re AᴴA. Each pair of modes is one separable sum over the columns.
    pub fn gram(&self, watch: &Watch) -> Result<Mat<f64>> {
        let products = |left: &Mat<T>, right: &Mat<T>| {
            let n = left.ncols();
            Mat::from_fn(left.nrows(), n * n, |k, pair| {
                left[(k, pair / n)].widen().conj() * right[(k, pair % n)].widen()
            })
        };
        let mut gram = Mat::zeros(self.unknowns(), self.unknowns());
        for (r, s) in (0..self.factors.len()).flat_map(|r| (0..=r).map(move |s| (r, s))) {
            watch.check()?;
            let (left, right) = (&self.site_sums[r], &self.site_sums[s]);
            let ((rows, nx), ny) = (left.x.shape(), left.y.ncols());
            let mut weights = Mat::<c64>::zeros(rows, left.y.nrows());
            for &slot in &self.slots {
                let column = self.blocks[slot / BLOCK] + slot % BLOCK;
                weights[(column % rows, column / rows)] +=
                    self.factors[r][slot].widen().conj() * self.factors[s][slot].widen();
            }
            let block =
                products(&left.x, &right.x).transpose() * (weights * products(&left.y, &right.y));
            for (j, jj, i, ii) in ndarray::indices((ny, ny, nx, nx)) {
                let (row, column) = ((r * ny + j) * nx + i, (s * ny + jj) * nx + ii);
                gram[(row, column)] = block[(i * nx + ii, j * ny + jj)].re;
                gram[(column, row)] = gram[(row, column)];
            }
        }
        Ok(gram)
    }
}

#[inline(always)]
fn multiply_add<T: Number>(a: [T; BLOCK], b: [T; BLOCK], mut sum: [T; BLOCK]) -> [T; BLOCK] {
    for n in 0..BLOCK {
        sum[n] += a[n] * b[n];
    }
    sum
}

#[cfg(test)]
mod tests {
    use faer::{Col, c32};

    use super::*;
    use crate::fit::Prior;
    use crate::fit::tests::{counts, every_symmetry, random_model};

    fn cases() -> impl Iterator<Item = (Model, Vec<f32>, Points, PointSums<c32>)> {
        let priors = [Prior::Flat, Prior::Smooth].into_iter().cycle();
        every_symmetry().zip(priors).map(|(symmetry, prior)| {
            let (model, coefficients) = random_model(prior, symmetry);
            let mut data = counts(|_| 1.0).fold(symmetry);
            data.points.retain(|point| point.column % 5 != 0);
            let (modes, weights) = (model.form_factors.modes.len(), vec![2.0; data.points.len()]);
            let sums = PointSums::new(&model, modes, &model.sites, &data, &weights);
            (model, coefficients, data, sums)
        })
    }

    #[test]
    fn the_values_are_the_plain_sum_over_modes_and_sites() {
        for (model, coefficients, data, sums) in cases() {
            let values = sums.values(&coefficients);
            let largest = values.iter().map(|value| value.norm()).fold(0.0, f32::max);
            for (point, fast) in data.points.iter().zip(sums.at_points(&values)) {
                let (k, rows) = (data.parallel(point.column), model.sites[0].len());
                let mut plain = c64::ZERO;
                let modes = model.form_factors.modes.iter().zip(coefficients.chunks(model.area()));
                for ((mode, own), form) in modes.zip(model.form_factors_at(&data, point)) {
                    let [x, y] = [0, 1].map(|axis| {
                        model.sites[axis].waves(&[k[axis]], mode.derivative == Some(axis))
                    });
                    for (n, &c) in own.iter().enumerate() {
                        plain += 2.0 * form * x[(0, n % rows)] * y[(0, n / rows)] * f64::from(c);
                    }
                }
                assert!((fast.widen() - plain).norm() < 1e-6 * f64::from(largest));
            }
        }
    }

    #[test]
    fn the_gram_matrix_is_the_way_there_and_back() {
        for (_, mut c, _, sums) in cases() {
            let widened = |c: &[f32]| Col::from_fn(c.len(), |n| f64::from(c[n]));
            let expected = sums.gram(&Watch::default()).unwrap() * widened(&c);
            sums.backward(&sums.values(&c), &mut c, &mut sums.work());
            assert!((widened(&c) - &expected).norm_l2() < 1e-6 * expected.norm_l2());
        }
    }
}
