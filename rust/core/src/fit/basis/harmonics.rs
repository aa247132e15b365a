//! The real spherical harmonics, each with a mean square of 1 on the sphere.
//!
//! The first nine are s; x, y, z; xy, yz, zx, x² − y², 3z² − 1. Later ones go by m, from −l to l.

use std::ops::Range;

/// Those of the functions on atoms: up to l = 2.
pub const HARMONICS: usize = 9;
pub const ROOT_3: f32 = 1.732_050_8;
const DEGREES: usize = 7;

/// `[l][m]`: √((2l + 1)(l − m)! / (l + m)!), and √2 more for a sine or a cosine.
const NORMS: [[f32; DEGREES]; DEGREES] = {
    let (mut norms, mut l) = ([[0.0; DEGREES]; DEGREES], 0);
    while l < DEGREES {
        let (mut square, mut m) = (2.0 * (2 * l + 1) as f64, 1);
        norms[l][0] = root(square / 2.0);
        while m <= l {
            square /= ((l + m) * (l - m + 1)) as f64;
            norms[l][m] = root(square);
            m += 1;
        }
        l += 1;
    }
    norms
};

/// By Newton's method, since `sqrt` is not a constant function.
const fn root(square: f64) -> f32 {
    let (mut root, mut step) = (1.0, 0);
    while step < 40 {
        (root, step) = ((root + square / root) / 2.0, step + 1);
    }
    root as f32
}

/// l.
#[inline]
pub const fn degree_of(harmonic: usize) -> usize {
    harmonic.isqrt()
}

pub const fn of_degree(degree: usize) -> Range<usize> {
    degree * degree..(degree + 1) * (degree + 1)
}

/// The first `COUNT`, a square number up to 49, in the directions of `N` vectors.
#[inline(always)]
pub fn harmonics<const COUNT: usize, const N: usize>(vectors: &[[f32; N]; 3]) -> [[f32; N]; COUNT] {
    let place = |n: usize| [0, 2, 3, 1, 4, 5, 8, 6, 7].get(n).copied().unwrap_or(n);
    let [mut x, mut y, mut z] = *vectors;
    for i in 0..N {
        let inverse = 1.0 / (x[i] * x[i] + y[i] * y[i] + z[i] * z[i] + 1e-20).sqrt();
        (x[i], y[i], z[i]) = (x[i] * inverse, y[i] * inverse, z[i] * inverse);
    }
    let mut rows = [[0.0; N]; COUNT];
    // (x + iy)^m, and Legendre's function P_l^m without its factor sin^m θ.
    let (mut cosine, mut sine, mut first) = ([1.0; N], [0.0; N], 1.0);
    let degrees = const { degree_of(COUNT) };
    for m in 0..degrees {
        let (mut legendre, mut previous) = ([first; N], [0.0; N]);
        for (l, norms) in (m..).zip(&NORMS[m..degrees]) {
            let (norm, middle) = (norms[m], l * l + l);
            let part = 1.0 / (l + 1 - m) as f32;
            let (rise, fall) = ((2 * l + 1) as f32 * part, (l + m) as f32 * part);
            for i in 0..N {
                rows[place(middle - m)][i] = norm * legendre[i] * sine[i];
                rows[place(middle + m)][i] = norm * legendre[i] * cosine[i];
                (legendre[i], previous[i]) =
                    (rise * z[i] * legendre[i] - fall * previous[i], legendre[i]);
            }
        }
        for i in 0..N {
            (cosine[i], sine[i]) =
                (cosine[i] * x[i] - sine[i] * y[i], sine[i] * x[i] + cosine[i] * y[i]);
        }
        first *= (2 * m + 1) as f32;
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_nine_are_the_polynomials_in_their_order() {
        let ([x, y, z], root_5) = ([2.0 / 7.0, -3.0 / 7.0, 6.0 / 7.0], 5f32.sqrt());
        let linear = [x, y, z].map(|value| ROOT_3 * value);
        let square = [x * y, y * z, z * x, (x * x - y * y) / 2.0].map(|v| ROOT_3 * root_5 * v);
        let plain = [&[1.0][..], &linear, &square, &[root_5 / 2.0 * (3.0 * z * z - 1.0)]].concat();
        for ([found], plain) in harmonics::<9, 1>(&[[2.0], [-3.0], [6.0]]).iter().zip(plain) {
            assert!((found - plain).abs() < 1e-6);
        }
    }
}
