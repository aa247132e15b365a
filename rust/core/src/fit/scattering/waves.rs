//! A basis whose electrons are scattered: each atom adds Σ_lm (a_lm·A) Y_lm(k̂) e^(−ik·r).

use std::f64::consts::TAU;
use std::sync::Arc;

use faer::c32;
use pulp::{Arch, Simd, WithSimd};

use super::PARTIAL_WAVES;
use super::memo::Memo;
use super::scatterer::Scatterer;
use super::source::Source;
use crate::Result;
use crate::error::require;
use crate::fit::basis::harmonics::{degree_of, harmonics};
use crate::fit::basis::{BLOCK, Basis, ComplexRow, Emission, Orbital, Row, Shell, Waves, phase_of};

/// The real and the imaginary part of each partial wave.
type Amplitudes = [[f32; PARTIAL_WAVES]; 2];

pub struct Scattered {
    direct: Arc<dyn Basis>,
    source: Source,
    scatterer: Arc<Scatterer>,
    solved: Memo<u64, Result<Arc<Vec<Emitter>>>>,
}

/// One atom at one energy.
struct Emitter {
    /// −r/2π.
    turns: [f32; 3],
    waves: usize,
    /// For each function, and a unit of `Emission::field` along each axis.
    amplitudes: Vec<[Amplitudes; 3]>,
}

impl Scattered {
    /// `source` must be the functions of `direct`, in the same frame.
    pub fn new(direct: Arc<dyn Basis>, source: Source, scatterer: Arc<Scatterer>) -> Self {
        Self { direct, source, scatterer, solved: Memo::new() }
    }

    fn solve(&self, k: f64) -> Result<Arc<Vec<Emitter>>> {
        let (scatterer, energy) = (&self.scatterer, self.scatterer.at_energy(k));
        let solution = scatterer.solve(k, &self.source.arriving(scatterer, &energy));
        require!(solution.ncols() == 3 * self.size(), "The source does not match the functions.");
        require!(
            solution.is_all_finite(),
            "The equations of the scattered wave are singular at |k| = {k:.3} Å⁻¹. Check the atoms \
             and the energy."
        );
        let emitter = |(atom, &(element, position)): (usize, &(usize, [f64; 3]))| {
            let factors: [c32; PARTIAL_WAVES] = std::array::from_fn(|n| {
                let on_shell = energy.projectors[element][degree_of(n)].on_shell;
                on_shell * (-c32::I).powu(degree_of(n) as u32) * (3.0 / k) as f32
            });
            let own = |column: usize| {
                let values = &solution.col_as_slice(column)[atom * PARTIAL_WAVES..];
                let values: [c32; PARTIAL_WAVES] = std::array::from_fn(|n| values[n] * factors[n]);
                [values.map(|value| value.re), values.map(|value| value.im)]
            };
            Emitter {
                turns: position.map(|r| (-r / TAU) as f32),
                waves: scatterer.wave_count(element),
                amplitudes: (0..self.size()).map(|n| [0, 1, 2].map(|a| own(3 * n + a))).collect(),
            }
        };
        Ok(Arc::new(scatterer.atoms.iter().enumerate().map(emitter).collect()))
    }
}

impl Basis for Scattered {
    fn size(&self) -> usize {
        self.direct.size()
    }

    fn on_shell(&self, radius: f64) -> Result<Box<dyn Shell + '_>> {
        let emitters = self.solved.get(radius.to_bits(), || self.solve(radius))?;
        Ok(Box::new((self.direct.on_shell(radius)?, emitters)))
    }
}

impl Shell for (Box<dyn Shell + '_>, Arc<Vec<Emitter>>) {
    fn orbital(&self, coefficients: &[f64]) -> Box<dyn Orbital + '_> {
        let summed = |one: &Emitter| {
            let mut sums = [[[0.0; PARTIAL_WAVES]; 2]; 3];
            for (own, &coefficient) in one.amplitudes.iter().zip(coefficients) {
                let pairs = sums.as_flattened_mut().as_flattened_mut().iter_mut();
                let pairs = pairs.zip(own.as_flattened().as_flattened());
                pairs.for_each(|(sum, value)| *sum += coefficient as f32 * value);
            }
            Emitter { amplitudes: vec![sums], ..*one }
        };
        Box::new((self.0.orbital(coefficients), self.1.iter().map(summed).collect::<Vec<_>>()))
    }

    fn differentiate(&self, slopes: &[(&Emission, Waves)], derivatives: &mut [Row]) {
        self.0.differentiate(slopes, derivatives);
        Arch::new().dispatch(Differentiate { atoms: &self.1, slopes, derivatives });
    }
}

impl Orbital for (Box<dyn Orbital + '_>, Vec<Emitter>) {
    fn emit(&self, emission: &Emission) -> Waves {
        let mut waves = self.0.emit(emission);
        Arch::new().dispatch(Emit { atoms: &self.1, emission, sum: &mut waves.scattered });
        waves
    }
}

