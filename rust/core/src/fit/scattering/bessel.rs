//! Spherical Bessel functions of the first `COUNT` degrees.

/// j_l(x).
pub fn regular<const COUNT: usize>(x: f64) -> [f64; COUNT] {
    if x > 1.0 {
        let (sin, cos) = x.sin_cos();
        return upwards(x, cos / x, sin / x);
    }
    // Here the recurrence would lose its digits.
    let mut first = 1.0;
    std::array::from_fn(|l| {
        let ratio = |n: usize| -x * x / (2 * n * (2 * (l + n) + 1)) as f64;
        let value = first * (1..7).rev().fold(1.0, |sum, n| 1.0 + ratio(n) * sum);
        first *= x / (2 * l + 3) as f64;
        value
    })
}

/// y_l(x).
pub fn irregular<const COUNT: usize>(x: f64) -> [f64; COUNT] {
    let (sin, cos) = x.sin_cos();
    upwards(x, sin / x, -cos / x)
}

/// From the values at l = −1 and l = 0.
fn upwards<const COUNT: usize>(x: f64, mut below: f64, mut next: f64) -> [f64; COUNT] {
    let inverse = 1.0 / x;
    std::array::from_fn(|l| {
        (below, next) = (next, (2 * l + 1) as f64 * inverse * next - below);
        below
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_kinds_have_their_wronskian() {
        for x in [1e-4, 0.3, 0.999, 1.001, 4.0, 300.0] {
            let (j, y) = (regular::<7>(x), irregular::<7>(x));
            assert!((j[0] - x.sin() / x).abs() < 1e-12);
            for l in 1..7 {
                assert!((x * x * (j[l] * y[l - 1] - j[l - 1] * y[l]) - 1.0).abs() < 1e-6);
            }
        }
    }
}
