//! From a model's coefficients to voxels.

use std::f64::consts::{PI, SQRT_2};

use faer::{Mat, MatRef, c64};
use ndarray::Array3;

use super::Symmetry;
use super::form_factor::Mode;
use super::model::Model;
use super::spectrum::Spectrum;
use crate::Parity;

/// The sums over momenta are periodic. This gap between the copies, in Å, lets the tails die.
const GAP: f64 = 5.0;
/// A flat model is as thick as its atoms, whatever the box. This holds them, in Å.
const LEAST_SIZE: f64 = 5.0;

/// A centred box of voxels, and the momenta that it holds. ψ is real, so kz > 0 is enough. So is
/// k > 0 along an axis with a mirror.
pub struct VoxelGrid {
    momenta: [Vec<f64>; 3],
    /// `[voxel][k]`
    waves: [Mat<c64>; 3],
    /// The voxels of one period.
    period: f64,
}

impl VoxelGrid {
    /// For orbitals that have at least this `symmetry`.
    pub fn new(voxels: [usize; 3], step: f64, symmetry: Symmetry) -> Self {
        let halves = voxels
            .map(|n| ((f64::max(n as f64 * step, LEAST_SIZE) + GAP) / step / 2.0).ceil() as isize);
        let momenta = [0, 1, 2].map(|axis| -> Vec<f64> {
            let half = halves[axis];
            let first = if axis == 2 || symmetry[axis].is_some() { 0 } else { -half };
            (first..half).map(|n| (n as f64 + 0.5) * PI / (half as f64 * step)).collect()
        });
        let waves = [0, 1, 2].map(|axis| {
            Mat::from_fn(voxels[axis], momenta[axis].len(), |voxel, k| {
                let position = (voxel as f64 - (voxels[axis] - 1) as f64 / 2.0) * step;
                let wave = c64::cis(momenta[axis][k] * position);
                match symmetry[axis].filter(|_| axis < 2) {
                    Some(Parity::Even) => c64::new(SQRT_2 * wave.re, 0.0),
                    Some(Parity::Odd) => c64::new(0.0, SQRT_2 * wave.im),
                    None => wave,
                }
            })
        });
        Self { momenta, waves, period: halves.iter().map(|&half| 2.0 * half as f64).product() }
    }

    pub fn spectrum(&self, model: &Model, coefficients: &[f32]) -> Spectrum {
        let [kx, ky, kz] = &self.momenta;
        let field = |(mode, own): (&Mode, &[f32])| {
            let [x, y] = [0, 1].map(|axis| {
                model.sites[axis].waves(&self.momenta[axis], mode.derivative == Some(axis))
            });
            let site = |i, j| c64::from(f64::from(own[j * x.ncols() + i]));
            &x * Mat::from_fn(x.ncols(), y.ncols(), site) * y.transpose()
        };
        let modes = model.form_factors.modes.iter().zip(coefficients.chunks(model.area()));
        let fields: Vec<Mat<c64>> = modes.map(field).collect();
        let odd = model.symmetry.iter().filter(|&&parity| parity == Some(Parity::Odd)).count();
        let phase = c64::new(0.0, -1.0).powi(odd as i32);

        let mut values = Array3::zeros((kx.len(), ky.len(), kz.len()));
        let (mut form_factors, mut column) = (Vec::new(), Vec::new());
        // F is the same in all four quadrants, and dear.
        let [along_x, along_y] = [kx, ky].map(|momenta| mirror_pairs(momenta));
        for (xs, ys) in along_x.iter().flat_map(|xs| along_y.iter().map(move |ys| (xs, ys))) {
            let parallel_square = kx[xs[0]].powi(2) + ky[ys[0]].powi(2);
            form_factors.clear();
            kz.iter()
                .for_each(|&kz| form_factors.extend(model.form_factors.at(parallel_square, kz)));
            for (&x, &y) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
                column.clear();
                column.extend(fields.iter().map(|field| phase * field[(x, y)]));
                for (z, forms) in form_factors.chunks(fields.len()).enumerate() {
                    values[[x, y, z]] = forms.iter().zip(&column).map(|(a, b)| a * b).sum();
                }
            }
        }
        let free =
            [0, 1, 2].map(|axis| model.symmetry[axis].is_none().then_some(&self.momenta[axis][..]));
        Spectrum::centred(values, free)
    }

    /// ψ on the voxels. The sum of its squares is the part of the orbital that the box holds.
    pub fn voxels(&self, spectrum: &Spectrum) -> Array3<f64> {
        let flat = spectrum.0.as_slice().expect("a spectrum is in standard order");
        let mut values = flat.to_vec();
        // Each product sums over the fastest axis, and makes its result the slowest.
        for waves in self.waves.iter().rev() {
            let lines = values.len() / waves.ncols();
            let product =
                MatRef::from_row_major_slice(&values, lines, waves.ncols()) * waves.transpose();
            values.clear();
            (0..product.ncols()).for_each(|n| values.extend_from_slice(product.col_as_slice(n)));
        }
        let scale = (2.0 / self.period).sqrt();
        let real = values.into_iter().map(|value| value.re * scale).collect();
        Array3::from_shape_vec(self.waves.each_ref().map(Mat::nrows), real)
            .expect("one value a voxel")
    }
}

/// The indices of each positive momentum, and of its negative if that is there.
fn mirror_pairs(momenta: &[f64]) -> Vec<Vec<usize>> {
    let first = momenta.partition_point(|&k| k < 0.0);
    let pair = |n: usize| [Some(n), (2 * first).checked_sub(n + 1)].into_iter().flatten().collect();
    (first..momenta.len()).map(pair).collect()
}
