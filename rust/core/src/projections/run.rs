//! One start and its history.

use ndarray::{Array3, ArrayView3};

use super::Problem;
use super::gaps::{GapMeter, Gaps};
use crate::Result;
use crate::error::require;
use crate::simd::Lanes;

#[derive(Debug, Clone, Default)]
pub struct Run {
    /// ψ on the box around the support.
    pub values: Array3<f64>,
    pub gaps: Gaps,
    /// ‖ψⁿ − ψⁿ⁻¹‖ / ‖b‖ for each iteration.
    pub change: Vec<f64>,
    pub converged: bool,
    /// For each iteration, if asked for: the sum of the gaps, and the error to the reference.
    pub gap_history: Vec<f64>,
    pub error_history: Vec<f64>,
}

/// What to note at every iteration, beside the change.
#[derive(Debug, Clone, Copy, Default)]
pub struct Records<'a> {
    pub gap: bool,
    /// An orbital on the whole grid.
    pub error_to: Option<ArrayView3<'a, f64>>,
}

pub(super) struct Recorder<'a> {
    meter: Option<&'a GapMeter<'a>>,
    /// The normalised reference on the box, and the square of its norm outside.
    reference: Option<(Array3<f64>, f64)>,
}

impl<'a> Recorder<'a> {
    pub fn new(problem: &Problem, meter: &'a GapMeter<'a>, records: Records) -> Result<Self> {
        let mut reference = None;
        if let Some(grid) = records.error_to {
            problem.check_grid(grid, "reference")?;
            let length = norm(grid);
            require!(length > 0.0, "The reference is zero everywhere, so there is no error to it.");
            let mut rest = &grid / length;
            let in_box = problem.region.of(rest.view()).to_owned();
            problem.region.of_mut(rest.view_mut()).fill(0.0);
            reference = Some((in_box, norm(rest.view()).powi(2)));
        }
        Ok(Self { meter: records.gap.then_some(meter), reference })
    }

    pub fn is_idle(&self) -> bool {
        self.meter.is_none() && self.reference.is_none()
    }

    /// Extends the histories of up to `V::COUNT` runs by their present values.
    pub fn record<V: Lanes>(&self, runs: &mut [&mut Run], zero: V) {
        if let Some(meter) = self.meter {
            let orbitals: Vec<_> = runs.iter().map(|run| run.values.clone()).collect();
            for (run, gaps) in runs.iter_mut().zip(meter.measure(&orbitals, zero)) {
                run.gap_history.push(gaps.iter().sum());
            }
        }
        if let Some((reference, outside)) = &self.reference {
            for run in runs {
                let length = norm(run.values.view()).max(f64::MIN_POSITIVE);
                let scale = length.recip().copysign((&run.values * reference).sum());
                let inside = norm((&run.values * scale - reference).view());
                run.error_history.push((inside * inside + outside).sqrt() / 2.0);
            }
        }
    }
}

pub(super) fn norm(values: ArrayView3<f64>) -> f64 {
    values.fold(0.0, |sum, value| sum + value * value).sqrt()
}
