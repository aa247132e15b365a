//! From a sign pattern to the orbital: all modes, fine sites and the Poisson likelihood.
//!
//! The coefficients have the prior c ~ N(0, g). The variances g are learnt in turn with c, which
//! gathers the weight on the atoms, and so predicts ψ̂ where nothing was measured.

use faer::{c32, c64};

use super::lbfgs::minimise;
use super::likelihood::Likelihood;
use super::model::Model;
use super::number::Number;
use super::pixel::Pixel;
use super::point_sums::PointSums;
use super::points::Points;
use super::vectors::{difference, dot};
use crate::{Result, Watch};

/// g ∝ |c| to this power. 1 is the lasso; above it, weak sites fade faster.
const SHARPNESS: f64 = 1.5;
/// Σ g, as a fraction of what would explain the counts with random signs. Each site that is used
/// then costs about 10 in the log-likelihood, so the prior weighs more where the noise is greater.
const TOTAL_VARIANCE: f64 = 0.05;
/// The share of g that is spread evenly, so that a site can come back.
const FLOOR: f64 = 0.01;

/// How often g is learnt, and the steps of L-BFGS on c after each time.
#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    pub rounds: usize,
    pub steps: usize,
}

/// −log of the posterior, and the prior's part of it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Score {
    pub total: f64,
    pub prior: f64,
}

/// The likelihood of a model's coefficients, which are indexed `[mode][y][x]`.
pub trait Refine: Send + Sync {
    /// ψ̂ at each point, with the scale of its map.
    fn field(&self, coefficients: &[f32]) -> Vec<c64>;

    /// Learns g and fits c, in turn.
    ///
    /// `pixels` stand in for the points' own. `jitter` moves the prior's mean by that many
    /// standard deviations, to draw from the posterior.
    fn refine(
        &self,
        coefficients: &mut [f32],
        pixels: &[Pixel],
        jitter: Option<&[f32]>,
        schedule: Schedule,
        watch: &Watch,
    ) -> Result<Score>;
}

pub fn refiner(model: &Model, data: &Points) -> Box<dyn Refine> {
    if model.is_real() {
        Box::new(Refiner::<f32>::new(model, data))
    } else {
        Box::new(Refiner::<c32>::new(model, data))
    }
}

struct Refiner<T> {
    /// Its weights are √exposure, so that the square of a value counts electrons.
    sums: PointSums<T>,
    weights: Vec<f64>,
    /// The group of each mode.
    groups: Vec<usize>,
    total_variance: f64,
}

impl<T: Number> Refiner<T> {
    fn new(model: &Model, data: &Points) -> Self {
        let (modes, points) = (&model.form_factors.modes, &data.points);
        let weights: Vec<f64> = points.iter().map(|point| point.pixel.exposure.sqrt()).collect();
        let sums = PointSums::<T>::new(model, modes.len(), &model.sites, data, &weights);
        let signal: f64 = points.iter().map(|one| one.pixel.electrons - one.pixel.background).sum();
        let mut per_variance = 0.0;
        for (number, mode) in modes.iter().enumerate() {
            for (point, factor) in points.iter().zip(sums.factors(number)) {
                let slope = mode.derivative.map_or(1.0, |axis| data.parallel(point.column)[axis]);
                per_variance += factor.widen().norm_sqr() * slope * slope;
            }
        }
        let groups: Vec<usize> = modes.iter().map(|mode| mode.group).collect();
        let count = (groups[groups.len() - 1] + 1) as f64;
        let total_variance = TOTAL_VARIANCE * count * signal.max(1.0) / per_variance;
        Self { sums, weights, groups, total_variance }
    }

    /// √g for each coefficient.
    fn spreads(&self, coefficients: &[f32]) -> Vec<f32> {
        let area = coefficients.len() / self.groups.len();
        let mut weights = vec![0.0; (self.groups[self.groups.len() - 1] + 1) * area];
        for (group, own) in self.groups.iter().zip(coefficients.chunks(area)) {
            for (weight, &c) in weights[group * area..].iter_mut().zip(own) {
                *weight += f64::from(c).powi(2);
            }
        }
        let power = SHARPNESS / 2.0;
        weights.iter_mut().for_each(|weight| *weight = weight.powf(power));
        let sum = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let floor = FLOOR / weights.len() as f64;
        let spread = |weight: &f64| (self.total_variance * (weight / sum + floor)).sqrt() as f32;
        let spreads: Vec<f32> = weights.iter().map(spread).collect();
        self.groups.iter().flat_map(|group| &spreads[group * area..][..area]).copied().collect()
    }
}

impl<T: Number> Refine for Refiner<T> {
    fn field(&self, coefficients: &[f32]) -> Vec<c64> {
        let values = self.sums.values(coefficients);
        let weighted = self.sums.at_points(&values).zip(&self.weights);
        weighted.map(|(value, weight)| value.widen() / weight).collect()
    }

    fn refine(
        &self,
        coefficients: &mut [f32],
        pixels: &[Pixel],
        jitter: Option<&[f32]>,
        Schedule { rounds, steps }: Schedule,
        watch: &Watch,
    ) -> Result<Score> {
        let (sums, mut score) = (&self.sums, Score::default());
        let (mut likelihood, mut work) = (Likelihood::new(sums, pixels), sums.work());
        let mut values = vec![T::default(); sums.slots()];
        let centre = jitter.map_or_else(|| vec![0.0; coefficients.len()], <[f32]>::to_vec);
        for _ in 0..rounds {
            let spreads = self.spreads(coefficients);
            let restore = |whitened: &[f32], coefficients: &mut [f32]| {
                for ((c, whitened), spread) in coefficients.iter_mut().zip(whitened).zip(&spreads) {
                    *c = whitened * spread;
                }
            };
            // In units of the prior, every coefficient that the data leave open has curvature 1.
            let mut whitened = coefficients.iter().zip(&spreads).map(|(c, s)| c / s).collect();
            let total = minimise(&mut whitened, steps, watch, |whitened, gradient| {
                restore(whitened, coefficients);
                sums.forward(coefficients, &mut values, &mut work);
                let deviance = likelihood.deviance(&mut values);
                sums.backward(&values, gradient, &mut work);
                let offsets = difference(whitened, &centre);
                for ((slope, spread), offset) in gradient.iter_mut().zip(&spreads).zip(&offsets) {
                    *slope = *slope * spread + offset;
                }
                deviance + dot(&offsets, &offsets) / 2.0
            })?;
            restore(&whitened, coefficients);
            score = Score { total, prior: dot(&whitened, &whitened) / 2.0 };
        }
        Ok(score)
    }
}
