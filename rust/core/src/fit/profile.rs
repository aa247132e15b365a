//! The atoms' shape and the maps' scales, which need no phases.
//!
//! For a flat molecule I = s² |F(k)|² J(k∥), with one scale s for each map. All maps see the same
//! J, so their ratios at each k∥ measure F and s alone. On one hemisphere |k| is constant, so a
//! smooth trend in s looks like a change of F: priors on both divide it, and the evidence says
//! how well the maps are calibrated.

use faer::{Col, Mat};

use super::counts::ChiSquare;
use super::form_factor::{SHAPE_TERMS, Shape, atom, shape_terms};
use super::points::Points;
use crate::dense::Cholesky;
use crate::{Parity, Result, Watch};

/// Round figures from Kohn-Sham orbitals of hydrocarbons and quinones, by parity along z.
const USUAL_SHAPE: [Shape; 2] = [[0.3, 1.5, 0.0, 0.3], [0.4, 2.0, 2.0, 0.0]];
const SHAPE_SPREAD: Shape = [0.5, 0.8, 2.0, 0.7];
/// The spreads of log s that compete, and −log of the odds on each beforehand.
const CALIBRATIONS: [(f64, f64); 6] =
    [(0.01, 0.0), (0.05, 1.5), (0.1, 1.5), (0.2, 1.5), (0.4, 1.5), (1.5, 3.0)];
/// Real orbitals are such a product to about this fraction, so no pixel counts as more exact.
const MODEL_ERROR: f64 = 0.03;
/// The first rounds leave the scales free, so that a bad calibration cannot bend the shape.
const ROUNDS: (usize, usize) = (4, 7);
const LONGEST_STEP: f64 = 2.0;

#[derive(Debug, Clone)]
pub struct Profile {
    pub shape: Shape,
    /// The factor on each map's amplitude.
    pub scales: Vec<f64>,
    /// The inverse covariance of the shape and of log s.
    precision: Mat<f64>,
    /// Of the counts around the product.
    pub chi_square: ChiSquare,
}

impl Profile {
    /// What is known without the maps.
    pub fn usual(parity: Parity, maps: usize) -> Self {
        Self {
            shape: USUAL_SHAPE[parity as usize],
            scales: vec![1.0; maps],
            precision: prior_precision(maps, CALIBRATIONS[0].0),
            chi_square: ChiSquare::default(),
        }
    }

    pub fn with_unit_scale(&self) -> Self {
        Self { scales: vec![1.0], ..self.clone() }
    }

    /// By Fisher scoring, with J fitted anew in every round.
    pub fn fitted(data: &Points, parity: Parity, watch: &Watch) -> Result<Self> {
        let mut profile = Self::usual(parity, data.maps);
        let size = SHAPE_TERMS + data.maps;
        // The shape less the usual one, and then log s.
        let mut offset = Col::<f64>::zeros(size);
        for round in 0..ROUNDS.1 {
            watch.check()?;
            let (slope, curvature) = profile.likelihood(data, parity);
            let pull = slope + &curvature * &offset;
            let rivals = if round < ROUNDS.0 { &CALIBRATIONS[4..5] } else { &CALIBRATIONS };
            let mut best = (f64::INFINITY, offset.as_mat().to_owned());
            for &(spread, odds) in rivals {
                let prior = prior_precision(data.maps, spread);
                let precision = &prior + &curvature;
                let factor = Cholesky::new(precision.as_ref())?;
                let target = factor.solve(pull.as_mat());
                let volume =
                    factor.log_determinant() - (0..size).map(|n| prior[(n, n)].ln()).sum::<f64>();
                let score = odds + (volume - pull.transpose() * target.col(0)) / 2.0;
                if score < best.0 {
                    (best, profile.precision) = ((score, target), precision);
                }
            }
            for n in 0..size {
                offset[n] += (best.1[(n, 0)] - offset[n]).clamp(-LONGEST_STEP, LONGEST_STEP);
            }
            profile.shape = std::array::from_fn(|n| USUAL_SHAPE[parity as usize][n] + offset[n]);
            profile.scales = offset.iter().skip(SHAPE_TERMS).map(|log| log.exp()).collect();
        }
        Ok(profile)
    }

