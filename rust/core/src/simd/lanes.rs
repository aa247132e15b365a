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
    /// How many of the CPU's registers a value takes.
    const REGISTERS: usize;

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

/// The lanes of `N` registers, aligned like `A`.
#[derive(Debug, Clone, Copy)]
pub struct F64s<S: Simd, const N: usize, A>(S, [S::f64s; N], [A; 0]);

/// A single lane.
pub type Scalar = F64s<pulp::Scalar, 1, ()>;

/// Eight lanes in `N` registers, which share each coefficient that is loaded.
pub type Eight<S, const N: usize> = F64s<S, N, CacheLine>;

/// pulp aligns its vectors like single numbers, and a load across two lines costs double.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct CacheLine;

impl Scalar {
    pub const ZERO: Self = Self::new(0.0);

    pub const fn new(value: f64) -> Self {
        Self(pulp::Scalar, [value], [])
    }

    pub fn get(self) -> f64 {
        self.1[0]
    }
}

impl<S: Simd, const N: usize> Eight<S, N> {
    pub fn zero(simd: S) -> Self {
        Self(simd, [simd.splat_f64s(0.0); N], [])
    }
}

/// Lanes like `$own`, whose register `$n` is `$register`. Unlike a closure, it is always inlined.
macro_rules! registers {
    ($own:ident, $n:ident => $register:expr) => {{
        let mut result = $own;
        for $n in 0..N {
            result.1[$n] = $register;
        }
        result
    }};
}

macro_rules! operator {
    ($operator:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd, const N: usize, A: Copy> $operator for F64s<S, N, A> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                registers!(self, n => self.0.$instruction(self.1[n], other.1[n]))
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd, const N: usize, A: Copy> Neg for F64s<S, N, A> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        registers!(self, n => self.0.neg_f64s(self.1[n]))
    }
}

impl<S: Simd, const N: usize, A: Copy + Send + Sync> Lanes for F64s<S, N, A> {
    const COUNT: usize = N * S::F64_LANES;
    const REGISTERS: usize = N;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self(self.0, [self.0.splat_f64s(value); N], [])
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        registers!(self, n => self.0.mul_add_e_f64s(self.1[n], factor.1[n], addend.1[n]))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        registers!(self, n => self.0.sqrt_f64s(self.1[n]))
    }

    #[inline(always)]
    fn with_sign_of(self, other: Self) -> Self {
        let sign_bit = self.0.splat_f64s(-0.0);
        registers!(self, n => self.0.or_f64s(self.1[n], self.0.and_f64s(other.1[n], sign_bit)))
    }

    #[inline(always)]
    fn any_below(self, limit: Self) -> bool {
        let mut mask = self.0.less_than_f64s(self.1[0], limit.1[0]);
        for n in 1..N {
            mask = self.0.or_m64s(mask, self.0.less_than_f64s(self.1[n], limit.1[n]));
        }
        self.0.first_true_m64s(mask) < S::F64_LANES
    }

    #[inline(always)]
    fn if_below(self, limit: Self, below: Self, otherwise: Self) -> Self {
        registers!(self, n => {
            let mask = self.0.less_than_f64s(self.1[n], limit.1[n]);
            self.0.select_f64s(mask, below.1[n], otherwise.1[n])
        })
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        bytemuck::cast_slice(&self.1)
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.1)
    }

    #[inline(always)]
    fn vectorize<T>(self, kernel: impl FnOnce() -> T) -> T {
        self.0.vectorize(kernel)
    }
}
