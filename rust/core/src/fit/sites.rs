//! The sites of a free orbital along one axis, and their transforms.

use std::f64::consts::{PI, SQRT_2};

use faer::{Mat, c64};

use crate::Parity;

/// Evenly spaced sites along one axis. With a parity, each stands for its mirror image too.
#[derive(Debug, Clone, Copy)]
pub struct Sites {
    parity: Option<Parity>,
    /// In Å.
    step: f64,
    /// How many lie on each side of the one at zero.
    side: usize,
}

impl Sites {
    pub fn new(parity: Option<Parity>, reach: f64, step: f64) -> Self {
        Self { parity, step, side: (reach / step).round().max(1.0) as usize }
    }

    pub fn len(&self) -> usize {
        self.side + 1 + self.parity.map_or(self.side, |_| 0)
    }

    /// The transform of one site, or of its derivative, without the factor −i of an odd parity.
    fn wave(&self, k: f64, site: usize, derivative: bool) -> c64 {
        let Some(parity) = self.parity else {
            let wave = c64::cis(-k * (site as f64 - self.side as f64) * self.step);
            return if derivative { wave * c64::new(0.0, k) } else { wave };
        };
        let (sin, cos) = (k * site as f64 * self.step).sin_cos();
        let wave = match (parity, derivative) {
            (Parity::Even, false) => cos,
            (Parity::Odd, false) => sin,
            (Parity::Even, true) => k * sin,
            (Parity::Odd, true) => -k * cos,
        };
        c64::from(if site == 0 { wave } else { SQRT_2 * wave })
    }

    /// `[k][site]`
    pub fn waves(&self, momenta: &[f64], derivative: bool) -> Mat<c64> {
        Mat::from_fn(momenta.len(), self.len(), |k, site| self.wave(momenta[k], site, derivative))
    }

    /// `[own][other]`: to the coefficients that have the same transform up to |k| = `band`, and
    /// none beyond.
    pub fn interpolation(&self, other: &Self, band: f64) -> Mat<f64> {
        let count = 4 * (self.len() + other.len());
        let momenta: Vec<f64> =
            (0..count).map(|n| (n as f64 + 0.5) * band / count as f64).collect();
        let overlap = self.waves(&momenta, false).adjoint() * other.waves(&momenta, false);
        let weight = self.step * band / (PI * count as f64);
        Mat::from_fn(self.len(), other.len(), |i, j| overlap[(i, j)].re * weight)
    }
}
