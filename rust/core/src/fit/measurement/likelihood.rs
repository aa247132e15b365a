//! From a map's intensity to its expected counts, and how well they match the measured ones.
//!
//! Counts n are compared as √(n + ⅜), whose noise has the variance ¼. The model's own error adds
//! (ε · the map's rms)², and Student's t lets the fit pass over what the model lacks altogether.

use faer::Mat;

use super::jacobian::Jacobian;
use super::parameters::Layout;
use super::signal::MapModel;
use crate::simd::vectorized;

const DEGREES_OF_FREEDOM: f32 = 4.0;
const ANSCOMBE: f32 = 0.375;

pub(super) fn stabilised(electrons: f64) -> f32 {
    (electrons as f32 + ANSCOMBE).sqrt()
}

/// The mean of √(n + ⅜) over Poisson's noise, to 0.2%, and its derivative by the mean count.
///
/// Below zero it goes on as a straight line, which draws a negative background back.
#[inline(always)]
fn expected_amplitude(mean: f32) -> (f32, f32) {
    let (above, below) = (mean.max(0.0), mean.min(0.0));
    // Few counts lift the mean square from μ + ⅛ towards μ + ⅜.
    let few = above.min(1e6);
    let lift = 1.0 / (1.0 + few * (1.26 + few * (0.8 + 0.4 * few)));
    let amplitude = (above + 0.125 + 0.25 * lift).sqrt();
    let slope = (1.0 - 0.25 * lift * (lift * (1.26 + few * (1.6 + 1.2 * few)))) / (2.0 * amplitude);
    (amplitude + slope * below, slope)
}

/// Of two slices of one length, summed in lanes.
#[inline(always)]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut sums = [0.0; 16];
    for (a, b) in a.iter().zip(b) {
        (0..16).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter_mut().zip(a_rest.iter().zip(b_rest)).for_each(|(sum, (a, b))| *sum += a * b);
    sums.iter().sum()
}

#[derive(Debug, Clone)]
pub struct Prediction {
    /// The molecules' intensity at each pixel, scaled and blurred.
    pub signal: Vec<f32>,
    /// μ.
    pub counts: Vec<f32>,
}

/// −log of one map's likelihood, and its derivatives by the free parameters that it depends on.
pub struct Linearised {
    pub loss: f64,
    pub parameters: Vec<usize>,
    pub gradient: Vec<f32>,
    /// That of Gauss and Newton, and as if there were no blur, which can only raise it.
    pub curvature: Mat<f32>,
}

