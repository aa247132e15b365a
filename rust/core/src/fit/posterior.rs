//! The spread of the orbital, given its signs.
//!
//! Each sample disturbs the counts by their noise, the prior's mean by its spread and the profile
//! by its covariance, and fits again. For a linear model that draws exactly from the posterior.

use ndarray::Array3;
use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::Settings;
use super::hypothesis::Hypothesis;
use super::pixel::{Pixel, SHIFT};
use super::refine::{Schedule, refiner};
use super::render::VoxelGrid;
use crate::{Result, Watch, random};

/// That gives each voxel's standard deviation to about a quarter.
const SAMPLES: usize = 8;
const REFIT: Schedule = Schedule { rounds: 1, steps: 50 };

/// The standard deviation of each voxel of the orbital with these coefficients.
pub fn uncertainty(
    hypothesis: &Hypothesis,
    coefficients: &[f32],
    settings: &Settings,
    watch: &Watch,
) -> Result<Array3<f64>> {
    let grid = VoxelGrid::new(settings.voxels, settings.voxel, hypothesis.model.symmetry);
    let best = grid.spectrum(&hypothesis.model, coefficients);
    let intensities = hypothesis.at_points(coefficients);
    let deviation = |sample: usize| {
        // The starts count their streams from the other end.
        let mut generator = random::generator(settings.seed, usize::MAX - sample);
        let mut normal = || generator.sample::<f64, _>(StandardNormal);
        let disturbed = |(pixel, &intensity): (Pixel, &f64)| Pixel {
            electrons: (pixel.electrons + pixel.mean(intensity).sqrt() * normal()).max(SHIFT),
            ..pixel
        };
        let pixels: Vec<Pixel> =
            hypothesis.data.pixels().into_iter().zip(&intensities).map(disturbed).collect();
        let jitter: Vec<f32> = coefficients.iter().map(|_| normal() as f32).collect();
        let model = hypothesis.model.with_profile(hypothesis.model.profile.draw(normal)?);
        let mut refitted = coefficients.to_vec();
        refiner(&model, &hypothesis.data).refine(
            &mut refitted,
            &pixels,
            Some(&jitter),
            REFIT,
            watch,
        )?;
        let mut spectrum = grid.spectrum(&model, &refitted);
        spectrum.match_to(&best);
        spectrum.0 -= &best.0;
        Ok(grid.voxels(&spectrum).mapv(|difference| difference * difference))
    };
    let squares: Vec<Array3<f64>> =
        (0..SAMPLES).into_par_iter().map(deviation).collect::<Result<_>>()?;
    let sum = squares.into_iter().reduce(|sum, square| sum + square).expect("there are samples");
    Ok(sum.mapv(|sum| (sum / SAMPLES as f64).sqrt()))
}
