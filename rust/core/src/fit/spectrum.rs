//! Comparing transforms, up to what the maps cannot tell: a sign, a shift and a point inversion.

use faer::c64;
use ndarray::{Array3, Axis, Zip};

/// ψ̂ at evenly spaced momenta along x and y, and along z if that axis has no mirror.
#[derive(Debug, Clone)]
pub struct Spectrum(pub Array3<c64>);

impl Spectrum {
    /// Scales to unit norm, and moves the centre of |ψ|² to zero along each axis that has momenta.
    pub fn centred(mut values: Array3<c64>, momenta: [Option<&[f64]>; 3]) -> Self {
        for (axis, momenta) in momenta.into_iter().enumerate() {
            let Some(momenta @ [first, second, ..]) = momenta else { continue };
            let (lower, upper) = (
                values.slice_axis(Axis(axis), (..-1).into()),
                values.slice_axis(Axis(axis), (1..).into()),
            );
            let turn = Zip::from(lower).and(upper).fold(c64::ZERO, |sum, a, b| sum + a.conj() * b);
            for (mut slice, k) in values.axis_iter_mut(Axis(axis)).zip(momenta) {
                slice *= c64::cis(-turn.arg() * k / (second - first));
            }
        }
        let norm = values.fold(0.0, |sum, value| sum + value.norm_sqr()).sqrt();
        Self(values * norm.max(f64::MIN_POSITIVE).recip())
    }

    /// The overlaps with `other` and with its point inversion.
    fn overlaps(&self, other: &Self) -> [f64; 2] {
        Zip::from(&self.0).and(&other.0).fold([0.0; 2], |[same, inverted], a, b| {
            [same + a.re * b.re + a.im * b.im, inverted + a.re * b.re - a.im * b.im]
        })
    }

    /// The paper's error E.
    pub fn distance(&self, other: &Self) -> f64 {
        let [same, inverted] = self.overlaps(other);
        ((1.0 - same.abs().max(inverted.abs())).max(0.0) / 2.0).sqrt()
    }

    /// Takes the sign and the inversion that are nearest to `other`.
    pub fn match_to(&mut self, other: &Self) {
        let [same, inverted] = self.overlaps(other);
        if same.abs() >= inverted.abs() {
            self.0.mapv_inplace(|value| value * same.signum());
        } else {
            self.0.mapv_inplace(|value| value.conj() * inverted.signum());
        }
    }
}
