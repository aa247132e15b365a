//! A Gaussian blur.

use ndarray::{Array2, Array3, ArrayView3, aview1, s};

use crate::Result;
use crate::error::require;
use crate::simd::vectorized;

/// In standard deviations.
const REACH: f64 = 4.0;
/// The sums of this many pixels stay in registers.
const BLOCK: usize = 32;

/// `images[n, x, y]` with zeros around each. The `deviations` are in pixels, along x and y.
pub fn blurred(images: ArrayView3<f64>, deviations: [f64; 2]) -> Result<Array3<f64>> {
    require!(deviations.iter().all(|one| (1e-3..1e6).contains(one)), "The blur has no width.");
    let ([along_x, along_y], (_, rows, columns)) = (deviations.map(kernel), images.dim());
    let (above, left) = (along_x.len() / 2, along_y.len() / 2);
    let width = columns.next_multiple_of(BLOCK);
    let mut padded = Array2::zeros((rows + 2 * above, width));
    let (mut line, mut result) = (vec![0.0; width + 2 * left], vec![0.0; width]);
    let mut all = Array3::zeros(images.raw_dim());
    for (image, mut sums) in images.outer_iter().zip(all.outer_iter_mut()) {
        padded.slice_mut(s![above..above + rows, ..columns]).assign(&image);
        let values = padded.as_slice().unwrap_or_default();
        for (x, mut sums) in sums.outer_iter_mut().enumerate() {
            convolve(&values[x * width..], width, &along_x, &mut line[left..][..width]);
            convolve(&line, 1, &along_y, &mut result);
            sums.assign(&aview1(&result[..columns]));
        }
    }
    Ok(all)
}

/// `sums[i] = Σ kernel[n] · values[i + n · stride]`.
fn convolve(values: &[f64], stride: usize, kernel: &[f64], sums: &mut [f64]) {
    vectorized(
        #[inline(always)]
        || {
            for (block, sums) in sums.chunks_exact_mut(BLOCK).enumerate() {
                let mut totals = [0.0; BLOCK];
                for (n, weight) in kernel.iter().enumerate() {
                    let values = &values[block * BLOCK + n * stride..][..BLOCK];
                    (0..BLOCK).for_each(|i| totals[i] += weight * values[i]);
                }
                sums.copy_from_slice(&totals);
            }
        },
    );
}

fn kernel(deviation: f64) -> Vec<f64> {
    let half = (REACH * deviation).round() as i32;
    let bell = (-half..=half).map(|n| (-0.5 * (f64::from(n) / deviation).powi(2)).exp());
    let total: f64 = bell.clone().sum();
    bell.map(|weight| weight / total).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_sum_over_all_neighbours_also_in_an_image_smaller_than_the_blur() {
        let images = Array3::from_shape_fn((2, 5, 23), |(n, x, y)| ((n + 3 * x * y) as f64).sin());
        let [along_x, along_y] = [2.0, 0.7].map(kernel);
        let weight = |kernel: &[f64], a: usize, b: usize| {
            kernel.get(kernel.len() / 2 + a.abs_diff(b)).copied().unwrap_or(0.0)
        };
        for ((n, x, y), found) in blurred(images.view(), [2.0, 0.7]).unwrap().indexed_iter() {
            let own = images.indexed_iter().filter(|((image, ..), _)| *image == n);
            let terms =
                own.map(|((_, i, j), v)| v * weight(&along_x, x, i) * weight(&along_y, y, j));
            assert!((found - terms.sum::<f64>()).abs() < 1e-14);
        }
    }
}
