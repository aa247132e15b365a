//! Sums of s, p and d functions on atoms: ψ̂(k) = Σ w (−i)^l f(|k|) Y(k̂) e^(−ik·r).

use std::f64::consts::TAU;

use faer::c32;
use ndarray::{Array2, ArrayView1};

use super::harmonics::{HARMONICS, ROOT_3, harmonics};
use super::rows::{BLOCK, ComplexRow, Row, phasor, row};
use super::{Basis, Emission, Shell, Waves};
use crate::Result;
use crate::error::require;
use crate::simd::vectorized;

/// One radial function times one harmonic, on one atom.
#[derive(Debug, Clone, Copy)]
pub struct Primitive {
    pub atom: usize,
    pub radial: usize,
    pub harmonic: usize,
}

#[derive(Debug, Clone)]
pub struct Atoms {
    /// In Å.
    pub(super) positions: Vec<[f64; 3]>,
    pub(super) primitives: Vec<Primitive>,
    /// `[function, primitive]`.
    pub(super) weights: Array2<f64>,
    /// `[radial, sample]`, from zero in steps of `step`.
    pub(super) radials: Array2<f64>,
    pub(super) step: f64,
}

impl Atoms {
    pub fn new(
        positions: Vec<[f64; 3]>,
        primitives: Vec<Primitive>,
        weights: Array2<f64>,
        (radials, step): (Array2<f64>, f64),
    ) -> Result<Self> {
        let exists = |one: &Primitive| {
            one.atom < positions.len() && one.radial < radials.nrows() && one.harmonic < HARMONICS
        };
        require!(primitives.iter().all(exists), "A function names an atom that is not there.");
        require!(weights.ncols() == primitives.len(), "The weights do not match the functions.");
        require!(radials.ncols() > 1 && step > 0.0, "The radial functions are empty.");
        Ok(Self { positions, primitives, weights, radials, step })
    }

    /// Linear between the samples, and zero beyond them.
    #[inline(always)]
    pub(super) fn radial(&self, index: usize, at: f64) -> f64 {
        let place = at / self.step;
        let (below, rest) = (place as usize, place - (place as usize) as f64);
        match self.radials.get([index, below.saturating_add(1)]) {
            Some(above) => self.radials[[index, below]] * (1.0 - rest) + above * rest,
            None => 0.0,
        }
    }
}

/// What one atom adds to one function on a shell.
struct Term {
    function: usize,
    weights: [f32; HARMONICS],
}

/// Each atom's −r/2π, and its terms.
struct AtomsOnShell(Vec<([f32; 3], Vec<Term>)>);

impl Basis for Atoms {
    fn size(&self) -> usize {
        self.weights.nrows()
    }

    fn on_shell(&self, radius: f64, sum: Option<&[f64]>) -> Box<dyn Shell + '_> {
        let summed = sum.map(|coefficients| {
            let mut total = Array2::zeros((1, self.primitives.len()));
            for (weights, &coefficient) in self.weights.outer_iter().zip(coefficients) {
                total.row_mut(0).scaled_add(coefficient, &weights);
            }
            total
        });
        let radials: Vec<f64> = (0..self.radials.nrows()).map(|n| self.radial(n, radius)).collect();
        let on_atoms = |weights: ArrayView1<f64>| {
            let mut sums = vec![[0.0; HARMONICS]; self.positions.len()];
            for (one, weight) in self.primitives.iter().zip(weights).filter(|(_, w)| **w != 0.0) {
                sums[one.atom][one.harmonic] += (weight * radials[one.radial]) as f32;
            }
            sums
        };
        let turns = self.positions.iter().map(|place| place.map(|r| (-r / TAU) as f32));
        let mut atoms: Vec<_> = turns.map(|turns| (turns, Vec::new())).collect();
        for (function, weights) in summed.as_ref().unwrap_or(&self.weights).outer_iter().enumerate()
        {
            for ((_, terms), weights) in atoms.iter_mut().zip(on_atoms(weights)) {
                if any(&weights) {
                    terms.push(Term { function, weights });
                }
            }
        }
        atoms.retain(|(_, terms)| !terms.is_empty());
        Box::new(AtomsOnShell(atoms))
    }
}

impl Shell for AtomsOnShell {
    fn emit(&self, emission: &Emission, waves: &mut [Waves]) {
        vectorized(
            #[inline(always)]
            || {
                let [x, y, z] = &emission.momentum;
                let angular = harmonics_along(&emission.momentum);
                waves.fill(Waves::ZERO);
                for ([a, b, c], terms) in &self.0 {
                    let phase = ComplexRow::new(
                        #[inline(always)]
                        |i| phasor(a * x[i] + b * y[i] + c * z[i]),
                    );
                    for term in terms {
                        term.add_to(&mut waves[term.function], &phase, &angular, &emission.field);
                    }
                }
                for one in waves {
                    one.plane.update(|i, value| value * emission.dipole.at(i));
                    one.from_s.update(|i, value| value * emission.dipole.at(i));
                }
            },
        );
    }
}

impl Term {
    #[inline(always)]
    fn add_to(
        &self,
        waves: &mut Waves,
        phase: &ComplexRow,
        angular: &[Row; HARMONICS],
        field: &[ComplexRow; 3],
    ) {
        let weights = &self.weights;
        // With (−i)^l, the s and d parts are real and the p part is imaginary.
        let mut factor = ComplexRow { re: [weights[0]; BLOCK], im: [0.0; BLOCK] };
        for harmonic in (1..HARMONICS).filter(|&harmonic| weights[harmonic] != 0.0) {
            let part = if harmonic < 4 { &mut factor.im } else { &mut factor.re };
            for (sum, value) in part.iter_mut().zip(&angular[harmonic]) {
                *sum -= weights[harmonic] * value;
            }
        }
        waves.plane.update(|i, sum| sum + phase.at(i) * factor.at(i));
        if weights[0] != 0.0 {
            waves.from_s.update(|i, sum| sum + phase.at(i) * weights[0]);
        }
        for (&weight, along) in weights[1..4].iter().zip(field).filter(|(w, _)| **w != 0.0) {
            let weight = ROOT_3 * weight;
            waves.s_wave.update(|i, sum| {
                let wave = phase.at(i) * along.at(i) * weight;
                sum + c32::new(wave.im, -wave.re)
            });
        }
    }
}

#[inline(always)]
fn harmonics_along([x, y, z]: &[Row; 3]) -> [Row; HARMONICS] {
    let inverse = row(|i| 1.0 / (x[i] * x[i] + y[i] * y[i] + z[i] * z[i] + 1e-20).sqrt());
    let mut rows = [[0.0; BLOCK]; HARMONICS];
    for i in 0..BLOCK {
        let values = harmonics([x[i] * inverse[i], y[i] * inverse[i], z[i] * inverse[i]]);
        for (row, value) in rows.iter_mut().zip(values) {
            row[i] = value;
        }
    }
    rows
}

fn any(weights: &[f32]) -> bool {
    weights.iter().any(|&weight| weight != 0.0)
}
