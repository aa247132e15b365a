//! Sums over vectors in single precision, written so that the compiler can use SIMD.

use crate::simd::vectorized;

/// Partial sums side by side. Four AVX2 registers of them hide the latency of an addition.
const PARTS: usize = 32;

/// Σ a b
pub fn dot(a: &[f32], b: &[f32]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<PARTS>(), b.as_chunks::<PARTS>());
    let mut parts = [0.0; PARTS];
    vectorized(
        #[inline(always)]
        || {
            let mut sums = [0.0; PARTS];
            for (a, b) in a.iter().zip(b) {
                for n in 0..PARTS {
                    sums[n] += a[n] * b[n];
                }
            }
            parts = sums;
        },
    );
    for ((part, a), b) in parts.iter_mut().zip(a_rest).zip(b_rest) {
        *part += a * b;
    }
    let quarter = |n: usize| (parts[n] + parts[n + 8]) + (parts[n + 16] + parts[n + 24]);
    (0..PARTS / 4).map(|n| f64::from(quarter(n))).sum()
}

/// `sum += factor · term`
pub fn add(sum: &mut [f32], factor: f64, term: &[f32]) {
    let factor = factor as f32;
    vectorized(
        #[inline(always)]
        move || {
            for (sum, term) in sum.iter_mut().zip(term) {
                *sum += factor * term;
            }
        },
    );
}

/// `a − b`
pub fn difference(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dot_product_has_every_term_at_any_length() {
        for length in [0, 1, 31, 32, 33, 100] {
            let a: Vec<f32> = (0..length).map(|n| n as f32).collect();
            let b: Vec<f32> = a.iter().map(|a| 7.0 - a).collect();
            assert_eq!(dot(&a, &b), a.iter().zip(&b).map(|(a, b)| f64::from(a * b)).sum::<f64>());
        }
    }
}
