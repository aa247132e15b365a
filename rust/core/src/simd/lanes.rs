//! A SIMD vector with the operators of a number.

use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::Simd;

/// One number for each of several starts. No operation mixes the lanes.
///
/// A value is also the proof that the CPU has the instructions, so new ones come from old ones.
pub trait Lanes:
    Copy
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const COUNT: usize;

    /// `value` in every lane.
    fn splat(self, value: f64) -> Self;
    /// `self * factor + addend`
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `self`, which must not be negative, with the sign of `other`.
    fn with_sign_of(self, other: Self) -> Self;
    fn any_below(self, limit: Self) -> bool;
    /// `below` in the lanes where `self < limit`, and `otherwise` in the rest.
    fn if_below(self, limit: Self, below: Self, otherwise: Self) -> Self;
    fn lanes(&self) -> &[f64];
    fn lanes_mut(&mut self) -> &mut [f64];
    /// Compiles `kernel` for these lanes' instructions. It and all that it calls must be
    /// `#[inline(always)]`: anything else is still right, but slow.
    fn vectorize<T>(self, kernel: impl FnOnce() -> T) -> T;

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        self * self.splat(factor)
    }
}

/// The values of one lane.
pub fn column<V: Lanes>(values: &[V], lane: usize) -> Vec<f64> {
    values.iter().map(|value| value.lanes()[lane]).collect()
}

/// Replaces the values of one lane.
pub fn set_column<V: Lanes>(values: &mut [V], lane: usize, new: impl IntoIterator<Item = f64>) {
    for (value, new) in values.iter_mut().zip(new) {
        value.lanes_mut()[lane] = new;
    }
}

#[derive(Debug, Clone, Copy)]
pub struct F64s<S: Simd>(S, S::f64s);

/// A single lane.
pub type Scalar = F64s<pulp::Scalar>;

impl Scalar {
    pub const ZERO: Self = Self::new(0.0);

    pub const fn new(value: f64) -> Self {
        Self(pulp::Scalar, value)
    }

    pub fn get(self) -> f64 {
        self.1
    }
}

impl<S: Simd> F64s<S> {
    pub fn zero(simd: S) -> Self {
        Self(simd, simd.splat_f64s(0.0))
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $operator for F64s<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> Neg for F64s<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0, self.0.neg_f64s(self.1))
    }
}

impl<S: Simd> Lanes for F64s<S> {
    const COUNT: usize = S::F64_LANES;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self(self.0, self.0.splat_f64s(value))
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f64s(self.1, factor.1, addend.1))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f64s(self.1))
    }

    #[inline(always)]
    fn with_sign_of(self, other: Self) -> Self {
        let sign = self.0.and_f64s(other.1, self.0.splat_f64s(-0.0));
        Self(self.0, self.0.or_f64s(self.1, sign))
    }

    #[inline(always)]
    fn any_below(self, limit: Self) -> bool {
        self.0.first_true_m64s(self.0.less_than_f64s(self.1, limit.1)) < Self::COUNT
    }

    #[inline(always)]
    fn if_below(self, limit: Self, below: Self, otherwise: Self) -> Self {
        let mask = self.0.less_than_f64s(self.1, limit.1);
        Self(self.0, self.0.select_f64s(mask, below.1, otherwise.1))
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        bytemuck::cast_slice(std::slice::from_ref(&self.1))
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.1))
    }

    #[inline(always)]
    fn vectorize<T>(self, kernel: impl FnOnce() -> T) -> T {
        self.0.vectorize(kernel)
    }
}
