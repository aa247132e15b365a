//! The search's small problem: the main modes on few sites, and amplitudes with even noise.
//!
//! It minimises ½ ‖|A c| − b‖² + ½ Σ c² / g, in single precision.

use std::f64::consts::PI;

use faer::{Col, Mat, c64};
use ndarray::Array3;

use crate::fit::model::Model;
use crate::fit::number::Number;
use crate::fit::points::{Point, Points};
use crate::fit::site_sums::{Scratch, SiteSums, Sites};
use crate::fit::spectrum::Spectrum;
use crate::{Result, Watch};

/// The dense algebra costs the cube of this. A larger problem leaves its highest k∥ out.
const MOST_UNKNOWNS: f64 = 2400.0;
/// Beyond this k∥, in Å⁻¹, valence orbitals are too weak to have signs worth searching for.
const WIDEST_BAND: f64 = 5.5;
/// The sites are this much closer than the band needs, which frees ψ̂ at its edge.
const OVERSAMPLING: f64 = 1.1;

/// Values are indexed `[map][column]`.
pub struct Coarse<'a, T> {
    model: &'a Model,
    data: &'a Points,
    /// The main modes, by their numbers in the model.
    modes: Vec<usize>,
    sites: [Sites; 2],
    /// The highest k∥ that is used.
    band: f64,
    site_sums: SiteSums<T>,
    /// `[mode]`, then like the values: F over the noise.
    form_factors: Vec<Vec<T>>,
    /// b over its noise.
    pub amplitudes: Vec<T>,
    /// One over the noise, for each point.
    weights: Vec<f64>,
}

pub struct Work<T> {
    spectrum: Vec<T>,
    scratch: Scratch<T>,
}

impl<'a, T: Number> Coarse<'a, T> {
    pub fn new(model: &'a Model, data: &'a Points) -> Self {
        let modes: Vec<usize> = (0..model.form_factors.modes.len())
            .filter(|&n| model.form_factors.modes[n].main)
            .collect();
        let widest =
            data.points.iter().map(|point| data.parallel_square(point.column)).fold(1.0, f64::max);
        let length = |axis: usize| model.reach[axis] * model.symmetry[axis].map_or(2.0, |_| 1.0);
        // Layers multiply the cost of every step as well.
        let most = MOST_UNKNOWNS / if modes.len() == 1 { 1.0 } else { 2.5 };
        let affordable = (length(0) * length(1) * modes.len() as f64 / most).sqrt();
        let step = affordable.max(PI / (OVERSAMPLING * widest.sqrt().min(WIDEST_BAND)));
        let band = PI / (OVERSAMPLING * step) + 1e-9;
        let sites = [0, 1].map(|axis| Sites::new(model.symmetry[axis], model.reach[axis], step));

        let mut amplitudes = vec![T::default(); data.maps * data.columns()];
        let mut form_factors = vec![amplitudes.clone(); modes.len()];
        let mut weights = Vec::with_capacity(data.points.len());
        for point @ Point { pixel, .. } in &data.points {
            // One over the noise of √I: that of counting, or more where the background dominates.
            let signal = (pixel.electrons - pixel.background).max(0.0);
            let share = ((signal + pixel.electrons.sqrt()) / pixel.electrons).min(1.0);
            let used = data.parallel_square(point.column) <= band * band;
            let weight = f64::from(used) * 2.0 * (share * pixel.exposure).sqrt();
            let at = point.map * data.columns() + point.column;
            amplitudes[at] = T::real(weight * (signal / pixel.exposure).sqrt());
            let main = model
                .form_factors_at(data, point)
                .zip(&model.form_factors.modes)
                .filter(|(_, mode)| mode.main);
            form_factors
                .iter_mut()
                .zip(main)
                .for_each(|(all, (form, _))| all[at] = T::narrow(form * weight));
            weights.push(weight);
        }
        let site_sums = SiteSums::new(&sites, &data.axes, None);
        Self { model, data, modes, sites, band, site_sums, form_factors, amplitudes, weights }
    }

    pub fn unknowns(&self) -> usize {
        self.modes.len() * self.site_sums.sites()
    }

    /// The values' extent as `[map, ky, kx]`.
    pub fn shape(&self) -> [usize; 3] {
        [
            self.amplitudes.len() / self.site_sums.columns(),
            self.site_sums.y.nrows(),
            self.site_sums.x.nrows(),
        ]
    }

    /// The coefficients' extent as `[mode, y, x]`.
    pub fn site_shape(&self) -> [usize; 3] {
        [self.modes.len(), self.sites[1].len(), self.sites[0].len()]
    }

    pub fn work(&self) -> Work<T> {
        Work { spectrum: vec![T::default(); self.site_sums.columns()], scratch: Scratch::default() }
    }

    /// `values = A c`
    #[inline(always)]
    pub fn forward(&self, coefficients: &[f32], values: &mut [T], work: &mut Work<T>) {
        values.fill(T::default());
        for (own, form_factors) in
            coefficients.chunks(self.site_sums.sites()).zip(&self.form_factors)
        {
            self.site_sums.forward(
                own.iter().map(|&c| c.into()),
                &mut work.spectrum,
                &mut work.scratch,
            );
            let columns = work.spectrum.len();
            for (values, form_factors) in
                values.chunks_mut(columns).zip(form_factors.chunks(columns))
            {
                for ((value, &form), &field) in
                    values.iter_mut().zip(form_factors).zip(&work.spectrum)
                {
                    *value += form * field;
                }
            }
        }
    }

