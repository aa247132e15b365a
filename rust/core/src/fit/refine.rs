//! From a sign pattern to the orbital: all modes, fine sites and the Poisson likelihood.
//!
//! The coefficients have the prior c ~ N(0, g). The variances g are learnt in turn with c, which
//! gathers the weight on the atoms, and so predicts ψ̂ where nothing was measured.

use faer::{Col, c64};

use super::lbfgs::minimise;
use super::model::Model;
use super::number::Number;
use super::pixel::Pixel;
use super::points::Points;
use super::site_sums::{Scratch, SiteSums};
use crate::simd::vectorized;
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
    fn field(&self, coefficients: &Col<f64>) -> Vec<c64>;

    /// Learns g and fits c, in turn.
    ///
    /// `pixels` stand in for the points' own. `jitter` moves the prior's mean by that many
    /// standard deviations, to draw from the posterior.
    fn refine(
        &self,
        coefficients: &mut Col<f64>,
        pixels: &[Pixel],
        jitter: Option<&Col<f64>>,
        schedule: Schedule,
        watch: &Watch,
    ) -> Result<Score>;
}

pub fn refiner(model: &Model, data: &Points) -> Box<dyn Refine> {
    if model.is_real() {
        Box::new(Refiner::<f64>::new(model, data))
    } else {
        Box::new(Refiner::<c64>::new(model, data))
    }
}

struct Refiner<T> {
    /// For each mode.
    site_sums: Vec<SiteSums<T>>,
    groups: Vec<usize>,
    /// `[mode][point]`
    form_factors: Vec<Vec<T>>,
    /// Stretches of points in neighbouring columns: the first point, its column, and how many.
    stretches: Vec<[usize; 3]>,
    total_variance: f64,
}

impl<T: Number> Refiner<T> {
    fn new(model: &Model, data: &Points) -> Self {
        let modes = &model.form_factors.modes;
        let site_sums: Vec<SiteSums<T>> = modes
            .iter()
            .map(|mode| SiteSums::new(&model.sites, &data.axes, mode.derivative))
            .collect();
        let mut form_factors = vec![Vec::with_capacity(data.points.len()); modes.len()];
        let mut stretches: Vec<[usize; 3]> = Vec::new();
        let (mut signal, mut per_variance) = (0.0, 0.0);
        let rows = data.axes[0].len();
        for (index, point) in data.points.iter().enumerate() {
            signal += point.pixel.electrons - point.pixel.background;
            let k = [data.axes[0][point.column % rows], data.axes[1][point.column / rows]];
            for ((form, all), mode) in
                model.form_factors_at(data, point).zip(&mut form_factors).zip(modes)
            {
                all.push(T::narrow(form));
                let slope = mode.derivative.map_or(1.0, |axis| k[axis]);
                per_variance += point.pixel.exposure * form.norm_sqr() * slope * slope;
            }
            match stretches.last_mut() {
                Some([_, column, count]) if *column + *count == point.column => *count += 1,
                _ => stretches.push([index, point.column, 1]),
            }
        }
        let groups: Vec<usize> = modes.iter().map(|mode| mode.group).collect();
        let count = groups.iter().max().map_or(1, |last| last + 1) as f64;
        let total_variance = TOTAL_VARIANCE * count * f64::max(signal, 1.0) / per_variance;
        Self { site_sums, groups, form_factors, stretches, total_variance }
    }

    /// √g for each coefficient.
    fn spreads(&self, coefficients: &Col<f64>) -> Col<f64> {
        let area = self.site_sums[0].sites();
        let place = |n: usize| self.groups[n / area] * area + n % area;
        let mut weights = vec![0.0; place(coefficients.nrows() - 1) + 1];
        coefficients.iter().enumerate().for_each(|(n, c)| weights[place(n)] += c * c);
        let power = SHARPNESS / 2.0;
        weights.iter_mut().for_each(|weight| *weight = weight.powf(power));
        let sum = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let floor = FLOOR / weights.len() as f64;
        Col::from_fn(coefficients.nrows(), |n| {
            (self.total_variance * (weights[place(n)] / sum + floor)).sqrt()
        })
    }