struct Emit<'a> {
    atoms: &'a [Emitter],
    emission: &'a Emission,
    sum: &'a mut ComplexRow,
}

impl WithSimd for Emit<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let angular = harmonics::<PARTIAL_WAVES, BLOCK>(&self.emission.momentum);
        for (field, weights) in polarisations(self.emission) {
            let (mut sum, mut own) = (ComplexRow::ZERO, ComplexRow::ZERO);
            for atom in self.atoms {
                let [re, im] = in_light(&atom.amplitudes[0], field);
                let factors = [&re[..atom.waves], &im[..atom.waves]];
                weighted_sums(simd, factors, &angular, [&mut own.re, &mut own.im]);
                let phase = phase_of(&atom.turns, &self.emission.momentum);
                sum.update(|i, sum| sum + own.at(i) * phase.at(i));
            }
            self.sum.update(|i, earlier| earlier + sum.at(i) * weights.at(i));
        }
    }
}

struct Differentiate<'a> {
    atoms: &'a [Emitter],
    slopes: &'a [(&'a Emission, Waves)],
    derivatives: &'a mut [Row],
}

impl WithSimd for Differentiate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for (emission, slopes) in self.slopes {
            let angular = harmonics::<PARTIAL_WAVES, BLOCK>(&emission.momentum);
            for (field, weights) in polarisations(emission) {
                let slope = ComplexRow::new(|i| slopes.scattered.at(i) * weights.at(i));
                let mut own = ComplexRow::ZERO;
                for atom in self.atoms {
                    let mut pull = phase_of(&atom.turns, &emission.momentum);
                    pull.update(|i, phase| phase * slope.at(i));
                    for (sums, amplitudes) in self.derivatives.iter_mut().zip(&atom.amplitudes) {
                        let [re, im] = in_light(amplitudes, field);
                        let factors = [&re[..atom.waves], &im[..atom.waves]];
                        weighted_sums(simd, factors, &angular, [&mut own.re, &mut own.im]);
                        (0..BLOCK).for_each(|i| sums[i] += (own.at(i) * pull.at(i)).re);
                    }
                }
            }
        }
    }
}

/// The field as a sum of fixed vectors, each with a weight for each pixel. Most light needs one.
#[inline(always)]
fn polarisations(emission: &Emission) -> Vec<([c32; 3], ComplexRow)> {
    let mut is_even = true;
    for ComplexRow { re, im } in &emission.field {
        (0..BLOCK).for_each(|i| is_even &= (re[i] == re[0]) & (im[i] == im[0]));
    }
    if is_even {
        return vec![(
            emission.field.each_ref().map(|row| row.at(0)),
            ComplexRow::new(|_| c32::ONE),
        )];
    }
    let along = |axis: usize| [0, 1, 2].map(|n| c32::from(f32::from(n == axis)));
    (0..3).map(|axis| (along(axis), emission.field[axis])).collect()
}

#[inline(always)]
fn in_light(amplitudes: &[Amplitudes; 3], field: [c32; 3]) -> Amplitudes {
    let [mut real, mut imaginary] = [[0.0; PARTIAL_WAVES]; 2];
    for ([re, im], field) in amplitudes.iter().zip(field) {
        for n in 0..PARTIAL_WAVES {
            real[n] += field.re * re[n] - field.im * im[n];
            imaginary[n] += field.re * im[n] + field.im * re[n];
        }
    }
    [real, imaginary]
}

/// Overwrites each of two `sums` with Σ weight · row. They stay in eight registers meanwhile.
#[inline(always)]
fn weighted_sums<S: Simd>(simd: S, [a, b]: [&[f32]; 2], rows: &[Row], sums: [&mut Row; 2]) {
    const WIDTH: usize = 4;
    let [first, second] = sums;
    let (first, second) = (S::as_mut_simd_f32s(first).0, S::as_mut_simd_f32s(second).0);
    for start in (0..BLOCK / S::F32_LANES).step_by(WIDTH) {
        let [mut with_a, mut with_b] = [[simd.splat_f32s(0.0); WIDTH]; 2];
        for ((&a, &b), row) in a.iter().zip(b).zip(rows) {
            let (a, b, values) = (simd.splat_f32s(a), simd.splat_f32s(b), S::as_simd_f32s(row).0);
            for n in 0..WIDTH {
                with_a[n] = simd.mul_add_e_f32s(a, values[start + n], with_a[n]);
                with_b[n] = simd.mul_add_e_f32s(b, values[start + n], with_b[n]);
            }
        }
        first[start..start + WIDTH].copy_from_slice(&with_a);
        second[start..start + WIDTH].copy_from_slice(&with_b);
    }
}
