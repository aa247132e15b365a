//! The sums that take the coefficients on a rectangle of sites to (kx, ky), and back.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::number::Number;
use super::sites::Sites;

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
        let [x, y] = [0, 1].map(|axis| {
            let waves = sites[axis].waves(&momenta[axis], derivative == Some(axis));
            Mat::from_fn(waves.nrows(), waves.ncols(), |k, site| T::narrow(waves[(k, site)]))
        });
        Self { x, y }
    }

    pub fn sites(&self) -> usize {
        self.x.ncols() * self.y.ncols()
    }

    pub fn columns(&self) -> usize {
        self.x.nrows() * self.y.nrows()
    }

    pub fn forward(&self, coefficients: &[f32], spectrum: &mut [T], scratch: &mut Scratch<T>) {
        scratch.sites.clear();
        scratch.sites.extend(coefficients.iter().map(|&c| T::from(c)));
        sandwich(
            self.x.as_ref(),
            &scratch.sites,
            self.y.transpose(),
            spectrum,
            &mut scratch.middle,
        );
    }

    /// `coefficients = Re Xᵀ spectrum Y`
    pub fn transposed(&self, spectrum: &[T], coefficients: &mut [f32], scratch: &mut Scratch<T>) {
        scratch.sites.resize(self.sites(), T::default());
        sandwich(
            self.x.transpose(),
            spectrum,
            self.y.as_ref(),
            &mut scratch.sites,
            &mut scratch.middle,
        );
        coefficients.iter_mut().zip(&scratch.sites).for_each(|(c, sum)| *c = sum.real_part());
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
        matmul(into, Accum::Replace, a, b, T::from(1.0), Par::Seq)
    };
    if left_first {
        product(middle.as_mut(), left, values);
        product(output, middle.as_ref(), right);
    } else {
        product(middle.as_mut(), values, right);
        product(output, left, middle.as_ref());
    }
}
