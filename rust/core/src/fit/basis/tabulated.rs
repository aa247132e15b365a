//! One given orbital, whose ψ̂ is a quintic B-spline on a grid of momenta.

use faer::c32;
use ndarray::Array3;

use super::{BLOCK, Basis, ComplexRow, Emission, Orbital, Row, Shell, Waves, row};
use crate::Result;
use crate::error::require;

/// The knots along each axis that add to one value.
const WIDTH: usize = 6;

#[derive(Debug, Clone)]
pub struct Tabulated {
    /// The spline's coefficients, with k = 0 in the middle.
    knots: Array3<c32>,
    /// In Å⁻¹.
    steps: [f64; 3],
    /// The momenta beyond which ψ̂ is zero.
    limits: [f64; 3],
}

impl Tabulated {
    pub fn new(knots: Array3<c32>, steps: [f64; 3], limits: [f64; 3]) -> Result<Self> {
        require!(knots.shape().iter().all(|&size| size >= WIDTH), "The table of ψ̂ is too small.");
        require!(steps.iter().all(|&step| step > 0.0), "The table of ψ̂ has no steps.");
        Ok(Self { knots: knots.as_standard_layout().into_owned(), steps, limits })
    }

    /// Zero outside the table, too.
    fn at(&self, momentum: [f32; 3]) -> c32 {
        let (shape, mut first, mut weights) = (self.knots.shape(), [0; 3], [[0.0; WIDTH]; 3]);
        for axis in 0..3 {
            let k = f64::from(momentum[axis]);
            let place = k / self.steps[axis] + (shape[axis] - 1) as f64 / 2.0;
            if k.abs() > self.limits[axis] || !(2.0..(shape[axis] - 3) as f64).contains(&place) {
                return c32::ZERO;
            }
            first[axis] = place as usize - 2;
            weights[axis] = spline_weights((place - (place as usize) as f64) as f32);
        }
        let knots = self.knots.as_slice().unwrap_or_default();
        let mut along_z = [c32::ZERO; WIDTH];
        for (x, weight_x) in weights[0].iter().enumerate() {
            for (y, weight_y) in weights[1].iter().enumerate() {
                let start = ((first[0] + x) * shape[1] + first[1] + y) * shape[2] + first[2];
                for (sum, knot) in along_z.iter_mut().zip(&knots[start..start + WIDTH]) {
                    *sum += knot * (weight_x * weight_y);
                }
            }
        }
        along_z.iter().zip(weights[2]).map(|(sum, weight)| sum * weight).sum()
    }
}

/// For a point that lies the part `t` of a step beyond the third knot.
fn spline_weights(t: f32) -> [f32; WIDTH] {
    let side = |u: f32| {
        let [a, b, c] = [u, 1.0 + u, 2.0 + u].map(|v| v * (v * v) * (v * v) / 120.0);
        [a, b - 6.0 * a, c - 6.0 * b + 15.0 * a]
    };
    let ([a, b, c], [f, e, d]) = (side(1.0 - t), side(t));
    [a, b, c, d, e, f]
}

struct Scaled<'a>(&'a Tabulated, f32);

impl Basis for Tabulated {
    fn size(&self) -> usize {
        1
    }

    fn on_shell(&self, _: f64) -> Result<Box<dyn Shell + '_>> {
        Ok(Box::new(Scaled(self, 1.0)))
    }
}

impl Shell for Scaled<'_> {
    fn orbital(&self, coefficients: &[f64]) -> Box<dyn Orbital + '_> {
        Box::new(Scaled(self.0, coefficients[0] as f32))
    }

    fn differentiate(&self, slopes: &[(&Emission, Waves)], derivatives: &mut [Row]) {
        derivatives[0] = slopes.iter().fold([0.0; BLOCK], |sums, (emission, slopes)| {
            let wave = self.emit(emission).plane;
            row(|i| sums[i] + (slopes.plane.at(i) * wave.at(i)).re)
        });
    }
}

impl Orbital for Scaled<'_> {
    /// With no atoms to tell its channels apart, it emits a plane wave.
    fn emit(&self, emission: &Emission) -> Waves {
        let Self(table, coefficient) = self;
        let plane = ComplexRow::new(|i| {
            let momentum = emission.momentum.each_ref().map(|row| row[i]);
            table.at(momentum) * emission.dipole.at(i) * coefficient
        });
        Waves { plane, ..Waves::ZERO }
    }
}
