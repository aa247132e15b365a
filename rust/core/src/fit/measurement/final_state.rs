//! From the channels of a basis to the amplitude at a pixel:
//!
//! M = W(k∥, kz) + r e^(2i kz h) W(k∥, −kz), with W = plane + η s wave + ζ from s + λ scattered.
//!
//! The second term is the wave that a substrate reflects, h below the molecule.

use std::f64::consts::PI;

use faer::c32;

use crate::fit::basis::{ComplexRow, Emission, Row, Waves, phasor};

/// In Å: that of a molecule that lies on a metal.
const USUAL_HEIGHT: f64 = 3.0;

/// Of one map.
#[derive(Clone, Copy)]
pub struct FinalState {
    /// η, ζ and λ.
    factors: [c32; 3],
    reflection: c32,
    height: f64,
}

/// A block of electrons that start in one sense, and the factor with which they reach the pixels.
pub struct Ray {
    pub emission: Emission,
    factor: ComplexRow,
    /// For the reflected ones: e^(2i kz h), and kz.
    reflected: Option<(ComplexRow, Row)>,
}

impl FinalState {
    /// From `MapParameters::final_state` and `Parameters::height`.
    pub fn new(parameters: &[f64], height: f64) -> Self {
        let at = |n: usize| c32::new(parameters[2 * n] as f32, parameters[2 * n + 1] as f32);
        Self {
            factors: [at(0), at(1), 1.0 + at(2)],
            reflection: at(3),
            height: USUAL_HEIGHT + height,
        }
    }

    pub fn reflects(&self) -> bool {
        self.reflection != c32::ZERO
    }

    #[inline(always)]
    pub fn upwards(&self, (emission, _): (Emission, Row)) -> Ray {
        Ray { emission, factor: ComplexRow::new(|_| c32::ONE), reflected: None }
    }

    #[inline(always)]
    pub fn downwards(&self, (emission, kz): (Emission, Row)) -> Ray {
        let delay = ComplexRow::new(
            #[inline(always)]
            |i| phasor(kz[i] * (self.height / PI) as f32),
        );
        let factor = ComplexRow::new(|i| self.reflection * delay.at(i));
        Ray { emission, factor, reflected: Some((delay, kz)) }
    }

    /// Adds what one ray brings to M.
    #[inline(always)]
    pub fn add(&self, ray: &Ray, waves: &Waves, amplitude: &mut ComplexRow) {
        let own = self.combined(waves);
        amplitude.update(|i, sum| sum + ray.factor.at(i) * own.at(i));
    }

    /// The slope along each channel of a ray, from that along M.
    #[inline(always)]
    pub fn by_channel<'a>(&self, ray: &'a Ray, slope: &ComplexRow) -> (&'a Emission, Waves) {
        let ([eta, zeta, lambda], plane) =
            (self.factors, ComplexRow::new(|i| slope.at(i) * ray.factor.at(i)));
        let waves = Waves {
            plane,
            s_wave: ComplexRow::new(|i| plane.at(i) * eta),
            from_s: ComplexRow::new(|i| plane.at(i) * zeta),
            scattered: ComplexRow::new(|i| plane.at(i) * lambda),
        };
        (&ray.emission, waves)
    }

    /// What one ray adds to dM/dη, dM/dζ, dM/dλ, dM/dr and dM/dh.
    #[inline(always)]
    pub fn derivatives(&self, ray: &Ray, waves: &Waves) -> [ComplexRow; 5] {
        let mut all =
            [waves.s_wave, waves.from_s, waves.scattered, ComplexRow::ZERO, ComplexRow::ZERO];
        if let Some((delay, kz)) = &ray.reflected {
            for channel in &mut all[..3] {
                channel.update(|i, value| value * ray.factor.at(i));
            }
            let own = self.combined(waves);
            all[3].update(|i, _| own.at(i) * delay.at(i));
            all[4].update(|i, _| own.at(i) * ray.factor.at(i) * c32::new(0.0, 2.0 * kz[i]));
        }
        all
    }

    /// W.
    #[inline(always)]
    fn combined(&self, Waves { plane, s_wave, from_s, scattered }: &Waves) -> ComplexRow {
        let [eta, zeta, lambda] = self.factors;
        ComplexRow::new(|i| {
            plane.at(i) + eta * s_wave.at(i) + zeta * from_s.at(i) + lambda * scattered.at(i)
        })
    }
}
