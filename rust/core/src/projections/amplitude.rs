//! P_M: the regularised projection onto the measured amplitudes.
//!
//! With q = |ψ̂|² and t = ε / (q + ε), the paper's formula is
//!
//! v̂ = [1 − (q + 2ε) / (q + ε)^(3/2) · (q / √(q + ε) − b)] ψ̂ = [t² + b (1 + t) / √(q + ε)] ψ̂.

use super::transform::{Datum, Rule};
use crate::simd::Lanes;

pub const EPSILON: f64 = 1e-8;
/// Above this q, the series in ε / q is exact to 2·10⁻¹² of the voxel's own amplitude.
const SERIES_FROM: f64 = 1e4 * EPSILON;

/// The change that P_M makes, as a multiple of ψ̂: (v̂ − ψ̂) / ψ̂, for `square` = |ψ̂|².
#[inline(always)]
pub fn project_amplitude<V: Lanes>(square: V, datum: Datum) -> V {
    let one = square.splat(1.0);
    let square = square + one.splat(EPSILON);
    // The root and the division are slow, so neither waits for the other.
    let (root, t) = (square.sqrt(), one.splat(EPSILON) / square);
    let pull = root * t.scaled(datum.amplitude * EPSILON.recip());
    t.mul_add(t, -one).mul_add(one.splat(datum.weight), pull.mul_add(t, pull))
}

/// P_M as the rule of a transform.
pub struct ProjectAmplitude;

impl<V: Lanes> Rule<V> for ProjectAmplitude {
    /// Away from zeros v̂ = b sign(ψ̂) (1 + u/2 − 9u²/8), u = ε / q, which needs no square root.
    #[inline(always)]
    fn real(&mut self, value: V, datum: &Datum) -> V {
        let square = value * value;
        let u = value.splat(EPSILON) / square;
        let series = u.mul_add(u.splat(-1.125), u.splat(0.5)).mul_add(u, u.splat(1.0));
        let target = value.splat(datum.amplitude).with_sign_of(value);
        let change = target.mul_add(series, -value.scaled(datum.weight));
        let limit = value.splat(SERIES_FROM);
        if square.any_below(limit) {
            // Lane by lane, or a start would depend on its neighbours.
            return square.if_below(limit, value * project_amplitude(square, *datum), change);
        }
        change
    }

    #[inline(always)]
    fn complex(&mut self, [re, im]: [V; 2], datum: &Datum) -> [V; 2] {
        let factor = project_amplitude(re.mul_add(re, im * im), *datum);
        [re * factor, im * factor]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Scalar;

    #[test]
    fn both_forms_are_the_formula_of_the_paper() {
        let datum = Datum { amplitude: 700.0, weight: 1.0 };
        for value in (-80..40).map(|n| -(1.3f64.powi(n))).chain([0.0, 0.02]) {
            let (q, e) = (value * value, EPSILON);
            let step = (q + 2.0 * e) / (q + e).powf(1.5) * (q / (q + e).sqrt() - datum.amplitude);
            let lane = Scalar::new(value);
            let real = ProjectAmplitude.real(lane, &datum);
            let [_, imaginary] = ProjectAmplitude.complex([Scalar::ZERO, lane], &datum);
            assert!((real.get() + step * value).abs() < 2e-12 * datum.amplitude, "{value}");
            assert!((imaginary.get() + step * value).abs() < 1e-11, "{value}");
        }
    }
}
