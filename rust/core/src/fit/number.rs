//! ψ̂ is real if ψ has three mirror planes, and complex otherwise. The fit is written once.
//!
//! Single precision is enough: its round-off is a thousandth of the noise of the brightest pixel.

use std::ops::{Add, AddAssign, Mul, Sub};

use faer::traits::ComplexField;
use faer::{c32, c64};

pub trait Number:
    ComplexField
    + Copy
    + Default
    + From<f32>
    + Send
    + Sync
    + Add<Output = Self>
    + AddAssign
    + Sub<Output = Self>
    + Mul<Output = Self>
{
    /// For a real type, the real part.
    fn narrow(value: c64) -> Self;
    fn widen(self) -> c64;
    fn real_part(self) -> f32;
    fn conjugate(self) -> Self;
    /// The number with this phase and this `length`; any such number for zero.
    fn with_length(self, length: f32) -> Self;
    /// |z|²
    fn square(self) -> f32;
    fn scaled(self, factor: f32) -> Self;
}

impl Number for f32 {
    #[inline(always)]
    fn narrow(value: c64) -> Self {
        value.re as Self
    }
    #[inline(always)]
    fn widen(self) -> c64 {
        c64::new(self.into(), 0.0)
    }
    #[inline(always)]
    fn real_part(self) -> f32 {
        self
    }
    #[inline(always)]
    fn conjugate(self) -> Self {
        self
    }
    #[inline(always)]
    fn with_length(self, length: f32) -> Self {
        length.copysign(self)
    }
    #[inline(always)]
    fn square(self) -> f32 {
        self * self
    }
    #[inline(always)]
    fn scaled(self, factor: f32) -> Self {
        self * factor
    }
}

impl Number for c32 {
    #[inline(always)]
    fn narrow(value: c64) -> Self {
        Self::new(value.re as f32, value.im as f32)
    }
    #[inline(always)]
    fn widen(self) -> c64 {
        c64::new(self.re.into(), self.im.into())
    }
    #[inline(always)]
    fn real_part(self) -> f32 {
        self.re
    }
    #[inline(always)]
    fn conjugate(self) -> Self {
        self.conj()
    }
    #[inline(always)]
    fn with_length(self, length: f32) -> Self {
        self * (length / (self.norm_sqr() + f32::MIN_POSITIVE).sqrt())
    }
    #[inline(always)]
    fn square(self) -> f32 {
        self.norm_sqr()
    }
    #[inline(always)]
    fn scaled(self, factor: f32) -> Self {
        self * factor
    }
}
