//! The transform by FFTs, for supports that are too large for separable sums.

mod pruned;

use ndarray::Array2;
use rustfft::num_complex::Complex64;

pub use self::pruned::{PrunedFft, frequency};
use super::Problem;
use super::cell::Cell;
use super::transform::{Datum, Rule, Transform, multiplicity};
use crate::Parity;
use crate::simd::{Scalar, column, set_column};

/// The time of a round trip, roughly, in multiplications of the separable sums.
pub fn cost(problem: &Problem) -> f64 {
    // Measured on the paper's grid, against four lanes.
    const PER_VOXEL: f64 = 30.0;
    PER_VOXEL * problem.shape().iter().product::<usize>() as f64
}

/// ψ is real and only the real part is wanted, so the half with kx ≥ 0 stands for all of ψ̂.
pub struct ByFft<'a> {
    problem: &'a Problem,
    cell: &'a Cell,
    fft: PrunedFft,
    /// `[kx][index of ky]`
    lines: Array2<Line>,
}

/// The part of a line along kz that passes the low-pass filter.
struct Line {
    /// It has the frequencies with |kz| below this.
    height: usize,
    /// The index and the datum of each measured voxel.
    data: Vec<(usize, Datum)>,
}

impl<'a> ByFft<'a> {
    pub fn new(problem: &'a Problem, cell: &'a Cell) -> Self {
        let [nx, ny, nz] = problem.shape();
        // The images of k at which |ψ̂| is the same: −k, and those in the folded mirrors.
        let images: Vec<[isize; 3]> = (0..8)
            .map(|bits| [0, 1, 2].map(|axis| 1 - 2 * (bits >> axis & 1)))
            .filter(|signs| {
                let open = (0..3).filter(|&axis| cell.folded[axis].is_none());
                open.clone().map(|axis| signs[axis]).sum::<isize>().unsigned_abs() == open.count()
            })
            .collect();
        let datum = |k: [isize; 3]| {
            let nodal = (0..3).any(|axis| k[axis] == 0 && cell.folded[axis] == Some(Parity::Odd));
            let amplitudes =
                images.iter().map(|[x, y, z]| problem.amplitude([x * k[0], y * k[1], z * k[2]]));
            Some(Datum::new(amplitudes, 1.0 / images.len() as f64))
                .filter(|datum| datum.weight > 0.0 && !nodal)
        };
        let lines = Array2::from_shape_fn((nx / 2 + 1, ny), |(kx, ky)| {
            let at = |index| [kx as isize, frequency(ky, ny), frequency(index, nz)];
            let passing = (0..nz).filter(|&index| problem.passes(at(index)));
            Line {
                height: passing.clone().filter(|&index| 2 * index <= nz).count(),
                data: passing.filter_map(|index| Some((index, datum(at(index))?))).collect(),
            }
        });
        Self { problem, cell, fft: PrunedFft::new(problem.shape()), lines }
    }
}

impl Transform<Scalar> for &ByFft<'_> {
    fn round_trip(&mut self, psi: &[Scalar], output: &mut [Scalar], rule: &mut impl Rule<Scalar>) {
        let ByFft { problem, cell, fft, lines } = *self;
        let [nx, ny, nz] = problem.shape();
        let wanted = |[kx, ky]: [isize; 2]| kx >= 0 && problem.passes([kx, ky, 0]);
        let edit = |[kx, ky]: [isize; 2], values: &mut [Complex64]| {
            let line = &lines[[kx as usize, ky.rem_euclid(ny as isize) as usize]];
            for (index, datum) in &line.data {
                let value = &mut values[*index];
                let [re, im] = rule.complex([value.re, value.im].map(Scalar::new), datum);
                *value += Complex64::new(re.get(), im.get());
            }
            values
                .get_mut(line.height..=nz - line.height)
                .unwrap_or_default()
                .fill(Complex64::ZERO);
            let images = multiplicity(kx as usize, nx);
            values.iter_mut().for_each(|value| *value *= images);
        };
        let whole = cell.unfold(&column(psi, 0)).mapv(Complex64::from);
        let result = fft.round_trip(whole.view(), (problem.region, problem.region), wanted, edit);
        set_column(output, 0, cell.fold(result.mapv(|value| value.re).view()));
    }
}
