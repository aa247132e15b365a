//! Relaxed Douglas-Rachford on the coarse problem:
//!
//! z ← (β/2)(R_A R_B + I) z + (1 − β) P_B z,
//!
//! where P_B sets the amplitudes, P_A is the exact fit under the prior, and R = 2P − I.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::coarse::Coarse;
use crate::dense::Cholesky;
use crate::fit::number::Number;
use crate::fit::vectors::{difference, dot};
use crate::simd::vectorized;
use crate::{Result, Watch, random};

/// Starts share one product with the dense inverse.
const BATCH: usize = 8;
/// While annealing, β falls from the first to the second.
const COOLING: (f32, f32) = (1.0, 0.8);
/// At β = ½ the iteration only descends. Every run ends with these steps.
const DESCENT: [f32; 10] = [0.5; 10];

#[derive(Debug, Clone)]
pub struct Solution {
    pub coefficients: Vec<f32>,
    /// The coarse problem's objective.
    pub score: f64,
    /// ‖cⁿ − cⁿ⁻¹‖ / ‖cⁿ‖ for each step.
    pub change: Vec<f64>,
}

/// The coarse problem under one prior.
pub struct Annealer<'a, T> {
    pub coarse: &'a Coarse<'a, T>,
    variances: Vec<f64>,
    /// (AᵀA + 1/g)⁻¹
    inverse: Mat<f32>,
}

impl<'a, T: Number> Annealer<'a, T> {
    pub fn new(
        coarse: &'a Coarse<'a, T>,
        gram: &Mat<f64>,
        variances: Vec<f64>,
        watch: &Watch,
    ) -> Result<Self> {
        let (size, root) = (gram.nrows(), variances.iter().map(|g| g.sqrt()).collect::<Vec<_>>());
        let whitened =
            Mat::from_fn(size, size, |i, j| root[i] * gram[(i, j)] * root[j] + f64::from(i == j));
        let factor = Cholesky::new(whitened.as_ref())?;
        drop(whitened);
        let inverse = factor.inverse(watch)?;
        let inverse = Mat::from_fn(size, size, |i, j| (root[i] * inverse[(i, j)] * root[j]) as f32);
        Ok(Self { coarse, variances, inverse })
    }

    /// From draws of the prior, one for each of the seed's `streams`.
    pub fn anneal(
        &self,
        streams: Range<usize>,
        seed: u64,
        steps: usize,
        watch: &Watch,
    ) -> Result<Vec<Solution>> {
        let cooling =
            (0..steps).map(|step| COOLING.0 + (COOLING.1 - COOLING.0) * step as f32 / steps as f32);
        let start = |index| {
            let mut generator = random::generator(seed, streams.start + index);
            let draw = |g: &f64| (g.sqrt() * generator.sample::<f64, _>(StandardNormal)) as f32;
            self.coarse.sums.values(&self.variances.iter().map(draw).collect::<Vec<_>>())
        };
        self.run(streams.len(), start, &cooling.chain(DESCENT).collect::<Vec<_>>(), watch)
    }

    /// To the nearest minimum from each of `count` values.
    pub fn descend(
        &self,
        count: usize,
        start: impl Fn(usize) -> Vec<T> + Sync,
        watch: &Watch,
    ) -> Result<Vec<Solution>> {
        self.run(count, start, &DESCENT, watch)
    }

    /// One step for each β.
    fn run(
        &self,
        count: usize,
        start: impl Fn(usize) -> Vec<T> + Sync,
        betas: &[f32],
        watch: &Watch,
    ) -> Result<Vec<Solution>> {
        let batches: Result<Vec<_>> = (0..count.div_ceil(BATCH))
            .into_par_iter()
            .map(|batch| {
                let starts = (batch * BATCH..count.min((batch + 1) * BATCH)).map(&start).collect();
                vectorized(
                    #[inline(always)]
                    || self.run_batch(starts, betas, watch),
                )
            })
            .collect();
        Ok(batches?.into_iter().flatten().collect())
    }

    #[inline(always)]
    fn run_batch(
        &self,
        mut iterates: Vec<Vec<T>>,
        betas: &[f32],
        watch: &Watch,
    ) -> Result<Vec<Solution>> {
        let (coarse, count) = (self.coarse, iterates.len());
        let [mut sums, mut fits, mut last] =
            [(); 3].map(|()| Mat::<f32>::zeros(coarse.sums.unknowns(), count));
        let (mut work, mut values) = (coarse.sums.work(), iterates[0].clone());
        let mut changes = vec![Vec::with_capacity(betas.len()); count];
        for &beta in betas {
            watch.check()?;
            for (start, iterate) in iterates.iter_mut().enumerate() {
                for ((z, reflected), &b) in
                    iterate.iter_mut().zip(&mut values).zip(&coarse.amplitudes)
                {
                    let projected = z.with_length(b);
                    *reflected = projected + projected - *z;
                    *z = projected - reflected.scaled(beta);
                }
                coarse.sums.backward(&values, sums.col_as_slice_mut(start), &mut work);
            }
            std::mem::swap(&mut fits, &mut last);
            matmul(&mut fits, Accum::Replace, &self.inverse, &sums, 1.0, Par::Seq);
            for (start, iterate) in iterates.iter_mut().enumerate() {
                coarse.sums.forward(fits.col_as_slice(start), &mut values, &mut work);
                for (z, fit) in iterate.iter_mut().zip(&values) {
                    *z += fit.scaled(beta);
                }
                let fit = fits.col_as_slice(start);
                let moved = difference(fit, last.col_as_slice(start));
                changes[start].push((dot(&moved, &moved) / dot(fit, fit)).sqrt());
            }
        }
        let solution = |(start, change)| {
            let coefficients = fits.col_as_slice(start).to_vec();
            Solution { score: self.score(&coefficients), coefficients, change }
        };
        Ok(changes.into_iter().enumerate().map(solution).collect())
    }

    fn score(&self, coefficients: &[f32]) -> f64 {
        let values = self.coarse.sums.values(coefficients).into_iter().zip(&self.coarse.amplitudes);
        let misfit: f64 =
            values.map(|(value, &b)| f64::from((value.with_length(b) - value).square())).sum();
        let prior: f64 =
            coefficients.iter().zip(&self.variances).map(|(&c, g)| f64::from(c).powi(2) / g).sum();
        (misfit + prior) / 2.0
    }
}
