//! Levenberg-Marquardt from many starts under many hypotheses, and the posterior at each end.

use faer::{Col, Mat};
use ndarray::Array2;
use rayon::prelude::*;

use super::measurement::{CountedMap, Emitters, Layout, Parameters};
use super::objective::{Discrepancy, Objective, Quadratic};
use crate::dense::Cholesky;
use crate::error::require;
use crate::{Result, Watch};

/// The damping, relative to the curvature's diagonal. The least covers single precision.
const FIRST_DAMPING: f64 = 1e-2;
const LEAST_DAMPING: f64 = 2e-6;
const MOST_DAMPING: f64 = 1e4;
/// The curvature is an upper bound, so steps fall short. They are lengthened by up to this factor.
const MOST_STRIDE: f64 = 1.5;
/// Bond lengths can correct the scale of the k axes by this part. Beyond, lobes change places.
const MOST_K_EXCESS: f64 = 0.12;
/// In Å⁻²: an FWHM of 0.7 Å⁻¹, which leaves no pattern.
const MOST_BLUR: f64 = 0.09;

pub struct Trial<'a> {
    pub emitters: Emitters<'a>,
    /// Of the prior. See `Objective::new`.
    pub spreads: Parameters,
    pub starts: Vec<Parameters>,
}

#[derive(Debug, Clone, Copy)]
pub struct Descent {
    pub discrepancy: Discrepancy,
    pub steps: usize,
    /// A step that cannot gain this much, in the log of the posterior, ends the descent.
    pub least_gain: f64,
    /// Likewise, as a part of that log.
    pub least_part: f64,
    /// So does one at whose pace the remaining steps would not get down to this value.
    pub goal: f64,
    /// Whether the starts' scales are not yet known.
    pub match_scales: bool,
    pub with_posterior: bool,
    /// The least that the blur's variance may have beyond the known one, in Å⁻².
    pub least_blur: f64,
}

#[derive(Debug, Clone)]
pub struct Solution {
    pub parameters: Parameters,
    /// −log of the likelihood, and of the prior.
    pub loss: f64,
    pub prior: f64,
    /// The gain of each step.
    pub gains: Vec<f64>,
    pub posterior: Option<Posterior>,
}

/// Laplace's approximation.
#[derive(Debug, Clone)]
pub struct Posterior {
    /// The log of the factor by which the data narrow the prior of all that the maps share. It is
    /// the price of more freedom. A map's own parameters are left out: all hypotheses have them,
    /// and their curvature swings from fit to fit.
    pub occam: f64,
    pub deviations: Parameters,
    /// Of the coefficients.
    pub covariance: Array2<f64>,
}

/// For each trial, where each of its starts ends.
pub fn descend(
    maps: &[CountedMap],
    trials: &[Trial],
    descent: Descent,
    watch: &Watch,
) -> Result<Vec<Vec<Solution>>> {
    let share = 1.0 / trials.iter().map(|trial| trial.starts.len()).sum::<usize>() as f64;
    let one = |trial: &Trial| {
        let mut objective =
            Objective::new(maps, &trial.emitters, &trial.spreads, descent.discrepancy)?;
        let starts = trial.starts.iter().map(|start| objective.flatten(start));
        let starts = starts.collect::<Result<Vec<_>>>()?;
        objective.store_waves(&starts);
        let solve = |start| descent.run(&objective, start, watch).inspect(|_| watch.advance(share));
        starts.into_par_iter().map(solve).collect()
    };
    trials.par_iter().with_max_len(1).map(one).collect()
}

