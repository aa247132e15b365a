//! ψ̂ is real if ψ has three mirror planes, and complex otherwise. The fit is written once.

use std::ops::{Add, AddAssign, Mul, Sub};

use faer::traits::ComplexField;
use faer::{c32, c64};

pub trait Number:
    ComplexField
    + Copy
    + Default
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
    fn conjugate(self) -> Self;
    /// The number with this phase and the real `length`; any such number for zero.
    fn with_length(self, length: Self) -> Self;

    #[inline(always)]
    fn real(value: f64) -> Self {
        Self::narrow(c64::new(value, 0.0))
    }
    /// |z|²
    fn square(self) -> f64;
    fn scaled(self, factor: f64) -> Self;
}

macro_rules! numbers {
    ($real:ty, $complex:ty) => {
        impl Number for $real {
            #[inline(always)]
            fn narrow(value: c64) -> Self {
                value.re as Self
            }
            #[inline(always)]
            fn widen(self) -> c64 {
                c64::new(self.into(), 0.0)
            }
            #[inline(always)]
            fn conjugate(self) -> Self {
                self
            }
            #[inline(always)]
            fn with_length(self, length: Self) -> Self {
                length.copysign(self)
            }
            #[inline(always)]
            fn square(self) -> f64 {
                (self * self).into()
            }
            #[inline(always)]
            fn scaled(self, factor: f64) -> Self {
                self * factor as Self
            }
        }

        impl Number for $complex {
            #[inline(always)]
            fn narrow(value: c64) -> Self {
                Self::new(value.re as $real, value.im as $real)
            }
            #[inline(always)]
            fn widen(self) -> c64 {
                c64::new(self.re.into(), self.im.into())
            }
            #[inline(always)]
            fn conjugate(self) -> Self {
                self.conj()
            }
            #[inline(always)]
            fn with_length(self, length: Self) -> Self {
                self * (length.re / (self.norm_sqr() + <$real>::MIN_POSITIVE).sqrt())
            }
            #[inline(always)]
            fn square(self) -> f64 {
                self.norm_sqr().into()
            }
            #[inline(always)]
            fn scaled(self, factor: f64) -> Self {
                self * factor as $real
            }
        }
    };
}
numbers!(f32, c32);
numbers!(f64, c64);
