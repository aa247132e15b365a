//! Blocks of pixels in single precision, whose plain loops the compiler turns into SIMD.

use faer::c32;

pub const BLOCK: usize = 64;
pub type Row = [f32; BLOCK];

#[inline(always)]
pub fn row(value: impl Fn(usize) -> f32) -> Row {
    let mut values = [0.0; BLOCK];
    for (index, entry) in values.iter_mut().enumerate() {
        *entry = value(index);
    }
    values
}

#[inline(always)]
pub fn add_scaled(sums: &mut Row, factor: f32, values: &Row) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

#[derive(Debug, Clone, Copy)]
pub struct ComplexRow {
    pub re: Row,
    pub im: Row,
}

impl ComplexRow {
    pub const ZERO: Self = Self { re: [0.0; BLOCK], im: [0.0; BLOCK] };

    #[inline(always)]
    pub fn new(value: impl Fn(usize) -> c32) -> Self {
        let mut values = Self::ZERO;
        values.update(|index, _| value(index));
        values
    }

    #[inline(always)]
    pub fn at(&self, index: usize) -> c32 {
        c32::new(self.re[index], self.im[index])
    }

    #[inline(always)]
    pub fn update(&mut self, value: impl Fn(usize, c32) -> c32) {
        for index in 0..BLOCK {
            let next = value(index, self.at(index));
            (self.re[index], self.im[index]) = (next.re, next.im);
        }
    }
}

/// e^(2πi `turns`), to 3·10⁻⁶. The standard library's sine does not vectorise.
#[inline(always)]
pub fn phasor(turns: f32) -> c32 {
    // Adding and removing this rounds to a whole number.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    // Chebyshev's interpolants of sin(2πt) / t and cos(2πt) in t², for t from −½ to ½.
    const SINE: [f32; 6] =
        [std::f32::consts::TAU, -41.341587, 81.599915, -76.61414, 41.341366, -12.468819];
    const COSINE: [f32; 6] = [0.9999992, -19.738977, 64.92859, -85.27084, 58.78694, -21.06543];
    let turns = turns - ((turns + ROUNDER) - ROUNDER);
    let square = turns * turns;
    let fourth = square * square;
    // Estrin's scheme has a shorter chain of operations than Horner's.
    let series = |[a, b, c, d, e, f]: [f32; 6]| {
        (a + b * square) + fourth * (c + d * square) + fourth * fourth * (e + f * square)
    };
    c32::new(series(COSINE), turns * series(SINE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_phasor_is_the_exponential() {
        for turns in (-2000..2000).map(|step| step as f32 * 0.0137) {
            let (sin, cos) = (std::f64::consts::TAU * f64::from(turns)).sin_cos();
            assert!((phasor(turns) - c32::new(cos as f32, sin as f32)).norm() < 3e-6);
        }
    }
}
