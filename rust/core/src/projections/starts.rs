//! Where the runs begin.

use ndarray::{Array3, ArrayView3, Zip};
use rand::RngExt;
use rand_distr::StandardNormal;
use rustfft::num_complex::Complex64;

use super::cell::Cell;
use super::run::norm;
use super::{Problem, Run, Set, shadow};
use crate::error::require;
use crate::simd::{Scalar, column};
use crate::{Result, random};

#[derive(Debug, Clone, Copy)]
pub enum Starts<'a> {
    /// Gaussian noise with the norm of b.
    Random { count: usize, seed: u64 },
    /// ψ* + a r x / ‖x‖, with `centre` ψ*, Gaussian noise x, a uniform from 0 to 1, and
    /// r = `radius` ‖ψ*‖.
    Near { centre: ArrayView3<'a, f64>, radius: f64, count: usize, seed: u64 },
    /// Any ψ on the grid.
    Given(ArrayView3<'a, Complex64>),
}

impl Starts<'_> {
    /// The runs, real, symmetric and on the support. A given start takes its first step for that.
    /// Noise is drawn there in the first place: on the whole grid it would cost more than the run.
    pub(super) fn runs(self, problem: &Problem) -> Result<Vec<Run>> {
        let (centre, length, count, seed) = match self {
            Self::Given(psi) => return Ok(vec![first_step(problem, psi)?]),
            Self::Random { count, seed } => (None, problem.norm, count, seed),
            Self::Near { centre, radius, count, seed } => {
                problem.check_grid(centre, "orbital to start near")?;
                require!((0.0..=1e6).contains(&radius), "The radius must be from 0 to 10⁶.");
                (Some(problem.region.of(centre)), radius * norm(centre), count, seed)
            }
        };
        let cell = Cell::whole_box(problem);
        let allowed = |values: &mut dyn Iterator<Item = f64>| {
            let mut values: Vec<Scalar> = values.map(Scalar::new).collect();
            cell.project_support(&mut values);
            cell.project_symmetry(&mut values);
            cell.unfold(&column(&values, 0))
        };
        let centre = centre.map(|centre| allowed(&mut centre.iter().copied()));
        let draw = |index| {
            let mut generator = random::generator(seed, index);
            let noise = allowed(&mut (0..cell.len()).map(|_| generator.sample(StandardNormal)));
            let scale = length / norm(noise.view());
            let values: Array3<f64> = match &centre {
                Some(centre) => noise * (scale * generator.random::<f64>()) + centre,
                None => noise * scale,
            };
            Run { values, ..Run::default() }
        };
        Ok((0..count).map(draw).collect())
    }
}

fn first_step(problem: &Problem, psi: ArrayView3<Complex64>) -> Result<Run> {
    problem.check_grid(psi, "start")?;
    let next = shadow(problem, psi, Set::Symmetry)?;
    let moved = Zip::from(&next).and(psi).fold(0.0, |sum, a, b| sum + (a - b).norm_sqr());
    Ok(Run {
        values: problem.region.of(next.view()).mapv(|value| value.re),
        change: vec![moved.sqrt() / problem.norm],
        ..Run::default()
    })
}
