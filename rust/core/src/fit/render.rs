//! From a model's coefficients to voxels.

use std::f64::consts::{PI, TAU};

use faer::{Col, Mat, MatRef, c64};
use ndarray::Array3;

use super::model::Model;
use super::site_sums::{Scratch, SiteSums};
use super::spectrum::Spectrum;
use crate::Parity;

/// The sums over momenta are periodic. This gap between the copies, in Å, lets the tails die.
const GAP: f64 = 5.0;
/// A flat model is as thick as its atoms, whatever the box. This holds them, in Å.
const LEAST_SIZE: f64 = 5.0;

/// A centred box of voxels, and the momenta that it holds. ψ is real, so kz > 0 is enough.
pub struct VoxelGrid {
    momenta: [Vec<f64>; 3],
    /// `[voxel][k]`
    waves: [Mat<c64>; 3],
    /// The voxels of one period.
    period: f64,
}

impl VoxelGrid {
    pub fn new(voxels: [usize; 3], step: f64) -> Self {
        let halves = voxels
            .map(|n| ((f64::max(n as f64 * step, LEAST_SIZE) + GAP) / step / 2.0).ceil() as isize);
        let momenta = [0, 1, 2].map(|axis| -> Vec<f64> {
            let (half, first) = (halves[axis], if axis == 2 { 0 } else { -halves[axis] });
            (first..half).map(|n| (n as f64 + 0.5) * PI / (half as f64 * step)).collect()
        });
        let waves = [0, 1, 2].map(|axis| {
            Mat::from_fn(voxels[axis], momenta[axis].len(), |voxel, k| {
                let position = (voxel as f64 - (voxels[axis] - 1) as f64 / 2.0) * step;
                c64::cis((momenta[axis][k] * position) % TAU)
            })
        });
        Self { momenta, waves, period: halves.iter().map(|&half| 2.0 * half as f64).product() }
    }

    pub fn spectrum(&self, model: &Model, coefficients: &Col<f64>) -> Spectrum {
        let [kx, ky, kz] = &self.momenta;
        let (in_plane, area) = ([kx.clone(), ky.clone()], model.area());
        let field = |(mode, kind): (usize, &super::form_factor::Mode)| {
            let site_sums = SiteSums::<c64>::new(&model.sites, &in_plane, kind.derivative);
            let mut field = vec![c64::ZERO; site_sums.columns()];
            let own = coefficients.subrows(mode * area, area);
            site_sums.forward(own.iter().copied(), &mut field, &mut Scratch::default());
            field
        };
        let fields: Vec<_> = model.form_factors.modes.iter().enumerate().map(field).collect();
        let odd = model.symmetry.iter().filter(|&&parity| parity == Some(Parity::Odd)).count();
        let phase = c64::new(0.0, -1.0).powi(odd as i32);

        let mut values = Array3::zeros((kx.len(), ky.len(), kz.len()));
        let mut form_factors = Vec::new();
        // F is the same in all four quadrants, and dear.
        for (x, y, z) in ndarray::indices((kx.len() / 2, ky.len() / 2, kz.len())) {
            form_factors.clear();
            form_factors.extend(model.form_factors.at(kx[x] * kx[x] + ky[y] * ky[y], kz[z]));
            for x in [x, kx.len() - 1 - x] {
                for y in [y, ky.len() - 1 - y] {
                    let terms = form_factors
                        .iter()
                        .zip(&fields)
                        .map(|(form, field)| form * field[y * kx.len() + x]);
                    values[[x, y, z]] = phase * terms.sum::<c64>();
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
            values = product.col_iter().flat_map(|column| column.iter().copied()).collect();
        }
        let scale = (2.0 / self.period).sqrt();
        let real = values.into_iter().map(|value| value.re * scale).collect();
        Array3::from_shape_vec(self.waves.each_ref().map(Mat::nrows), real)
            .expect("one value a voxel")
    }
}