impl Descent {
    fn run(&self, objective: &Objective, mut point: Vec<f64>, watch: &Watch) -> Result<Solution> {
        watch.check()?;
        if self.match_scales {
            objective.match_scales(&mut point);
        }
        let precisions = objective.precisions(&point);
        let mut here = objective.at(&point, &precisions);
        require!(
            here.value().is_finite(),
            "The maps' values are too extreme to fit. Check their variances."
        );
        let (mut damping, mut stride, mut gains) = (FIRST_DAMPING, 1.0, Vec::new());
        for left in (1..=self.steps).rev() {
            watch.check()?;
            let Some(next) = self.step(&objective.unknowns, &point, &here, [damping, stride])
            else {
                damping = raised(damping);
                continue;
            };
            // No step gains more than the slope along it, so a poor one need not be evaluated.
            let pairs = objective.unknowns.iter().zip(here.gradient.iter());
            let slope: f64 = pairs.map(|(&n, gradient)| gradient * (point[n] - next[n])).sum();
            let pace = (here.value() - self.goal) / left as f64;
            let least = self.least_gain.max(self.least_part * here.value()).max(pace);
            if damping > MOST_DAMPING || slope.abs() < least {
                break;
            }
            let there = objective.at(&next, &precisions);
            let gain = here.value() - there.value();
            if gain >= 0.0 {
                // Where a parabola along this step has its minimum.
                stride =
                    (stride * slope / (2.0 * (slope - gain)).max(1e-300)).clamp(1.0, MOST_STRIDE);
                gains.push(gain);
                (point, here, damping) = (next, there, (damping / 5.0).max(LEAST_DAMPING));
            } else {
                (damping, stride) = (raised(damping), 1.0);
            }
        }
        let posterior =
            self.with_posterior.then(|| posterior(objective, &here, &precisions, watch));
        Ok(Solution {
            parameters: objective.layout.unflatten(&point),
            loss: here.loss,
            prior: here.prior,
            gains,
            posterior: posterior.transpose()?,
        })
    }

    /// None if the damping is too weak to make the curvature positive.
    fn step(
        &self,
        unknowns: &[usize],
        from: &[f64],
        at: &Quadratic,
        [damping, stride]: [f64; 2],
    ) -> Option<Vec<f64>> {
        let mut curvature = damped(&at.curvature, damping);
        for (n, &index) in unknowns.iter().enumerate() {
            let [least, most] = self.bounds(index);
            // One that presses against its bound stays there, and the others know it.
            if if at.gradient[n] > 0.0 { from[index] <= least } else { from[index] >= most } {
                curvature[(n, n)] *= 1e12;
            }
        }
        let uphill = Cholesky::new(curvature.as_ref()).ok()?.solve(at.gradient.as_mat());
        let mut next = from.to_vec();
        for (&index, uphill) in unknowns.iter().zip(uphill.col(0).iter()) {
            let [least, most] = self.bounds(index);
            next[index] = (from[index] - stride * uphill).max(least).min(most);
        }
        Some(next)
    }

    fn bounds(&self, parameter: usize) -> [f64; 2] {
        match parameter {
            Layout::K_EXCESS => [-MOST_K_EXCESS, MOST_K_EXCESS],
            Layout::BLUR => [self.least_blur, MOST_BLUR],
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }
}

fn raised(damping: f64) -> f64 {
    10.0 * damping.max(FIRST_DAMPING / 10.0)
}

fn damped(curvature: &Mat<f64>, damping: f64) -> Mat<f64> {
    let mut damped = curvature.clone();
    damped.diagonal_mut().column_vector_mut().iter_mut().for_each(|entry| *entry *= 1.0 + damping);
    damped
}

fn posterior(
    objective: &Objective,
    at: &Quadratic,
    precisions: &[f64],
    watch: &Watch,
) -> Result<Posterior> {
    let layout = &objective.layout;
    let shared = objective.unknowns.partition_point(|&index| index < layout.scale(0));
    let factors = |damping| -> Result<_> {
        let curvature = damped(&at.curvature, damping);
        let of_maps = Cholesky::new(curvature.get(shared.., shared..))?;
        Ok((Cholesky::new(curvature.as_ref())?, of_maps))
    };
    let (factor, of_maps) = factors(LEAST_DAMPING).or_else(|_| factors(FIRST_DAMPING))?;
    let inverse = factor.inverse(watch)?;
    let place = |index: usize| objective.unknowns.binary_search(&index).ok();
    let covariance = |a, b| place(a).zip(place(b)).map_or(0.0, |places| inverse[places]);
    let deviations = Col::from_fn(layout.size(), |index| covariance(index, index).sqrt());
    let prior: f64 = precisions[..shared].iter().map(|precision| precision.ln()).sum();
    Ok(Posterior {
        occam: (factor.log_determinant() - of_maps.log_determinant() - prior) / 2.0,
        deviations: layout.unflatten(&deviations.iter().copied().collect::<Vec<_>>()),
        covariance: Array2::from_shape_fn([layout.coefficients; 2], |(a, b)| {
            covariance(layout.coefficient(a), layout.coefficient(b))
        }),
    })
}