    /// The gradient of the log-likelihood and the Fisher information, with J eliminated. Also
    /// notes the χ².
    fn likelihood(&mut self, data: &Points, parity: Parity) -> (Col<f64>, Mat<f64>) {
        let size = SHAPE_TERMS + data.maps;
        let (terms, shapes): (Vec<Shape>, Vec<f64>) = (data.points.iter())
            .map(|point| {
                let terms = shape_terms(data.parallel_square(point.column), point.pixel.kz);
                let form = atom(parity, &self.shape, &terms, point.pixel.kz);
                (terms, (form * self.scales[point.map]).powi(2))
            })
            .unzip();
        let pooled = data.common_factors(&shapes);

        let (mut slope, mut curvature) = (Col::<f64>::zeros(size), Mat::<f64>::zeros(size, size));
        // The same two for log J of each column, and its cross terms with the parameters.
        let (mut own, mut cross) =
            (vec![[0.0; 2]; data.columns()], Mat::<f64>::zeros(size, data.columns()));
        self.chi_square = ChiSquare::default();
        // For each map, the same two for the shape and for its own log s.
        let mut maps =
            vec![([0.0; SHAPE_TERMS + 1], [[0.0; SHAPE_TERMS + 1]; SHAPE_TERMS + 1]); data.maps];
        let parameter = |n: usize, map: usize| if n < SHAPE_TERMS { n } else { n + map };
        for ((point, shape), [a, b, c, d]) in data.points.iter().zip(&shapes).zip(terms) {
            let ([intensity, variance], pixel) = (pooled[point.column], point.pixel);
            let (signal, mean) =
                (pixel.exposure * shape * intensity, pixel.mean(shape * intensity));
            let residual = pixel.electrons - mean;
            let leverage = (pixel.exposure * shape).powi(2) * variance;
            self.chi_square.add(pixel.electrons, mean, leverage);

            let weight = 2.0 * signal / (mean + (2.0 * MODEL_ERROR * signal).powi(2));
            let (pull, information) = (weight * residual, weight * 2.0 * signal);
            let (terms, (slope, curvature)) = ([a, b, c, d, 1.0], &mut maps[point.map]);
            let cross = cross.col_as_slice_mut(point.column);
            for (i, term) in terms.iter().enumerate() {
                slope[i] += pull * term;
                cross[parameter(i, point.map)] += information * term;
                for (entry, other) in curvature[i].iter_mut().zip(terms) {
                    *entry += information * term * other;
                }
            }
            own[point.column][0] += pull;
            own[point.column][1] += information;
        }
        for (map, (slopes, curvatures)) in maps.into_iter().enumerate() {
            for (i, row) in curvatures.into_iter().enumerate() {
                slope[parameter(i, map)] += slopes[i];
                for (j, entry) in row.into_iter().enumerate() {
                    curvature[(parameter(i, map), parameter(j, map))] += entry;
                }
            }
        }
        for (mut cross, [pull, information]) in cross.col_iter_mut().zip(own) {
            let root = f64::max(information, f64::MIN_POSITIVE).sqrt();
            for (entry, slope) in cross.as_mut().iter_mut().zip(slope.iter_mut()) {
                *entry /= root;
                *slope -= *entry * pull / root;
            }
        }
        (slope, curvature - &cross * cross.transpose())
    }

    /// The part of the prior's doubt about the decay along kz that the maps leave, from 0 to 1.
    pub fn doubt(&self) -> Result<f64> {
        // Through the main lobes of a π orbital, from its peak to its flank.
        let (near, far) = (shape_terms(2.0, 1.0), shape_terms(2.0, 3.5));
        let decay =
            Col::from_fn(self.precision.nrows(), |n| far.get(n).map_or(0.0, |far| far - near[n]));
        let before: f64 =
            decay.iter().zip(SHAPE_SPREAD).map(|(term, spread)| (term * spread).powi(2)).sum();
        let after = decay.transpose()
            * Cholesky::new(self.precision.as_ref())?.solve(decay.as_mat()).col(0);
        Ok((after / before).sqrt())
    }

    /// A sample from the posterior, given a source of standard normal numbers.
    pub fn draw(&self, mut normal: impl FnMut() -> f64) -> Result<Self> {
        let noise = Col::from_fn(self.precision.nrows(), |_| normal());
        let offset = Cholesky::new(self.precision.as_ref())?.correlate(noise);
        let scales = self.scales.iter().zip(offset.iter().skip(SHAPE_TERMS));
        Ok(Self {
            shape: std::array::from_fn(|n| self.shape[n] + offset[n]),
            scales: scales.map(|(scale, offset)| scale * offset.exp()).collect(),
            ..self.clone()
        })
    }
}

fn prior_precision(maps: usize, calibration: f64) -> Mat<f64> {
    let (size, spread) =
        (SHAPE_TERMS + maps, |n| SHAPE_SPREAD.get(n).copied().unwrap_or(calibration));
    Mat::from_fn(size, size, |i, j| f64::from(i == j) / spread(i).powi(2))
}