impl MapModel<'_> {
    pub fn predict(&self, point: &[f64]) -> Prediction {
        self.predict_with(point, &mut Jacobian::default()).0
    }

    /// The logarithm of the factor by which the signal at `point` is short of the map's electrons.
    pub fn shortfall(&self, point: &[f64]) -> Option<f64> {
        let signal = self.predict(point).signal;
        let counted = signal.iter().zip(&self.map.exposure).map(|(s, e)| f64::from(s.abs() * e));
        Some((self.map.signal / counted.sum::<f64>()).ln()).filter(|log| log.is_finite())
    }

    /// `model_error` is ε.
    pub fn linearise(&self, point: &[f64], free: &[bool], model_error: f64) -> Linearised {
        let layout = &self.layout;
        let all =
            (0..layout.scale(0)).chain(layout.scale(self.index)..layout.scale(self.index + 1));
        let parameters = all.filter(|&index| free[index]).collect();
        let mut jacobian = Jacobian::zeros(parameters, self.map.block_count());
        let (prediction, by_blur) = self.predict_with(point, &mut jacobian);
        let variance = 0.25 + model_error.powi(2) * self.map.power;
        let (loss, gradient) = vectorized(
            #[inline(always)]
            || {
                let (loss, pull, weights) = self.compare(&prediction.counts, variance as f32);
                let gradient = self.gradient(point, &pull, &by_blur, &mut jacobian);
                for column in 0..gradient.len() {
                    let (values, beyond) = jacobian.column(column).split_at_mut(weights.len());
                    values.iter_mut().zip(&weights).for_each(|(value, weight)| *value *= weight);
                    beyond.fill(0.0);
                }
                (loss, gradient)
            },
        );
        Linearised { loss, gradient, curvature: jacobian.gram(), parameters: jacobian.parameters }
    }

    /// From the loss's derivative by each pixel. Adds the columns of the backgrounds and the blur.
    #[inline(always)]
    fn gradient(
        &self,
        point: &[f64],
        pull: &[f32],
        by_blur: &[f32],
        jacobian: &mut Jacobian,
    ) -> Vec<f32> {
        // The columns so far are not blurred. The blur is its own transpose, so their pull is.
        let mut blurred = pull.to_vec();
        self.map.blur.apply(&mut blurred, self.blur_variance(point));
        let mut gradient = vec![0.0; jacobian.parameters.len()];
        for (column, slope) in gradient.iter_mut().enumerate() {
            *slope = dot(&jacobian.column(column)[..pull.len()], &blurred);
        }
        let shapes = self.map.shapes.iter().map(Vec::as_slice);
        let shapes = (self.layout.background(self.index, 0)..).zip(shapes);
        for (parameter, values) in shapes.chain([(Layout::BLUR, by_blur)]) {
            if let Some(column) = jacobian.column_of(parameter) {
                jacobian.column(column)[..pull.len()].copy_from_slice(values);
                gradient[column] = dot(values, pull);
            }
        }
        gradient
    }

    /// Also gives the signal's derivative by the blur.
    fn predict_with(&self, point: &[f64], jacobian: &mut Jacobian) -> (Prediction, Vec<f32>) {
        let map = self.map;
        let mut signal = self.intensity(point, jacobian).into_flattened();
        signal.truncate(map.amplitude.len());
        let by_blur = map.blur.apply(&mut signal, self.blur_variance(point));
        let mut counts = signal.clone();
        for (shape, &height) in
            map.shapes.iter().zip(&point[self.layout.background(self.index, 0)..])
        {
            counts.iter_mut().zip(shape).for_each(|(sum, value)| *sum += height as f32 * value);
        }
        for ((count, exposure), known) in counts.iter_mut().zip(&map.exposure).zip(&map.background)
        {
            *count = *count * exposure + known;
        }
        (Prediction { signal, counts }, by_blur)
    }

    fn blur_variance(&self, point: &[f64]) -> f64 {
        (self.map.known_blur + point[Layout::BLUR]).max(0.0)
    }

    /// The loss; and for each pixel its derivative by the intensity, and the root of its curvature.
    #[inline(always)]
    fn compare(&self, counts: &[f32], variance: f32) -> (f64, Vec<f32>, Vec<f32>) {
        let size = counts.len();
        let (amplitudes, exposure) = (&self.map.amplitude[..size], &self.map.exposure[..size]);
        let (mut terms, mut pull, mut weights) =
            (vec![0.0; size], vec![0.0; size], vec![0.0; size]);
        let width = 1.0 / (DEGREES_OF_FREEDOM * variance);
        for i in 0..size {
            let (expected, slope) = expected_amplitude(counts[i]);
            let (residual, slope) = (expected - amplitudes[i], slope * exposure[i]);
            terms[i] = 1.0 + width * residual * residual;
            let weight = (DEGREES_OF_FREEDOM + 1.0) * width / terms[i];
            (pull[i], weights[i]) = (weight * residual * slope, weight.sqrt() * slope);
        }
        // One logarithm serves as many factors as cannot overflow.
        let product = |terms: &[f32]| terms.iter().map(|&term| f64::from(term)).product::<f64>();
        let logarithms: f64 = terms.chunks(8).map(|terms| product(terms).ln()).sum();
        (f64::from(DEGREES_OF_FREEDOM + 1.0) / 2.0 * logarithms, pull, weights)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_expected_amplitude_is_the_mean_over_poissons_noise() {
        for mean in [0.0_f64, 0.1, 0.5, 1.0, 2.0, 4.0, 10.0, 40.0] {
            let (mut chance, mut sum) = ((-mean).exp(), 0.0);
            for n in (0..200).map(f64::from) {
                sum += chance * f64::from(stabilised(n));
                chance *= mean / (n + 1.0);
            }
            assert!((f64::from(expected_amplitude(mean as f32).0) / sum - 1.0).abs() < 2e-3);
        }
    }
}