    /// ψ̂ at each point.
    #[inline(always)]
    fn forward(&self, coefficient: impl Fn(usize) -> f64, work: &mut Work<T>) {
        work.values.fill(T::default());
        for (mode, (site_sums, form_factors)) in
            self.site_sums.iter().zip(&self.form_factors).enumerate()
        {
            let own = mode * site_sums.sites()..(mode + 1) * site_sums.sites();
            site_sums.forward(own.map(&coefficient), &mut work.spectrum, &mut work.scratch);
            for &[first, column, count] in &self.stretches {
                let terms = form_factors[first..first + count].iter().zip(&work.spectrum[column..]);
                for (value, (&form, &field)) in work.values[first..].iter_mut().zip(terms) {
                    *value += form * field;
                }
            }
        }
    }

    /// The adjoint of `forward`, from `work.values`.
    #[inline(always)]
    fn backward(&self, work: &mut Work<T>, mut output: impl FnMut(usize, f64)) {
        for (mode, (site_sums, form_factors)) in
            self.site_sums.iter().zip(&self.form_factors).enumerate()
        {
            work.spectrum.fill(T::default());
            for &[first, column, count] in &self.stretches {
                let terms = form_factors[first..first + count].iter().zip(&work.values[first..]);
                for (field, (&form, &value)) in work.spectrum[column..].iter_mut().zip(terms) {
                    *field += form.conjugate() * value;
                }
            }
            for (site, value) in
                site_sums.backward(&mut work.spectrum, &mut work.scratch).enumerate()
            {
                output(mode * site_sums.sites() + site, value);
            }
        }
    }

    fn work(&self) -> Work<T> {
        Work {
            values: vec![T::default(); self.form_factors[0].len()],
            spectrum: vec![T::default(); self.site_sums[0].columns()],
            scratch: Scratch::default(),
        }
    }
}

struct Work<T> {
    values: Vec<T>,
    spectrum: Vec<T>,
    scratch: Scratch<T>,
}

impl<T: Number> Refine for Refiner<T> {
    fn field(&self, coefficients: &Col<f64>) -> Vec<c64> {
        let mut work = self.work();
        self.forward(|n| coefficients[n], &mut work);
        work.values.into_iter().map(T::widen).collect()
    }

    fn refine(
        &self,
        coefficients: &mut Col<f64>,
        pixels: &[Pixel],
        jitter: Option<&Col<f64>>,
        Schedule { rounds, steps }: Schedule,
        watch: &Watch,
    ) -> Result<Score> {
        let (size, mut work, mut score) = (coefficients.nrows(), self.work(), Score::default());
        let centre = jitter.cloned().unwrap_or_else(|| Col::zeros(size));
        for _ in 0..rounds {
            let spreads = self.spreads(coefficients);
            // In units of the prior, every coefficient that the data leave open has curvature 1.
            let mut whitened = Col::from_fn(size, |n| coefficients[n] / spreads[n]);
            let total = minimise(&mut whitened, steps, watch, |whitened, gradient| {
                vectorized(
                    #[inline(always)]
                    || {
                        self.forward(|n| whitened[n] * spreads[n], &mut work);
                        let mut value = 0.0;
                        for (field, pixel) in work.values.iter_mut().zip(pixels) {
                            let mean = pixel.mean(field.square());
                            value += pixel.deviance(mean);
                            *field =
                                field.scaled(2.0 * pixel.exposure * (1.0 - pixel.electrons / mean));
                        }
                        self.backward(&mut work, |n, slope| {
                            let offset = whitened[n] - centre[n];
                            value += offset * offset / 2.0;
                            gradient[n] = slope * spreads[n] + offset;
                        });
                        value
                    },
                )
            })?;
            *coefficients = Col::from_fn(size, |n| whitened[n] * spreads[n]);
            score = Score { total, prior: whitened.squared_norm_l2() / 2.0 };
        }
        Ok(score)
    }
}
