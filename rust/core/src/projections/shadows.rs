//! The projections one at a time, for any complex ψ on the grid: shadows, first steps and gaps.

use ndarray::{Array3, ArrayView3};
use rustfft::num_complex::Complex64;

use super::amplitude::project_amplitude;
use super::cell::Cell;
use super::fft::{PrunedFft, frequency};
use super::transform::Datum;
use super::{Problem, Region};
use crate::Result;
use crate::simd::{Scalar, column};

/// The five sets, in the order of the projections.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Set {
    Amplitude,
    LowPass,
    Support,
    SparseReal,
    Symmetry,
}

/// What the projections up to `last` make of `psi`. Both are on the whole grid.
pub fn shadow(
    problem: &Problem,
    psi: ArrayView3<Complex64>,
    last: Set,
) -> Result<Array3<Complex64>> {
    problem.check_grid(psi, "orbital")?;
    let (whole, fft) = (Region::whole(problem.shape()), PrunedFft::new(problem.shape()));
    if last < Set::Support {
        return Ok(through_spectrum(problem, &fft, psi, (whole, whole), last).values);
    }
    let mut values = onto_support(problem, &fft, psi);
    if last > Set::Support {
        let cell = Cell::whole_box(problem);
        let mut real: Vec<Scalar> = values.iter().map(|value| Scalar::new(value.re)).collect();
        cell.project_sparse_real(&mut real);
        if last == Set::Symmetry {
            cell.project_symmetry(&mut real);
        }
        values = cell.unfold(&column(&real, 0)).mapv(Complex64::from);
    }
    let mut grid = Array3::zeros(problem.shape());
    problem.region.of_mut(grid.view_mut()).assign(&values);
    Ok(grid)
}

/// P_SUPP P_LF P_M, from the whole grid to the box around the support.
fn onto_support(
    problem: &Problem,
    fft: &PrunedFft,
    psi: ArrayView3<Complex64>,
) -> Array3<Complex64> {
    let regions = (Region::whole(problem.shape()), problem.region);
    let mut values = through_spectrum(problem, fft, psi, regions, Set::Support).values;
    values.zip_mut_with(&problem.support, |value, &inside| *value *= f64::from(inside));
    values
}

pub(super) struct Filtered {
    pub values: Array3<Complex64>,
    /// The distances that P_M and P_LF moved, if all lines were transformed.
    pub moved: [f64; 2],
}

/// P_M and then, unless that is the `last`, P_LF. From `Set::Support` on, lines that miss the
/// low-pass ball are not transformed.
pub(super) fn through_spectrum(
    problem: &Problem,
    fft: &PrunedFft,
    psi: ArrayView3<Complex64>,
    regions: (Region, Region),
    last: Set,
) -> Filtered {
    let mut squares = [0.0; 2];
    let wanted = |[kx, ky]: [isize; 2]| last < Set::Support || problem.passes([kx, ky, 0]);
    let values = fft.round_trip(psi, regions, wanted, |[kx, ky], line| {
        for (index, value) in line.iter_mut().enumerate() {
            let k = [kx, ky, frequency(index, problem.shape()[2])];
            let amplitude = problem.amplitude(k);
            if !amplitude.is_nan() {
                let datum = Datum { weight: 1.0, amplitude };
                let change = *value * project_amplitude(Scalar::new(value.norm_sqr()), datum).get();
                squares[0] += change.norm_sqr();
                *value += change;
            }
            if last > Set::Amplitude && !problem.passes(k) {
                squares[1] += std::mem::take(value).norm_sqr();
            }
        }
    });
    Filtered { values, moved: squares.map(f64::sqrt) }
}