    /// `coefficients = Aᵀ values`
    #[inline(always)]
    pub fn backward(&self, values: &[T], coefficients: &mut [f32], work: &mut Work<T>) {
        for (own, form_factors) in
            coefficients.chunks_mut(self.site_sums.sites()).zip(&self.form_factors)
        {
            work.spectrum.fill(T::default());
            let columns = work.spectrum.len();
            for (values, form_factors) in values.chunks(columns).zip(form_factors.chunks(columns)) {
                for ((&value, &form), field) in
                    values.iter().zip(form_factors).zip(&mut work.spectrum)
                {
                    *field += form.conjugate() * value;
                }
            }
            let sums = self.site_sums.backward(&mut work.spectrum, &mut work.scratch);
            own.iter_mut().zip(sums).for_each(|(c, sum)| *c = sum as f32);
        }
    }

    pub fn values(&self, coefficients: &[f32]) -> Vec<T> {
        let mut values = self.amplitudes.clone();
        self.forward(coefficients, &mut values, &mut self.work());
        values
    }

    /// The values for ψ̂ at each point.
    pub fn weighted(&self, field: &[c64]) -> Vec<T> {
        let mut values = vec![T::default(); self.amplitudes.len()];
        for ((point, field), weight) in self.data.points.iter().zip(field).zip(&self.weights) {
            values[point.map * self.data.columns() + point.column] = T::narrow(field * weight);
        }
        values
    }

    /// AᵀA. Each pair of modes is one separable sum over the columns.
    pub fn gram(&self, watch: &Watch) -> Result<Mat<f64>> {
        let [_, rows_y, rows_x] = self.shape();
        let [modes, ny, nx] = self.site_shape();
        let products = |waves: &Mat<T>, n: usize| {
            Mat::from_fn(waves.nrows(), n * n, |k, pair| {
                waves[(k, pair / n)].widen().conj() * waves[(k, pair % n)].widen()
            })
        };
        let (along_x, along_y) = (products(&self.site_sums.x, nx), products(&self.site_sums.y, ny));
        let mut gram = Mat::zeros(self.unknowns(), self.unknowns());
        for (r, s) in (0..modes).flat_map(|r| (0..=r).map(move |s| (r, s))) {
            watch.check()?;
            let weights = Mat::from_fn(rows_x, rows_y, |x, y| -> c64 {
                let column = (y * rows_x + x..self.amplitudes.len()).step_by(rows_x * rows_y);
                column
                    .map(|at| {
                        self.form_factors[r][at].widen().conj() * self.form_factors[s][at].widen()
                    })
                    .sum()
            });
            let block = along_x.transpose() * (weights * &along_y);
            for (j, jj, i, ii) in ndarray::indices((ny, ny, nx, nx)) {
                let (row, column) = ((r * ny + j) * nx + i, (s * ny + jj) * nx + ii);
                gram[(row, column)] = block[(i * nx + ii, j * ny + jj)].re;
                gram[(column, row)] = gram[(row, column)];
            }
        }
        Ok(gram)
    }

    /// The values, for telling solutions apart.
    pub fn spectrum(&self, values: &[T]) -> Spectrum {
        let [layers, ny, nx] = self.shape();
        let values = Array3::from_shape_fn((nx, ny, layers), |(x, y, layer)| {
            values[(layer * ny + y) * nx + x].widen()
        });
        let free =
            |axis: usize| self.model.symmetry[axis].is_none().then_some(&self.data.axes[axis][..]);
        Spectrum::centred(values, [free(0), free(1), None])
    }

    /// The same orbital as coefficients of the whole model.
    pub fn on_fine_sites(&self, coefficients: &[f32]) -> Col<f64> {
        let band = self.band * OVERSAMPLING;
        let [x, y] =
            [0, 1].map(|axis| self.model.sites[axis].interpolation(&self.sites[axis], band));
        let area = self.model.area();
        let mut fine = Col::zeros(area * self.model.form_factors.modes.len());
        for (own, mode) in coefficients.chunks(self.site_sums.sites()).zip(&self.modes) {
            let own = Mat::from_fn(x.ncols(), y.ncols(), |i, j| f64::from(own[j * x.ncols() + i]));
            let values = &x * own * y.transpose();
            (0..area).for_each(|n| fine[mode * area + n] = values[(n % x.nrows(), n / x.nrows())]);
        }
        fine
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::Prior;
    use crate::fit::tests::{counts, every_symmetry, random_model};

    #[test]
    fn the_gram_matrix_is_the_way_there_and_back() {
        for symmetry in every_symmetry() {
            let (model, _) = random_model(Prior::Smooth, symmetry);
            let data = counts(|(map, x, y)| (map + x * y) as f64).fold(symmetry);
            let coarse = Coarse::<c64>::new(&model, &data);
            let mut c: Vec<f32> = (0..coarse.unknowns()).map(|n| (n as f32).sin()).collect();
            let expected = coarse.gram(&Watch::default()).unwrap()
                * Col::from_fn(c.len(), |n| f64::from(c[n]));
            coarse.backward(&coarse.values(&c), &mut c, &mut coarse.work());
            let found = Col::from_fn(c.len(), |n| f64::from(c[n]));
            assert!((found - &expected).norm_l2() < 1e-6 * expected.norm_l2());
        }
    }
}
