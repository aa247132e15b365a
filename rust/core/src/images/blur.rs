//! A Gaussian blur.

use ndarray::{Array3, ArrayView3};

use crate::Result;
use crate::error::require;
use crate::simd::vectorized;

/// In standard deviations.
const REACH: f64 = 4.0;

/// `images[n, x, y]` with zeros around each. The `deviations` are in pixels, along x and y.
pub fn blurred(images: ArrayView3<f64>, deviations: [f64; 2]) -> Result<Array3<f64>> {
    require!(deviations.iter().all(|one| (1e-3..1e6).contains(one)), "The blur has no width.");
    let (images, mut sums) = (images.as_standard_layout(), Array3::zeros(images.raw_dim()));
    let ([along_x, along_y], (_, rows, columns)) = (deviations.map(kernel), images.dim());
    let (before, after) = (images.as_slice().unwrap_or_default(), sums.as_slice_mut());
    let (margin, area) = (along_y.len() / 2, (rows * columns).max(1));
    let mut padded = vec![0.0; columns + 2 * margin];
    for (image, sums) in before.chunks(area).zip(after.unwrap_or_default().chunks_mut(area)) {
        vectorized(
            #[inline(always)]
            || {
                for (x, sums) in sums.chunks_mut(columns).enumerate() {
                    padded.fill(0.0);
                    let half = along_x.len() / 2;
                    let weights = &along_x[half.saturating_sub(x)..];
                    let near = image.chunks(columns).skip(x.saturating_sub(half));
                    for (row, &weight) in near.zip(weights) {
                        add_scaled(&mut padded[margin..], weight, row);
                    }
                    for (shift, &weight) in along_y.iter().enumerate() {
                        add_scaled(sums, weight, &padded[shift..]);
                    }
                }
            },
        );
    }
    Ok(sums)
}

fn kernel(deviation: f64) -> Vec<f64> {
    let half = (REACH * deviation).round() as i32;
    let bell = (-half..=half).map(|n| (-0.5 * (f64::from(n) / deviation).powi(2)).exp());
    let total: f64 = bell.clone().sum();
    bell.map(|weight| weight / total).collect()
}

#[inline(always)]
fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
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
