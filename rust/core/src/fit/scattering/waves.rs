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
use crate::fit::basis::{
    BLOCK, Basis, ComplexRow, Emission, Orbital, Row, Shell, Waves, phase_of, row,
};

/// The real and the imaginary parts of the partial waves.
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
        let arriving = self.source.arriving(scatterer, &energy);
        let solution = scatterer.solve(k, &arriving);
        require!(solution.ncols() == 3 * self.size(), "The source does not match the functions.");
        // A norm may overlook NaN, so the solver can take such a source for zero.
        require!(
            arriving.is_all_finite() && solution.is_all_finite(),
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
                let waves: [c32; PARTIAL_WAVES] = std::array::from_fn(|n| values[n] * factors[n]);
                [waves.map(|wave| wave.re), waves.map(|wave| wave.im)]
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
            let mut sum = ComplexRow::ZERO;
            for atom in self.atoms {
                let (mut own, [re, im]) = (ComplexRow::ZERO, in_light(&atom.amplitudes[0], field));
                add_products(simd, [&re, &im], &angular[..atom.waves], [&mut own.re, &mut own.im]);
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
        let Some((first, _)) = self.slopes.first() else { return };
        let mut angular = Vec::with_capacity(self.slopes.len());
        for (emission, _) in self.slopes {
            angular.push(harmonics::<PARTIAL_WAVES, BLOCK>(&emission.momentum));
        }
        let (mut rows, mut spare) = ([[[0.0; BLOCK]; PARTIAL_WAVES]; 2], [0.0; BLOCK]);
        for (field, weights) in polarisations(first) {
            for atom in self.atoms {
                // The slope along each part of each partial wave, summed once for all functions.
                let [re, im] = rows.each_mut().map(|part| &mut part[..atom.waves]);
                for (ray, ((emission, slopes), angular)) in
                    self.slopes.iter().zip(&angular).enumerate()
                {
                    let mut pull = phase_of(&atom.turns, &emission.momentum);
                    pull.update(|i, phase| phase * slopes.scattered.at(i) * weights.at(i));
                    for ((re, im), angular) in re.iter_mut().zip(&mut *im).zip(angular) {
                        let earlier = |part: &Row, i: usize| if ray > 0 { part[i] } else { 0.0 };
                        *re = row(|i| earlier(re, i) + pull.re[i] * angular[i]);
                        *im = row(|i| earlier(im, i) - pull.im[i] * angular[i]);
                    }
                }
                for (sums, own) in self.derivatives.chunks_mut(2).zip(atom.amplitudes.chunks(2)) {
                    let [a, b] = [in_light(&own[0], field), in_light(&own[own.len() - 1], field)];
                    let (first, rest) = sums.split_at_mut(1);
                    let (first, second) = (&mut first[0], rest.first_mut().unwrap_or(&mut spare));
                    add_products(simd, [&a[0], &b[0]], re, [first, second]);
                    add_products(simd, [&a[1], &b[1]], im, [first, second]);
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
    let [mut sum_re, mut sum_im] = [[0.0; PARTIAL_WAVES]; 2];
    for ([re, im], field) in amplitudes.iter().zip(field) {
        for n in 0..PARTIAL_WAVES {
            sum_re[n] += field.re * re[n] - field.im * im[n];
            sum_im[n] += field.re * im[n] + field.im * re[n];
        }
    }
    [sum_re, sum_im]
}

/// Adds Σ weight · row to each of two `sums`, which stay in eight registers meanwhile.
#[inline(always)]
fn add_products<S: Simd>(
    simd: S,
    [a, b]: [&[f32; PARTIAL_WAVES]; 2],
    rows: &[Row],
    sums: [&mut Row; 2],
) {
    const WIDTH: usize = 4;
    let [first, second] = sums;
    let (first, second) = (S::as_mut_simd_f32s(first).0, S::as_mut_simd_f32s(second).0);
    let (first, second) = (first.as_chunks_mut::<WIDTH>().0, second.as_chunks_mut::<WIDTH>().0);
    for (chunk, (first, second)) in first.iter_mut().zip(second).enumerate() {
        let (mut with_a, mut with_b) = (*first, *second);
        for ((row, &a), &b) in rows.iter().zip(a).zip(b) {
            let (a, b) = (simd.splat_f32s(a), simd.splat_f32s(b));
            let values = &S::as_simd_f32s(row).0[chunk * WIDTH..];
            for n in 0..WIDTH {
                with_a[n] = simd.mul_add_e_f32s(a, values[n], with_a[n]);
                with_b[n] = simd.mul_add_e_f32s(b, values[n], with_b[n]);
            }
        }
        (*first, *second) = (with_a, with_b);
    }
}
