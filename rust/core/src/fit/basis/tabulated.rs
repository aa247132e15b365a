//! One given orbital, whose ψ̂ is a cubic B-spline on a grid of momenta.

use faer::c32;
use ndarray::Array3;

use super::{Basis, ComplexRow, Emission, Orbital, Row, Shell, Waves, row};
use crate::Result;
use crate::error::require;

#[derive(Debug, Clone)]
pub struct Tabulated {
    /// The spline's coefficients, with k = 0 in the middle.
    knots: Array3<c32>,
    /// In Å⁻¹.
    steps: [f64; 3],
}

impl Tabulated {
    pub fn new(knots: Array3<c32>, steps: [f64; 3]) -> Result<Self> {
        require!(knots.shape().iter().all(|&size| size > 3), "The table of ψ̂ is too small.");
        require!(steps.iter().all(|&step| step > 0.0), "The table of ψ̂ has no steps.");
        Ok(Self { knots: knots.as_standard_layout().into_owned(), steps })
    }

    /// Zero outside the table.
    fn at(&self, momentum: [f32; 3]) -> c32 {
        let (shape, mut first, mut weights) = (self.knots.shape(), [0; 3], [[0.0; 4]; 3]);
        for axis in 0..3 {
            let place = momentum[axis] / self.steps[axis] as f32 + (shape[axis] - 1) as f32 / 2.0;
            if !(1.0..(shape[axis] - 2) as f32).contains(&place) {
                return c32::ZERO;
            }
            first[axis] = place as usize - 1;
            weights[axis] = spline_weights(place - (place as usize) as f32);
        }
        let knots = self.knots.as_slice().unwrap_or_default();
        let mut along_z = [c32::ZERO; 4];
        for (x, weight_x) in weights[0].iter().enumerate() {
            for (y, weight_y) in weights[1].iter().enumerate() {
                let start = ((first[0] + x) * shape[1] + first[1] + y) * shape[2] + first[2];
                for (sum, knot) in along_z.iter_mut().zip(&knots[start..start + 4]) {
                    *sum += knot * (weight_x * weight_y);
                }
            }
        }
        along_z.iter().zip(weights[2]).map(|(sum, weight)| sum * weight).sum()
    }
}

fn spline_weights(t: f32) -> [f32; 4] {
    let (outer, inner) = (|u: f32| u * u * u / 6.0, |u: f32| 2.0 / 3.0 - u * u * (1.0 - u / 2.0));
    [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)]
}

struct Scaled<'a>(&'a Tabulated, f32);

impl Basis for Tabulated {
    fn size(&self) -> usize {
        1
    }

    fn on_shell(&self, _: f64) -> Box<dyn Shell + '_> {
        Box::new(Scaled(self, 1.0))
    }
}

impl Shell for Scaled<'_> {
    fn orbital(&self, coefficients: &[f64]) -> Box<dyn Orbital + '_> {
        Box::new(Scaled(self.0, coefficients[0] as f32))
    }

    fn differentiate(&self, emission: &Emission, slopes: &Waves, derivatives: &mut [Row]) {
        let wave = self.emit(emission).plane;
        derivatives[0] = row(|i| (slopes.plane.at(i) * wave.at(i)).re);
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
