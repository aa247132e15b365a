//! Sums of s, p and d functions on atoms: ψ̂(k) = Σ w (−i)^l f(|k|) Y(k̂) e^(−ik·r).

use std::f64::consts::TAU;

use faer::c32;
use ndarray::Array2;

use super::harmonics::{HARMONICS, ROOT_3, harmonics};
use super::rows::{BLOCK, ComplexRow, Row, add_scaled, phasor, row};
use super::{Basis, Emission, Orbital, Shell, Waves};
use crate::Result;
use crate::error::require;
use crate::simd::vectorized;

/// (−i)^l of each harmonic.
const FACTORS: [c32; HARMONICS] = {
    let [s, p, d] = [c32::new(1.0, 0.0), c32::new(0.0, -1.0), c32::new(-1.0, 0.0)];
    [s, p, p, p, d, d, d, d, d]
};
/// That of a p function, and its harmonic's norm.
const S_WAVE: c32 = c32::new(0.0, -ROOT_3);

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
    pub(in crate::fit) positions: Vec<[f64; 3]>,
    pub(in crate::fit) primitives: Vec<Primitive>,
    /// `[function, primitive]`.
    pub(in crate::fit) weights: Array2<f64>,
    /// `[radial, sample]`, from zero in steps of `step`.
    pub(in crate::fit) radials: Array2<f64>,
    pub(in crate::fit) step: f64,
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
    pub(in crate::fit) fn radial(&self, index: usize, at: f64) -> f64 {
        let place = at / self.step;
        let (below, rest) = (place as usize, place - (place as usize) as f64);
        match self.radials.get([index, below.saturating_add(1)]) {
            Some(above) => self.radials[[index, below]] * (1.0 - rest) + above * rest,
            None => 0.0,
        }
    }
}

/// One harmonic of one atom on a shell, and its weight in each function that has it.
struct Channel {
    harmonic: usize,
    weights: Vec<(usize, f32)>,
}

/// Each atom's −r/2π, and what it has of each harmonic.
struct OnShell<T>(Vec<([f32; 3], Vec<T>)>);

impl Basis for Atoms {
    fn size(&self) -> usize {
        self.weights.nrows()
    }

    fn on_shell(&self, radius: f64) -> Result<Box<dyn Shell + '_>> {
        let radials: Vec<f64> = (0..self.radials.nrows()).map(|n| self.radial(n, radius)).collect();
        let turns = self.positions.iter().map(|place| place.map(|r| (-r / TAU) as f32));
        let mut atoms: Vec<(_, Vec<Channel>)> = turns.map(|turns| (turns, Vec::new())).collect();
        for (function, weights) in self.weights.outer_iter().enumerate() {
            for (one, weight) in self.primitives.iter().zip(weights).filter(|(_, w)| **w != 0.0) {
                let (channels, harmonic) = (&mut atoms[one.atom].1, one.harmonic);
                let place = channels.iter().position(|channel| channel.harmonic == harmonic);
                let place = place.unwrap_or_else(|| {
                    channels.push(Channel { harmonic, weights: Vec::new() });
                    channels.len() - 1
                });
                let (weights, value) =
                    (&mut channels[place].weights, (weight * radials[one.radial]) as f32);
                match weights.last_mut() {
                    Some((last, sum)) if *last == function => *sum += value,
                    _ => weights.push((function, value)),
                }
            }
        }
        atoms.retain(|(_, channels)| !channels.is_empty());
        Ok(Box::new(OnShell(atoms)))
    }
}

