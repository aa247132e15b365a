//! Summing pixels into the cells of another grid.

use faer::c64;
use ndarray::{Array3, ArrayView1, ArrayView3};

use crate::Result;
use crate::error::require;
use crate::simd::vectorized;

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
    // One more cell takes what misses the grid.
    let mut sums = vec![0.0; (size * size + 1) * count];
    let (mut cells, mut values) = (vec![0; ys.len()], vec![0.0; count]);
    for (row, xs) in xs.chunks(to.parts).enumerate() {
        let is_lit = |&column: &usize| (0..count).any(|n| terms[[n, row, column]] != 0.0);
        let lit: Vec<usize> = (0..columns).filter(is_lit).collect();
        for &x in xs.iter().filter(|_| !lit.is_empty()) {
            vectorized(
                #[inline(always)]
                || to.locate(x, &ys, &mut cells),
            );
            for &column in &lit {
                (0..count).for_each(|n| values[n] = share * terms[[n, row, column]]);
                for &cell in &cells[column * to.parts..][..to.parts] {
                    let own = &mut sums[cell as usize * count..][..count];
                    own.iter_mut().zip(&values).for_each(|(sum, value)| *sum += value);
                }
            }
        }
    }
    Ok(Array3::from_shape_fn((count, size, size), |(n, x, y)| sums[(x * size + y) * count + n]))
}

impl Destination {
    /// The flat index of the nearest cell, for each point of a row.
    #[inline(always)]
    fn locate(&self, x: f64, ys: &[f64], cells: &mut [u32]) {
        let (half, size) = (self.half as f64, (2 * self.half + 1) as f64);
        let cell = |place: c64| {
            let (row, column) = (place.re.round_ties_even(), place.im.round_ties_even());
            let is_inside = (row.abs() <= half) & (column.abs() <= half);
            (if is_inside { (row + half) * size + column + half } else { size * size }) as u32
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
