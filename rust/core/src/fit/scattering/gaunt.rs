//! Gaunt's coefficients: the mean over the sphere of a product of three harmonics.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use super::PARTIAL_WAVES;
use crate::fit::basis::harmonics::{degree_of, harmonics, of_degree};

/// The harmonics up to l = 4, which the gradient of a partial wave reaches.
pub const WITH_GRADIENT: usize = 25;
/// Those up to l = 6, which the products have.
pub const IN_PRODUCTS: usize = 49;
/// With this many polar angles and azimuths, the sums are exact up to the degree 12.
const POINTS: usize = 13;

type Terms = Vec<(usize, f32)>;

static PRODUCTS: LazyLock<Vec<Terms>> = LazyLock::new(|| {
    let sphere = sphere();
    let product = |a: usize, b: usize| {
        let mean = |c: usize| sphere.iter().map(|(weight, y)| weight * y[a] * y[b] * y[c]).sum();
        let all = degrees_in_product(degree_of(a), degree_of(b)).flat_map(of_degree);
        let terms = all.filter(|&c| c < IN_PRODUCTS).map(|c| (c, mean(c)));
        terms.filter(|(_, mean): &(_, f32)| mean.abs() > 1e-4).collect()
    };
    (0..WITH_GRADIENT * PARTIAL_WAVES)
        .map(|n| product(n / PARTIAL_WAVES, n % PARTIAL_WAVES))
        .collect()
});

/// Y_a Y_b as a sum of harmonics: each one, and its weight.
pub fn product(a: usize, b: usize) -> &'static [(usize, f32)] {
    &PRODUCTS[a * PARTIAL_WAVES + b]
}

pub fn degrees_in_product(a: usize, b: usize) -> impl Iterator<Item = usize> {
    (a.abs_diff(b)..=a + b).step_by(2)
}

/// Fejér's rule: the weight of each point, and the harmonics there.
fn sphere() -> Vec<(f32, [f32; IN_PRODUCTS])> {
    let count = POINTS as f64;
    let point = |n: usize| {
        let (polar, azimuth) = (PI * ((n / POINTS) as f64 + 0.5), TAU * (n % POINTS) as f64);
        let (polar, azimuth) = (polar / count, azimuth / count);
        let term = |m: f64| 2.0 * (2.0 * m * polar).cos() / (4.0 * m * m - 1.0);
        let weight = (1.0 - (1..=POINTS / 2).map(|m| term(m as f64)).sum::<f64>()) / count.powi(2);
        let direction = [polar.sin() * azimuth.cos(), polar.sin() * azimuth.sin(), polar.cos()];
        (weight as f32, harmonics(&direction.map(|part| [part as f32])).map(|[value]| value))
    };
    (0..POINTS * POINTS).map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_terms_add_up_to_the_product() {
        let y = harmonics::<IN_PRODUCTS, 1>(&[[0.3], [-0.5], [0.7]]).map(|[value]| value);
        for (a, b) in (0..WITH_GRADIENT).flat_map(|a| (0..PARTIAL_WAVES).map(move |b| (a, b))) {
            if degree_of(a) + degree_of(b) < degree_of(IN_PRODUCTS) {
                let sum: f32 = product(a, b).iter().map(|&(c, weight)| weight * y[c]).sum();
                assert!((sum - y[a] * y[b]).abs() < 1e-4, "{a} × {b}");
            }
        }
    }
}
