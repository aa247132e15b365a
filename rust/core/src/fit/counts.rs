//! The maps as counted electrons, and their likelihood.

use ndarray::{Array2, Array3, ArrayView1, ArrayView3, Zip};

use super::Symmetry;
use super::pixel::{Pixel, SHIFT};
use super::points::{Point, Points};
use crate::Result;
use crate::error::require;

/// A χ² that stays sane for few counts, and what noise alone would make it.
#[derive(Debug, Clone, Copy, Default)]
pub struct ChiSquare {
    pub found: f64,
    expected: f64,
}

impl ChiSquare {
    /// `fitted` is the part of the pixel's variance that the fit has taken up.
    pub fn add(&mut self, electrons: f64, mean: f64, fitted: f64) {
        self.found += (electrons - mean).powi(2) / ((electrons + mean) / 2.0 + 1.0);
        // Poisson's mean of that term, to 1%.
        self.expected += (mean - fitted).max(0.0) / (mean + 1.0 + 0.5 * (-mean).exp());
    }

    /// The χ² that noise does not explain.
    pub fn excess(&self) -> f64 {
        // The noise is itself measured, to a few percent.
        const ALLOWANCE: f64 = 1.08;
        (self.found - ALLOWANCE * self.expected).max(0.0)
    }

    /// The variance over that of Poisson's noise.
    pub fn dispersion(&self) -> f64 {
        // Draws the ratio towards 1 where there is next to nothing to compare.
        const PRIOR: f64 = 30.0;
        (self.found + PRIOR) / (self.expected + PRIOR)
    }
}

/// Maps on one grid, which is symmetric about k∥ = 0. Arrays are indexed `[map, kx, ky]`.
#[derive(Debug, Clone)]
pub struct Counts {
    axes: [Vec<f64>; 2],
    pixels: Array3<Pixel>,
}

impl Counts {
    /// A pixel with no exposure is not measured.
    pub fn new(
        axes: [ArrayView1<f64>; 2],
        [electrons, exposure, background, kz]: [ArrayView3<f64>; 4],
    ) -> Result<Self> {
        let shape = (electrons.dim().0, axes[0].len(), axes[1].len());
        for array in [electrons, exposure, background, kz] {
            require!(array.dim() == shape, "The counts do not have the shape of their axes.");
            require!(array.iter().all(|v| (0.0..1e30).contains(v)), "The counts are out of range.");
        }
        for axis in axes {
            let mirrored = axis.iter().zip(axis.iter().rev()).all(|(a, b)| (a + b).abs() < 1e-9);
            require!(mirrored && axis.len() > 2, "The axes are not symmetric about zero.");
        }
        let pixels = Zip::from(electrons).and(exposure).and(background).and(kz).map_collect(
            |&electrons, &exposure, &background, &kz| Pixel { electrons, exposure, background, kz },
        );
        let counts = Self { axes: axes.map(|axis| axis.to_vec()), pixels };
        require!(counts.signal() > 0.0, "The maps have no electrons above their background.");
        Ok(counts)
    }

    pub fn shape(&self) -> (usize, usize, usize) {
        self.pixels.dim()
    }

    /// The electrons that are not background.
    pub fn signal(&self) -> f64 {
        let measured = self.pixels.iter().filter(|pixel| pixel.exposure > 0.0);
        measured.map(|pixel| pixel.electrons - pixel.background).sum()
    }

    /// The same maps with `factor` times the variance of their noise, if that is more.
    pub fn noisier(&self, factor: f64) -> Self {
        let factor = factor.max(1.0);
        let pixels = self.pixels.mapv(|pixel| Pixel {
            electrons: pixel.electrons / factor,
            exposure: pixel.exposure / factor,
            background: pixel.background / factor,
            ..pixel
        });
        Self { axes: self.axes.clone(), pixels }
    }

    /// The same maps without the pixels whose `[kx, ky]` is marked.
    pub fn without(&self, marked: &Array2<bool>) -> Self {
        let mut rest = self.clone();
        for ((_, x, y), pixel) in rest.pixels.indexed_iter_mut() {
            pixel.exposure *= f64::from(!marked[[x, y]]);
        }
        rest
    }

    /// The deviance of all measured pixels, given |ψ̂|² at each.
    pub fn deviance(&self, intensity: ArrayView3<f64>) -> f64 {
        Zip::from(&self.pixels).and(intensity).fold(0.0, |sum, pixel, &intensity| {
            let pixel = shifted(pixel);
            sum + if pixel.exposure > 0.0 { pixel.deviance(pixel.mean(intensity)) } else { 0.0 }
        })
    }

    /// The χ² of the counts around these intensities.
    pub fn chi_square(&self, intensity: ArrayView3<f64>) -> ChiSquare {
        let mut chi_square = ChiSquare::default();
        for (pixel, &intensity) in
            self.pixels.iter().zip(intensity).filter(|(p, _)| p.exposure > 0.0)
        {
            chi_square.add(pixel.electrons, pixel.mean(intensity), 0.0);
        }
        chi_square
    }

    /// Adds up the pixels at which an orbital of this symmetry has the same intensity.
    pub fn fold(&self, symmetry: Symmetry) -> Points {
        // With a mirror along z, I(−k∥) = I(k∥), which halves one more axis.
        let inverted = symmetry[2].and_then(|_| symmetry[..2].iter().position(Option::is_none));
        let sizes = self.axes.each_ref().map(Vec::len);
        let first = [0, 1].map(|axis| {
            let halved = symmetry[axis].is_some() || inverted == Some(axis);
            if halved { sizes[axis] / 2 } else { 0 }
        });
        let axes = [0, 1].map(|axis| self.axes[axis][first[axis]..].to_vec());
        let (rows, columns) = (axes[0].len(), axes[0].len() * axes[1].len());
        let place = |map: usize, mut index: [usize; 2]| {
            if inverted.is_some_and(|axis| index[axis] < first[axis]) {
                index = [0, 1].map(|axis| sizes[axis] - 1 - index[axis]);
            }
            let [x, y] = [0, 1].map(|axis| match index[axis].checked_sub(first[axis]) {
                Some(upper) => upper,
                None => sizes[axis] - 1 - index[axis] - first[axis],
            });
            map * columns + y * rows + x
        };

        let mut sums = vec![Pixel::default(); self.shape().0 * columns];
        for ((map, x, y), pixel) in self.pixels.indexed_iter().filter(|(_, p)| p.exposure > 0.0) {
            let (sum, pixel) = (&mut sums[place(map, [x, y])], shifted(pixel));
            sum.electrons += pixel.electrons;
            sum.background += pixel.background;
            sum.exposure += pixel.exposure;
            sum.kz += (pixel.kz - sum.kz) * pixel.exposure / sum.exposure;
        }
        let (mut points, mut point_at) = (Vec::new(), vec![None; sums.len()]);
        for (place, pixel) in sums.into_iter().enumerate().filter(|(_, sum)| sum.exposure > 0.0) {
            point_at[place] = Some(points.len());
            points.push(Point { map: place / columns, column: place % columns, pixel });
        }
        let source =
            Array3::from_shape_fn(self.shape(), |(map, x, y)| point_at[place(map, [x, y])]);
        Points { axes, maps: self.shape().0, points, source }
    }
}

fn shifted(pixel: &Pixel) -> Pixel {
    Pixel { electrons: pixel.electrons + SHIFT, background: pixel.background + SHIFT, ..*pixel }
}
