//! Integrals ∫ f(q) j_L(qd) G(q) q² dq as sums over evenly spaced momenta.

use std::f64::consts::PI;

use faer::{Mat, c32, c64};

use super::bessel;

/// In Å⁻¹. The functions on atoms end here, and the waves between atoms are far longer.
const WIDEST_MOMENTUM: f64 = 16.0;
/// In Å⁻¹: where the sums fade out. A sharp end would ring at the neighbouring atoms.
const FADING: f64 = 14.0;
/// In Å: how far an orbital reaches from its atoms, and a potential.
const ORBITAL_REACH: f64 = 4.5;
const POTENTIAL_REACH: f64 = 2.5;
/// In Å. A cubic through such samples has a wave of 100 eV to 10⁻³.
pub const DISTANCE_STEP: f64 = 0.08;
const DEGREES: usize = 7;

pub struct Quadrature {
    pub momenta: Vec<f64>,
    /// `[L][distance, momentum]`: j_L(qd), as far as an orbital reaches from any atom.
    pub bessel: [Mat<f32>; DEGREES],
    /// The first this many distances serve between atoms.
    pub between_atoms: usize,
}

impl Quadrature {
    /// For atoms that are at most `span` apart.
    pub fn new(span: f64) -> Self {
        let step = PI / (span + ORBITAL_REACH + POTENTIAL_REACH);
        let count = (WIDEST_MOMENTUM / step) as usize;
        let momenta: Vec<f64> = (1..=count).map(|n| n as f64 * step).collect();
        let samples = |reach: f64| (reach / DISTANCE_STEP) as usize + 4;
        let distances = (0..samples(span + ORBITAL_REACH)).map(|n| n as f64 * DISTANCE_STEP);
        let bessel = bessel_table(&distances.collect::<Vec<_>>(), &momenta);
        Self { momenta, bessel, between_atoms: samples(span) }
    }

    /// G q² dq at each momentum, for an electron that leaves with `k`.
    ///
    /// G is cut off in space at π/dq, beyond all atoms, which takes its pole away: Vico, Greengard
    /// and Ferrando, J. Comput. Phys. 323, 191 (2016).
    pub fn green(&self, k: f64) -> Vec<c32> {
        let weight = |&q: &f64| {
            let half = PI / 2.0 * (k - q) / self.momenta[0];
            let size = PI * bessel::regular::<1>(half.abs())[0] * q * q / (k + q);
            single(c64::from_polar(size * (-(q / FADING).powi(12)).exp(), half - PI / 2.0))
        };
        self.momenta.iter().map(weight).collect()
    }
}

/// `[l][distance, momentum]`.
pub fn bessel_table<const COUNT: usize>(distances: &[f64], momenta: &[f64]) -> [Mat<f32>; COUNT] {
    let mut tables = [(); COUNT].map(|()| Mat::zeros(distances.len(), momenta.len()));
    for (column, q) in momenta.iter().enumerate() {
        for (row, distance) in distances.iter().enumerate() {
            for (table, value) in tables.iter_mut().zip(bessel::regular::<COUNT>(q * distance)) {
                table[(row, column)] = value as f32;
            }
        }
    }
    tables
}

/// The first of the four samples around a distance, and their weights in Lagrange's cubic.
#[inline(always)]
pub fn cubic_at(distance: f32) -> (usize, [f32; 4]) {
    let place = distance * (1.0 / DISTANCE_STEP) as f32;
    let first = (place - 1.0) as u32;
    let a = place - first as f32;
    let (b, c, d, sixth) = (a - 1.0, a - 2.0, a - 3.0, 1.0 / 6.0);
    (first as usize, [-b * c * d * sixth, a * c * d * 0.5, -a * b * d * 0.5, a * b * c * sixth])
}

pub fn single(value: c64) -> c32 {
    c32::new(value.re as f32, value.im as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gaussian_source_sends_out_a_spherical_wave() {
        let (quadrature, width) = (Quadrature::new(6.0), 0.4_f64);
        let source = |q: f64| (-(q * width).powi(2) / 2.0).exp();
        for k in [1.3, quadrature.momenta[9], 5.0] {
            let green = quadrature.green(k);
            for distance in [2.5, 3.33, 6.0] {
                let (first, weights) = cubic_at(distance as f32);
                let term = |(n, &q): (usize, &f64)| {
                    let samples = (first..).map(|row| quadrature.bessel[0][(row, n)]);
                    let bessel: f32 = weights.iter().zip(samples).map(|(a, b)| a * b).sum();
                    green[n] * bessel * source(q) as f32
                };
                let found: c32 = quadrature.momenta.iter().enumerate().map(term).sum();
                let wave = single(c64::from_polar(-PI / 2.0 * source(k) / distance, k * distance));
                assert!((found / wave - 1.0).norm() < 1e-3, "{found} for {wave}");
            }
        }
    }
}
