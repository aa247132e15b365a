//! The search's small problem: the main modes on few sites, and amplitudes with even noise.
//!
//! It minimises ½ ‖|A c| − b‖² + ½ Σ c² / g.

use std::f64::consts::PI;

use faer::{Mat, c64};
use ndarray::Array3;

use crate::fit::model::Model;
use crate::fit::number::Number;
use crate::fit::point_sums::PointSums;
use crate::fit::points::Points;
use crate::fit::sites::Sites;
use crate::fit::spectrum::Spectrum;

/// The dense algebra costs the cube of this. A larger problem leaves its highest k∥ out.
const MOST_UNKNOWNS: f64 = 2400.0;
/// Beyond this k∥, in Å⁻¹, valence orbitals are too weak to have signs worth searching for.
const WIDEST_BAND: f64 = 5.5;
/// The sites are this much closer than the band needs, which frees ψ̂ at its edge.
const OVERSAMPLING: f64 = 1.1;

pub struct Coarse<'a, T> {
    model: &'a Model,
    /// The points within the band.
    data: Points,
    /// Their numbers among all points, and one over their noise.
    used: Vec<usize>,
    weights: Vec<f64>,
    sites: [Sites; 2],
    /// Along x and y, from these sites to those of the model.
    interpolation: [Mat<f64>; 2],
    /// A
    pub sums: PointSums<T>,
    /// b over its noise, for each slot.
    pub amplitudes: Vec<f32>,
}

impl<'a, T: Number> Coarse<'a, T> {
    pub fn new(model: &'a Model, data: &Points) -> Self {
        let modes = model.form_factors.main_modes();
        let widest =
            data.points.iter().map(|point| data.parallel_square(point.column)).fold(1.0, f64::max);
        let length = |axis: usize| model.reach[axis] * model.symmetry[axis].map_or(2.0, |_| 1.0);
        // Layers multiply the cost of every step as well.
        let most = MOST_UNKNOWNS / if modes == 1 { 1.0 } else { 2.5 };
        let affordable = (length(0) * length(1) * modes as f64 / most).sqrt();
        let step = affordable.max(PI / (OVERSAMPLING * widest.sqrt().min(WIDEST_BAND)));
        let band = PI / (OVERSAMPLING * step) + 1e-9;
        let sites = [0, 1].map(|axis| Sites::new(model.symmetry[axis], model.reach[axis], step));

        let (data, used) = data.within(band);
        let (weights, amplitudes): (Vec<f64>, Vec<f32>) = (data.pixels().into_iter())
            .map(|pixel| {
                // One over the noise of √I: that of counting, or more where the background dominates.
                let signal = (pixel.electrons - pixel.background).max(0.0);
                let share = ((signal + pixel.electrons.sqrt()) / pixel.electrons).min(1.0);
                (2.0 * (share * pixel.exposure).sqrt(), (2.0 * (share * signal).sqrt()) as f32)
            })
            .unzip();
        let sums = PointSums::new(model, modes, &sites, &data, &weights);
        let amplitudes = sums.in_slots(amplitudes, 0.0);
        let interpolation =
            [0, 1].map(|axis| model.sites[axis].interpolation(&sites[axis], PI / step));
        Self { model, data, used, weights, sites, interpolation, sums, amplitudes }
    }

    /// The extent of the maps as `[map, ky, kx]`.
    pub fn shape(&self) -> [usize; 3] {
        [self.data.maps, self.data.axes[1].len(), self.data.axes[0].len()]
    }

    /// The coefficients' extent as `[mode, y, x]`.
    pub fn site_shape(&self) -> [usize; 3] {
        [self.model.form_factors.main_modes(), self.sites[1].len(), self.sites[0].len()]
    }

    /// The values for ψ̂ at each of all points.
    pub fn weighted(&self, field: &[c64]) -> Vec<T> {
        let used = self.used.iter().zip(&self.weights);
        self.sums
            .in_slots(used.map(|(&point, weight)| T::narrow(field[point] * weight)), T::default())
    }

    /// From the slots to the maps, which are stored flat.
    pub fn on_maps(&self, values: &[T]) -> Vec<T> {
        let mut maps = vec![T::default(); self.data.maps * self.data.columns()];
        self.places().zip(self.sums.at_points(values)).for_each(|(at, value)| maps[at] = value);
        maps
    }

    /// From the maps to the slots.
    pub fn in_slots(&self, maps: &[T]) -> Vec<T> {
        self.sums.in_slots(self.places().map(|at| maps[at]), T::default())
    }

    fn places(&self) -> impl Iterator<Item = usize> {
        self.data.points.iter().map(|point| point.map * self.data.columns() + point.column)
    }

    /// The values, for telling solutions apart.
    pub fn spectrum(&self, values: &[T]) -> Spectrum {
        let free =
            |axis: usize| self.model.symmetry[axis].is_none().then_some(&self.data.axes[axis][..]);
        // Only the centring needs to know which points are neighbours.
        let values = if free(0).or(free(1)).is_some() {
            let ([maps, ny, nx], values) = (self.shape(), self.on_maps(values));
            Array3::from_shape_fn((nx, ny, maps), |(x, y, map)| {
                values[(map * ny + y) * nx + x].widen()
            })
        } else {
            Array3::from_shape_fn((1, 1, values.len()), |(_, _, slot)| values[slot].widen())
        };
        Spectrum::centred(values, [free(0), free(1), None])
    }

    /// The same orbital as coefficients of the whole model.
    pub fn on_fine_sites(&self, coefficients: &[f32]) -> Vec<f32> {
        let [x, y] = &self.interpolation;
        let mut fine = Vec::new();
        for own in coefficients.chunks(x.ncols() * y.ncols()) {
            let own = Mat::from_fn(x.ncols(), y.ncols(), |i, j| f64::from(own[j * x.ncols() + i]));
            let values = x * own * y.transpose();
            fine.extend(values.col_iter().flat_map(|column| column.iter().map(|&c| c as f32)));
        }
        fine.resize(self.model.area() * self.model.form_factors.modes.len(), 0.0);
        fine
    }
}
