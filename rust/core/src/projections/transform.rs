//! What the solver needs of a Fourier transform.

use crate::simd::Lanes;

/// The measurement at a set of voxels where |ψ̂| is the same by symmetry.
///
/// P_M is affine in b, so on such a set it may act once, with sums.
#[derive(Debug, Clone, Copy, Default)]
pub struct Datum {
    /// Σ w over those of the voxels that were measured.
    pub weight: f64,
    /// Σ w b over them.
    pub amplitude: f64,
}

impl Datum {
    /// From amplitudes that may be NaN, each with the weight `share`.
    #[inline]
    pub fn new(amplitudes: impl IntoIterator<Item = f64>, share: f64) -> Self {
        amplitudes.into_iter().filter(|b| !b.is_nan()).fold(Self::default(), |sum, b| Self {
            weight: sum.weight + share,
            amplitude: sum.amplitude + share * b,
        })
    }
}

/// What happens to ψ̂ where it was measured. Both methods return the weighted change.
///
/// A transform visits the data in the same order every time.
pub trait Rule<V: Lanes, D = Datum> {
    fn complex(&mut self, value: [V; 2], datum: &D) -> [V; 2];

    /// For a transform that is real but for a fixed phase.
    #[inline(always)]
    fn real(&mut self, value: V, datum: &D) -> V {
        self.complex([value, value.splat(0.0)], datum)[0]
    }
}

/// The way to momentum space and back, for the values of a `Cell`.
pub trait Transform<V: Lanes, D = Datum> {
    /// Transforms `psi`, applies `rule` and the low-pass filter, and transforms back. `output` is
    /// the real part of that on the cell, averaged over the mirror images that it leaves out.
    fn round_trip(&mut self, psi: &[V], output: &mut [V], rule: &mut impl Rule<V, D>);
}

/// The number of frequencies ±k on a grid of `size`: 0 and the Nyquist limit are their own mirrors.
pub fn multiplicity(k: usize, size: usize) -> f64 {
    if k == 0 || 2 * k == size { 1.0 } else { 2.0 }
}
