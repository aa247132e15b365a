//! The Poisson likelihood of all points at once, in single precision.

use super::number::Number;
use super::pixel::Pixel;
use super::point_sums::PointSums;
use super::vectors::dot;
use crate::simd::vectorized;

/// The counts in the slots of a [`PointSums`]. An empty slot counts just its background.
pub struct Likelihood {
    electrons: Vec<f32>,
    background: Vec<f32>,
    /// Scratch space: each slot's deviance over its electrons.
    terms: Vec<f32>,
}

impl Likelihood {
    pub fn new<T: Number>(sums: &PointSums<T>, pixels: &[Pixel]) -> Self {
        Self {
            electrons: sums.in_slots(pixels.iter().map(|pixel| pixel.electrons as f32), 1.0),
            background: sums.in_slots(pixels.iter().map(|pixel| pixel.background as f32), 1.0),
            terms: vec![0.0; sums.slots()],
        }
    }

    /// The deviance for the means |value|² + background. Replaces each value by its derivative.
    pub fn deviance<T: Number>(&mut self, values: &mut [T]) -> f64 {
        let counts = self.electrons.iter().zip(&self.background);
        let slots = values.iter_mut().zip(counts).zip(&mut self.terms);
        vectorized(
            #[inline(always)]
            move || {
                for ((value, (&electrons, &background)), term) in slots {
                    let ratio = (value.square() + background) / electrons;
                    // In this form, the round-off of the ratio cancels to first order.
                    *term = (ratio - 1.0) - ln(ratio);
                    *value = value.scaled(2.0 - 2.0 / ratio);
                }
            },
        );
        dot(&self.electrons, &self.terms)
    }
}

/// The logarithm of a positive number. Unlike the library's, it can be compiled to SIMD.
///
/// With x = 2ᵉ m and m between √½ and √2, ln x = e ln 2 + 2 artanh((m − 1) / (m + 1)).
#[inline(always)]
fn ln(x: f32) -> f32 {
    const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    let lowest = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    let exponent = (x.to_bits().wrapping_sub(lowest) as i32) >> MANTISSA_BITS;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << MANTISSA_BITS) as u32));
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let t = s * s;
    let series = 2.0 + t * (2.0 / 3.0 + t * (2.0 / 5.0 + t * (2.0 / 7.0 + t * (2.0 / 9.0))));
    exponent as f32 * std::f32::consts::LN_2 + s * series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_is_the_librarys_to_round_off() {
        let wide = (-800..800).map(|n| 1.1f32.powi(n));
        for x in wide.chain((-300..300).map(|n| 1.0 + n as f32 * 1e-4)) {
            let exact = f64::from(x).ln();
            assert!((f64::from(ln(x)) - exact).abs() <= 3e-7 * exact.abs(), "{x}");
        }
    }

    #[test]
    fn the_deviance_and_its_slope_are_those_of_a_pixel() {
        for (electrons, background, value) in
            [(0.025, 0.025, 3.0), (7.0, 0.5, 0.0), (1e6, 30.0, -1001.0), (1e6, 9.9e5, 90.0)]
        {
            let pixel = Pixel { electrons, exposure: 1.0, background, kz: 0.0 };
            let plain = |value: f64| pixel.deviance(pixel.mean(value * value));
            let [electrons, background, terms] =
                [electrons, background, 0.0].map(|one| vec![one as f32]);
            let mut values = [value as f32];
            let fast = Likelihood { electrons, background, terms }.deviance(&mut values);
            assert!((fast - plain(value)).abs() < 1e-3, "{pixel:?}");
            let slope = (plain(value + 1e-4) - plain(value - 1e-4)) / 2e-4;
            assert!((f64::from(values[0]) - slope).abs() < 1e-3, "{pixel:?}");
        }
    }
}
