//! A 3D FFT there and back, which skips the lines that are zero or not wanted.

use std::sync::Arc;

use ndarray::{Array3, ArrayView2, ArrayView3, ArrayViewMut2, Axis, s};
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::projections::Region;

/// The signed frequency at an index of an FFT's output.
#[inline]
pub fn frequency(index: usize, size: usize) -> isize {
    index as isize - if 2 * index > size { size as isize } else { 0 }
}

/// The unitary transform of one grid.
pub struct PrunedFft {
    shape: [usize; 3],
    forward: [Arc<dyn Fft<f64>>; 3],
    inverse: [Arc<dyn Fft<f64>>; 3],
}

impl PrunedFft {
    pub fn new(shape: [usize; 3]) -> Self {
        let mut planner = FftPlanner::new();
        let forward = shape.map(|size| planner.plan_fft_forward(size));
        Self { shape, forward, inverse: shape.map(|size| planner.plan_fft_inverse(size)) }
    }

    /// Transforms `values`, which lie on the region `from` of a grid of zeros, lets `edit` change
    /// each `wanted` line along z, drops the other lines, and returns the inverse transform on the
    /// region `to`. A line is known by its [kx, ky].
    pub fn round_trip(
        &self,
        values: ArrayView3<Complex64>,
        (from, to): (Region, Region),
        wanted: impl Fn([isize; 2]) -> bool,
        mut edit: impl FnMut([isize; 2], &mut [Complex64]),
    ) -> Array3<Complex64> {
        let [nx, ny, nz] = self.shape;
        let line = |kx, ky| [frequency(kx, nx), frequency(ky, ny)];
        let planes: Vec<(usize, Vec<usize>)> = (0..nx)
            .map(|kx| (kx, (0..ny).filter(|&ky| wanted(line(kx, ky))).collect::<Vec<_>>()))
            .filter(|(_, lines)| !lines.is_empty())
            .collect();
        let all_kx: Vec<usize> = planes.iter().map(|(kx, _)| *kx).collect();
        let [from_x, from_y, from_z] = [0, 1, 2].map(|axis| indices(from, axis));
        let [to_x, to_y, to_z] = [0, 1, 2].map(|axis| indices(to, axis));
        let unitary = ((nx * ny * nz) as f64).sqrt().recip();
        let mut work = Workspace::default();

        let mut there = Array3::zeros((planes.len(), from.extent[1], from.extent[2]));
        for (input, output) in values.axis_iter(Axis(1)).zip(there.axis_iter_mut(Axis(1))) {
            work.across(&*self.forward[0], (input, &from_x), (output, &all_kx), unitary);
        }
        let mut back = Array3::zeros((planes.len(), to.extent[1], to.extent[2]));
        let mut lines = ndarray::Array2::zeros((ny, nz));
        for (plane, (kx, all_ky)) in planes.iter().enumerate() {
            let mut lines = lines.slice_mut(s![..all_ky.len(), ..]);
            lines.fill(Complex64::ZERO);
            let filled = lines.slice_mut(s![.., from_z[0]..from_z[0] + from_z.len()]);
            let input = there.index_axis(Axis(0), plane);
            work.across(&*self.forward[1], (input, &from_y), (filled, all_ky), 1.0);

            let flat = lines.as_slice_mut().expect("whole rows are contiguous");
            for (&ky, values) in all_ky.iter().zip(flat.chunks_exact_mut(nz)) {
                transform(&*self.forward[2], values, &mut work.scratch);
                edit(line(*kx, ky), values);
                transform(&*self.inverse[2], values, &mut work.scratch);
            }
            let kept = lines.slice(s![.., to_z[0]..to_z[0] + to_z.len()]);
            let output = back.index_axis_mut(Axis(0), plane);
            work.across(&*self.inverse[1], (kept, all_ky), (output, &to_y), 1.0);
        }
        let mut result = Array3::zeros(to.extent);
        for (input, output) in back.axis_iter(Axis(1)).zip(result.axis_iter_mut(Axis(1))) {
            work.across(&*self.inverse[0], (input, &all_kx), (output, &to_x), unitary);
        }
        result
    }
}

fn indices(region: Region, axis: usize) -> Vec<usize> {
    (region.origin[axis]..region.origin[axis] + region.extent[axis]).collect()
}

fn transform(fft: &dyn Fft<f64>, lines: &mut [Complex64], scratch: &mut Vec<Complex64>) {
    scratch.resize(scratch.len().max(fft.get_inplace_scratch_len()), Complex64::ZERO);
    fft.process_with_scratch(lines, scratch);
}

#[derive(Default)]
struct Workspace {
    lines: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Workspace {
    /// Transforms each column. Input and output come with the index on the grid of each row.
    fn across(
        &mut self,
        fft: &dyn Fft<f64>,
        (input, given): (ArrayView2<Complex64>, &[usize]),
        (mut output, wanted): (ArrayViewMut2<Complex64>, &[usize]),
        scale: f64,
    ) {
        let size = fft.len();
        self.lines.clear();
        self.lines.resize(size * input.ncols(), Complex64::ZERO);
        for (row, &index) in input.outer_iter().zip(given) {
            for (&value, line) in row.iter().zip(self.lines.chunks_exact_mut(size)) {
                line[index] = value * scale;
            }
        }
        transform(fft, &mut self.lines, &mut self.scratch);
        for (mut row, &index) in output.outer_iter_mut().zip(wanted) {
            for (value, line) in row.iter_mut().zip(self.lines.chunks_exact(size)) {
                *value = line[index];
            }
        }
    }
}
