//! Blocks of pixels in single precision, whose plain loops the compiler turns into SIMD.

use std::f32::consts::PI;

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

/// e^(2πi `turns`), to 10⁻⁶. The standard library's sine does not vectorise.
#[inline(always)]
pub fn phasor(turns: f32) -> c32 {
    // Adding and removing this rounds to a whole number.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    let half_angle = PI * (turns - ((turns + ROUNDER) - ROUNDER));
    let square = half_angle * half_angle;
    let series = |divisors: [f32; 5]| {
        divisors.iter().fold(1.0, |inner, divisor| 1.0 - square * (1.0 / divisor) * inner)
    };
    let sin = half_angle * series([110.0, 72.0, 42.0, 20.0, 6.0]);
    let cos = series([90.0, 56.0, 30.0, 12.0, 2.0]);
    c32::new(1.0 - 2.0 * sin * sin, 2.0 * sin * cos)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_phasor_is_the_exponential() {
        for turns in (-2000..2000).map(|step| step as f32 * 0.0137) {
            let (sin, cos) = (std::f64::consts::TAU * f64::from(turns)).sin_cos();
            assert!((phasor(turns) - c32::new(cos as f32, sin as f32)).norm() < 2e-6);
        }
    }
}