impl Shell for OnShell<Channel> {
    fn orbital(&self, coefficients: &[f64]) -> Box<dyn Orbital + '_> {
        let summed = |Channel { harmonic, weights }: &Channel| {
            (*harmonic, weights.iter().map(|&(n, weight)| weight * coefficients[n] as f32).sum())
        };
        let atoms = self.0.iter().map(|(turns, own)| (*turns, own.iter().map(summed).collect()));
        Box::new(OnShell::<(usize, f32)>(atoms.collect()))
    }

    fn differentiate(&self, slopes: &[(&Emission, Waves)], derivatives: &mut [Row]) {
        vectorized(
            #[inline(always)]
            || {
                let mut pulls = Vec::with_capacity(slopes.len());
                for (emission, slopes) in slopes {
                    pulls.push((ComplexRow::ZERO, at_origin(emission, slopes)));
                }
                derivatives.fill([0.0; BLOCK]);
                for (turns, channels) in &self.0 {
                    for ((phase, _), (emission, _)) in pulls.iter_mut().zip(slopes) {
                        *phase = phase_of(turns, &emission.momentum);
                    }
                    for Channel { harmonic, weights } in channels {
                        let mut own = [0.0; BLOCK];
                        for (phase, at_origin) in &pulls {
                            own = row(|i| own[i] + (at_origin[*harmonic].at(i) * phase.at(i)).re);
                        }
                        for &(function, weight) in weights {
                            add_scaled(&mut derivatives[function], weight, &own);
                        }
                    }
                }
            },
        );
    }
}

/// The slopes times the waves of each harmonic on an atom at the origin.
#[inline(always)]
fn at_origin(emission: &Emission, slopes: &Waves) -> [ComplexRow; HARMONICS] {
    let angular = harmonics::<HARMONICS, BLOCK>(&emission.momentum);
    let mut sums = [ComplexRow::ZERO; HARMONICS];
    for (harmonic, sum) in sums.iter_mut().enumerate() {
        let (own, factor) = (&angular[harmonic], FACTORS[harmonic]);
        sum.update(|i, _| slopes.plane.at(i) * emission.dipole.at(i) * factor * own[i]);
    }
    sums[0].update(|i, sum| sum + slopes.from_s.at(i) * emission.dipole.at(i));
    for (sum, field) in sums[1..4].iter_mut().zip(&emission.field) {
        sum.update(|i, sum| sum + slopes.s_wave.at(i) * field.at(i) * S_WAVE);
    }
    sums
}

impl Orbital for OnShell<(usize, f32)> {
    fn emit(&self, emission: &Emission) -> Waves {
        vectorized(
            #[inline(always)]
            || {
                // The structure factor Σ w e^(−ik·r) of each harmonic.
                let (mut sums, mut used) = ([ComplexRow::ZERO; HARMONICS], [false; HARMONICS]);
                for (turns, weights) in &self.0 {
                    let phase = phase_of(turns, &emission.momentum);
                    for &(harmonic, weight) in weights {
                        add_scaled(&mut sums[harmonic].re, weight, &phase.re);
                        add_scaled(&mut sums[harmonic].im, weight, &phase.im);
                        used[harmonic] = true;
                    }
                }
                let (angular, mut waves) =
                    (harmonics::<HARMONICS, BLOCK>(&emission.momentum), Waves::ZERO);
                for harmonic in (0..HARMONICS).filter(|&harmonic| used[harmonic]) {
                    let (own, factor) = (&sums[harmonic], FACTORS[harmonic]);
                    waves.plane.update(|i, sum| sum + own.at(i) * factor * angular[harmonic][i]);
                }
                waves.plane.update(|i, sum| sum * emission.dipole.at(i));
                waves.from_s.update(|i, _| sums[0].at(i) * emission.dipole.at(i));
                for (own, field) in sums[1..4].iter().zip(&emission.field) {
                    waves.s_wave.update(|i, sum| sum + own.at(i) * field.at(i) * S_WAVE);
                }
                waves
            },
        )
    }
}

/// e^(−ik·r) for `turns` = −r/2π.
#[inline(always)]
pub fn phase_of([a, b, c]: &[f32; 3], [x, y, z]: &[Row; 3]) -> ComplexRow {
    ComplexRow::new(
        #[inline(always)]
        |i| phasor(a * x[i] + b * y[i] + c * z[i]),
    )
}
