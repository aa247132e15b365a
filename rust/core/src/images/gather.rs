//! Summing pixels into the cells of another grid.

use std::slice::Chunks;

use faer::c64;
use ndarray::{Array3, ArrayView1, ArrayView3, Axis};

use crate::Result;
use crate::error::require;
use crate::simd::vectorized;

/// This many terms are summed as one vector.
const TOGETHER: usize = 4;
/// Adding 2⁵² leaves a whole number in the low bits. A cast would not be vectorised.
const WHOLE_IN_LOW_BITS: f64 = (1u64 << 52) as f64;

/// A square grid about k∥ = 0, and the way into it. Momenta are in Å⁻¹, and angles in radians.
#[derive(Debug, Clone, Copy)]
pub struct Destination {
    /// Its cells on either side of the middle one.
    pub half: usize,
    pub step: f64,
    /// The direction that becomes its first axis.
    pub turn: f64,
    pub tilt: Option<Tilt>,
    /// Along each axis, a pixel is cut into this many, which move apart.
    pub parts: usize,
}

/// The rotation of a hemisphere of radius `k` that brings this direction onto its pole.
#[derive(Debug, Clone, Copy)]
pub struct Tilt {
    pub k: f64,
    pub polar: f64,
    pub azimuth: f64,
}

/// The sums of `terms[n, kx, ky]` in each cell. What misses the grid is left out.
pub fn gathered(
    terms: ArrayView3<f64>,
    [kx, ky]: [ArrayView1<f64>; 2],
    to: Destination,
) -> Result<Array3<f64>> {
    let (count, rows, columns) = terms.dim();
    require!((rows, columns) == (kx.len(), ky.len()), "The axes do not match the pixels.");
    require!(rows.min(columns) > 1 && to.parts > 0, "There are no pixels to gather.");
    let size = 2 * to.half + 1;
    let (xs, ys) = (middles_of_parts(kx, to.parts), middles_of_parts(ky, to.parts));
    let share = 1.0 / (to.parts * to.parts) as f64;
    let (mut all, mut cells) = (Array3::zeros((count, size, size)), vec![0; ys.len()]);
    let groups = terms.axis_chunks_iter(Axis(0), TOGETHER);
    for (terms, mut own) in groups.zip(all.axis_chunks_iter_mut(Axis(0), TOGETHER)) {
        // One more cell takes what misses the grid.
        let mut sums = vec![[0.0; TOGETHER]; size * size + 1];
        let mut pixels = vec![[0.0; TOGETHER]; columns];
        for (row, xs) in terms.axis_iter(Axis(1)).zip(xs.chunks(to.parts)) {
            for (n, term) in row.outer_iter().enumerate() {
                pixels.iter_mut().zip(term).for_each(|(pixel, value)| pixel[n] = share * value);
            }
            for &x in xs.iter().filter(|_| pixels.iter().any(|one| *one != [0.0; TOGETHER])) {
                vectorized(
                    #[inline(always)]
                    || {
                        to.locate(x, &ys, &mut cells);
                        add_row(&mut sums, &pixels, cells.chunks(to.parts));
                    },
                );
            }
        }
        for (n, mut image) in own.outer_iter_mut().enumerate() {
            image.iter_mut().zip(&sums).for_each(|(value, sum)| *value = sum[n]);
        }
    }
    Ok(all)
}

#[inline(always)]
fn add_row(sums: &mut [[f64; TOGETHER]], pixels: &[[f64; TOGETHER]], cells: Chunks<u32>) {
    for (pixel, cells) in pixels.iter().zip(cells).filter(|(one, _)| **one != [0.0; TOGETHER]) {
        for &cell in cells {
            let sum = &mut sums[cell as usize];
            *sum = std::array::from_fn(|n| sum[n] + pixel[n]);
        }
    }
}

impl Destination {
    /// The flat index of the nearest cell, for each point of a row.
    #[inline(always)]
    fn locate(&self, x: f64, ys: &[f64], cells: &mut [u32]) {
        let (half, size) = (self.half as f64, (2 * self.half + 1) as f64);
        let cell = |place: c64| {
            let (row, column) = (place.re.round_ties_even(), place.im.round_ties_even());
            let is_inside = (row.abs() <= half) & (column.abs() <= half);
            let index = if is_inside { (row + half) * size + column + half } else { size * size };
            (index + WHOLE_IN_LOW_BITS).to_bits() as u32
        };
        let turn = c64::cis(-self.turn) / self.step;
        let Some(Tilt { k, polar, azimuth }) = self.tilt else {
            cells.iter_mut().zip(ys).for_each(|(found, &y)| *found = cell(c64::new(x, y) * turn));
            return;
        };
        let (towards, (sin, cos)) = (c64::cis(azimuth), polar.sin_cos());
        for (found, &y) in cells.iter_mut().zip(ys) {
            // The part of k∥ along the tilt mixes with kz; the part across it stays.
            let own = c64::new(x, y) * towards.conj();
            let kz = (k * k - x * x - y * y).max(0.0).sqrt();
            let along =
                if own.re * sin + kz * cos > 0.0 { own.re * cos - kz * sin } else { f64::NAN };
            *found = cell(c64::new(along, own.im) * towards * turn);
        }
    }
}

/// A pixel reaches half way to its neighbours.
fn middles_of_parts(axis: ArrayView1<f64>, parts: usize) -> Vec<f64> {
    let of_pixel = |n: usize| {
        let (before, after) = (n.saturating_sub(1), (n + 1).min(axis.len() - 1));
        let (middle, width) = (axis[n], (axis[after] - axis[before]) / (after - before) as f64);
        (0..parts).map(move |part| middle + ((part as f64 + 0.5) / parts as f64 - 0.5) * width)
    };
    (0..axis.len()).flat_map(of_pixel).collect()
}
