//! A rectangle of sites in the plane, and the sums that take their coefficients to (kx, ky).

use std::f64::consts::{PI, SQRT_2};

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par, c64};

use super::number::Number;
use crate::Parity;

/// Evenly spaced sites along one axis. With a parity, each stands for its mirror image too.
#[derive(Debug, Clone, Copy)]
pub struct Sites {
    pub parity: Option<Parity>,
    /// In Å.
    pub step: f64,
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
    pub fn waves<T: Number>(&self, momenta: &[f64], derivative: bool) -> Mat<T> {
        Mat::from_fn(momenta.len(), self.len(), |k, site| {
            T::narrow(self.wave(momenta[k], site, derivative))
        })
    }

    /// `[own][other]`: to the coefficients that have the same transform up to |k| = `band`, and
    /// none beyond.
    pub fn interpolation(&self, other: &Self, band: f64) -> Mat<f64> {
        let count = 4 * (self.len() + other.len());
        let momenta: Vec<f64> =
            (0..count).map(|n| (n as f64 + 0.5) * band / count as f64).collect();
        let overlap =
            self.waves::<c64>(&momenta, false).adjoint() * other.waves::<c64>(&momenta, false);
        let weight = self.step * band / (PI * count as f64);
        Mat::from_fn(self.len(), other.len(), |i, j| overlap[(i, j)].re * weight)
    }
}

/// ĉ = X c Yᵀ. Coefficients and spectra are flat, with the index along x running fastest.
#[derive(Debug, Clone)]
pub struct SiteSums<T> {
    pub x: Mat<T>,
    pub y: Mat<T>,
}

/// Scratch space for [`SiteSums`].
#[derive(Debug, Default)]
pub struct Scratch<T> {
    sites: Vec<T>,
    middle: Vec<T>,
}

impl<T: Number> SiteSums<T> {
    pub fn new(sites: &[Sites; 2], momenta: &[Vec<f64>; 2], derivative: Option<usize>) -> Self {
        let [x, y] = [0, 1].map(|axis| sites[axis].waves(&momenta[axis], derivative == Some(axis)));
        Self { x, y }
    }

    pub fn sites(&self) -> usize {
        self.x.ncols() * self.y.ncols()
    }

    pub fn columns(&self) -> usize {
        self.x.nrows() * self.y.nrows()
    }

    pub fn forward(
        &self,
        coefficients: impl Iterator<Item = f64>,
        spectrum: &mut [T],
        scratch: &mut Scratch<T>,
    ) {
        scratch.sites.clear();
        scratch.sites.extend(coefficients.map(T::real));
        sandwich(
            self.x.as_ref(),
            &scratch.sites,
            self.y.transpose(),
            spectrum,
            &mut scratch.middle,
        );
    }

    /// The adjoint of `forward`. It overwrites `spectrum`.
    pub fn backward<'s>(
        &self,
        spectrum: &mut [T],
        scratch: &'s mut Scratch<T>,
    ) -> impl Iterator<Item = f64> + 's {
        // Only the real part is wanted, so the one conjugate stands for those of both matrices.
        spectrum.iter_mut().for_each(|value| *value = value.conjugate());
        scratch.sites.resize(self.sites(), T::default());
        sandwich(
            self.x.transpose(),
            spectrum,
            self.y.as_ref(),
            &mut scratch.sites,
            &mut scratch.middle,
        );
        scratch.sites.iter().map(|value| value.widen().re)
    }
}

/// `output = left · values · right`, in the cheaper order.
fn sandwich<T: Number>(
    left: MatRef<T>,
    values: &[T],
    right: MatRef<T>,
    output: &mut [T],
    middle: &mut Vec<T>,
) {
    let ((a, b), (c, d)) = (left.shape(), right.shape());
    let values = MatRef::from_column_major_slice(values, b, c);
    let output = MatMut::from_column_major_slice_mut(output, a, d);
    let left_first = a * c * (b + d) <= b * d * (a + c);
    let (rows, columns) = if left_first { (a, c) } else { (b, d) };
    middle.resize(middle.len().max(rows * columns), T::default());
    let mut middle =
        MatMut::from_column_major_slice_mut(&mut middle[..rows * columns], rows, columns);
    let product = |into: MatMut<T>, a: MatRef<T>, b: MatRef<T>| {
        matmul(into, Accum::Replace, a, b, T::real(1.0), Par::Seq)
    };
    if left_first {
        product(middle.as_mut(), left, values);
        product(output, middle.as_ref(), right);
    } else {
        product(middle.as_mut(), values, right);
        product(output, left, middle.as_ref());
    }
}
