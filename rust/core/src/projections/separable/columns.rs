//! The innermost stage: along z to the measured voxels, through the rule, and back.

use super::classes::{mix, unmix};
use super::table::Plane;
use crate::Parity;
use crate::projections::transform::{Rule, multiplicity};
use crate::simd::{Coefficients, Lanes, with_constant};

/// The matrices along z, for each parity.
pub struct Columns {
    layers: usize,
    /// `[kz][layer]`
    waves: [Coefficients; 2],
    /// `[height][layer][layer]`: there and back through all kz below a height.
    low_pass: [Coefficients; 2],
}

impl Columns {
    pub fn new(size: usize, layers: usize, wave: impl Fn(Parity, usize, usize) -> f64) -> Self {
        let frequencies = size / 2 + 1;
        let waves =
            Parity::BOTH.map(|p| Coefficients::new(frequencies, layers, |k, l| wave(p, k, l)));
        let low_pass = waves.each_ref().map(|waves| {
            Coefficients::new((frequencies + 1) * layers, layers, |row, other| {
                let term =
                    |k| multiplicity(k, size) * waves.row(k)[row % layers] * waves.row(k)[other];
                (0..row / layers).map(term).sum()
            })
        });
        Self { layers, waves, low_pass }
    }

    /// From one class's `values[ky][z]` to its sum at each measured point of the plane.
    pub fn to_points<V: Lanes, D>(
        &self,
        parity: Parity,
        plane: &Plane<D>,
        values: &[V],
        sums: &mut [V],
    ) {
        with_constant!(self.layers, Z in [2, 3, 4, 5, 6, 8, 12, 16] => values[0].vectorize(
            #[inline(always)]
            || {
                let waves = self.waves[parity as usize].rows::<Z>();
                let mut points = plane.points.iter().zip(sums);
                for (column, &values) in plane.columns.iter().zip(values.as_chunks().0) {
                    for (&kz, sum) in points.by_ref().take(column.points as usize) {
                        *sum = dot(&waves[kz as usize], &values);
                    }
                }
            },
        ))
    }

    /// Applies P_LF to one class's `values[ky][z]`, and adds the `changes` at the measured points.
    pub fn add_points<V: Lanes, D>(
        &self,
        parity: Parity,
        plane: &Plane<D>,
        changes: &[V],
        values: &mut [V],
    ) {
        with_constant!(self.layers, Z in [2, 3, 4, 5, 6, 8, 12, 16] => values[0].vectorize(
            #[inline(always)]
            || {
                let waves = self.waves[parity as usize].rows::<Z>();
                let low_pass = self.low_pass[parity as usize].rows::<Z>().as_chunks().0;
                let mut points = plane.points.iter().zip(changes);
                for (column, values) in plane.columns.iter().zip(values.as_chunks_mut().0) {
                    let mut sum = project_low_pass(&low_pass[column.height as usize], values);
                    for (&kz, &change) in points.by_ref().take(column.points as usize) {
                        add_multiple(&mut sum, &waves[kz as usize], change);
                    }
                    *values = sum;
                }
            },
        ))
    }
}

/// Replaces `sums[class][point]` by the change that `rule` makes to them.
///
/// A pass of its own is faster than one fused with the sums, whose chain of dependent operations
/// is longer than a CPU looks ahead.
pub fn apply<V: Lanes, D>(classes: usize, sums: &mut [V], data: &[D], rule: &mut impl Rule<V, D>) {
    let Some(&zero) = sums.first() else { return };
    if classes == 1 {
        return zero.vectorize(
            #[inline(always)]
            || {
                for (sum, datum) in sums.iter_mut().zip(data) {
                    *sum = rule.real(*sum, datum);
                }
            },
        );
    }
    with_constant!(classes, COUNT in [2, 4, 8] => zero.vectorize(
        #[inline(always)]
        || {
            let points = sums.len() / COUNT;
            for (point, data) in data.chunks_exact(COUNT / 2).enumerate() {
                let mut parts = [zero; COUNT];
                for (class, part) in parts.iter_mut().enumerate() {
                    *part = sums[class * points + point];
                }
                mix(&mut parts);
                for (pair, datum) in parts.as_chunks_mut().0.iter_mut().zip(data) {
                    *pair = rule.complex(*pair, datum);
                }
                unmix(&mut parts);
                for (class, part) in parts.into_iter().enumerate() {
                    sums[class * points + point] = part;
                }
            }
        },
    ))
}

/// P_LF on one column.
#[inline(always)]
fn project_low_pass<V: Lanes, const Z: usize>(matrix: &[[f64; Z]; Z], values: &[V; Z]) -> [V; Z] {
    let mut sum = *values;
    for (sum, row) in sum.iter_mut().zip(matrix) {
        *sum = dot(row, values);
    }
    sum
}

#[inline(always)]
fn dot<V: Lanes, const Z: usize>(wave: &[f64; Z], values: &[V; Z]) -> V {
    let mut sum = values[0].scaled(wave[0]);
    for layer in 1..Z {
        sum = values[layer].mul_add(sum.splat(wave[layer]), sum);
    }
    sum
}

#[inline(always)]
fn add_multiple<V: Lanes, const Z: usize>(sum: &mut [V; Z], wave: &[f64; Z], factor: V) {
    for layer in 0..Z {
        sum[layer] = factor.mul_add(factor.splat(wave[layer]), sum[layer]);
    }
}
