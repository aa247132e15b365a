//! ⟨b|G|s⟩: the wave that an orbital sends to each atom, before any scattering.
//!
//! The gradient in s = −iA·∇ψ is moved onto the projector. So each kind of orbital only gives its
//! integrals with the 33 harmonics of `GRADIENTS`, whatever the light.

use std::collections::BTreeMap;
use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par, c32};
use ndarray::ArrayView2;
use rayon::prelude::*;

use super::PARTIAL_WAVES;
use super::gaunt::{self, WITH_GRADIENT};
use super::quadrature::{DISTANCE_STEP, cubic_at};
use super::scatterer::{AtEnergy, GRADIENTS, Scatterer};
use super::two_centre::{LANES, Pairs, Table};
use crate::error::require;
use crate::fit::basis::harmonics::{ROOT_3, degree_of, harmonics, of_degree};
use crate::fit::basis::{Atoms, BLOCK, row};
use crate::simd::vectorized;
use crate::{Result, Watch};

const ROWS: usize = 33;

pub enum Source {
    OnAtoms(Atoms),
    /// For each atom, `[momentum, harmonic]`: the parts of ψ̂ about it.
    Expanded(Vec<Mat<f32>>),
}

impl Source {
    pub fn on_atoms(functions: Atoms, scatterer: &Scatterer) -> Result<Self> {
        functions.positions.iter().try_for_each(|&position| scatterer.check_reach(position))?;
        Ok(Self::OnAtoms(functions))
    }

    /// For ψ̂(q) = Σ w e^(−iq·r) up to |q| = `limit`, where each row of `voxels` is x, y, z and w.
    pub fn on_voxels(
        voxels: ArrayView2<f32>,
        limit: f64,
        scatterer: &Scatterer,
        watch: &Watch,
    ) -> Result<Self> {
        require!(voxels.ncols() == 4, "A voxel needs a position and a value.");
        let block = |first: usize| {
            [0, 1, 2, 3].map(|n| row(|i| voxels.get([first + i, n]).copied().unwrap_or(0.0)))
        };
        let blocks: Vec<_> = (0..voxels.nrows()).step_by(BLOCK).map(block).collect();
        let quadrature = scatterer.quadrature();
        let momenta = quadrature.momenta.partition_point(|&q| q <= limit);
        let about = |&(_, position): &(usize, [f64; 3])| {
            watch.check()?;
            let shells = on_spheres(&blocks, position, quadrature.bessel[0].nrows());
            let shells = MatRef::from_row_major_slice(shells.as_flattened(), shells.len(), PADDED);
            let mut parts = Mat::zeros(momenta, WITH_GRADIENT);
            for (degree, bessel) in quadrature.bessel[..degree_of(WITH_GRADIENT)].iter().enumerate()
            {
                let (own, bessel) = (of_degree(degree), bessel.subcols(0, momenta).transpose());
                let (sums, shells) = (parts.get_mut(.., own.clone()), shells.get(.., own));
                matmul(sums, Accum::Replace, bessel, shells, 1.0, Par::Seq);
            }
            Ok(parts)
        };
        scatterer.atoms.par_iter().map(about).collect::<Result<_>>().map(Self::Expanded)
    }

    /// `[atom · 16 + harmonic, function · 3 + axis]`, for light along each axis.
    pub(super) fn arriving(&self, scatterer: &Scatterer, energy: &AtEnergy) -> Mat<c32> {
        let integrals = match self {
            Self::OnAtoms(functions) => from_atoms(functions, scatterer, energy),
            Self::Expanded(parts) => from_parts(parts, scatterer, energy),
        };
        // (A·q) Y_lm is a sum over the degrees l ± 1, whose functions have another (−i)^l.
        let mut terms = Vec::new();
        for (row, (gradient, harmonic)) in rows().enumerate() {
            let (own, degree) = GRADIENTS[gradient];
            let factor = c32::new(0.0, own as f32 - degree as f32) / ROOT_3;
            for axis in 0..3 {
                let all = gaunt::product(harmonic, 1 + axis).iter();
                let own = all.filter(|&&(wave, _)| degree_of(wave) == own);
                terms.extend(own.map(|&(wave, weight)| (row, axis, wave, factor * weight)));
            }
        }
        let mut sums = Mat::zeros(scatterer.atoms.len() * PARTIAL_WAVES, 3 * integrals.ncols());
        for function in 0..integrals.ncols() {
            for (atom, own) in integrals.col_as_slice(function).chunks(ROWS).enumerate() {
                for &(row, axis, wave, factor) in &terms {
                    sums[(atom * PARTIAL_WAVES + wave, 3 * function + axis)] += factor * own[row];
                }
            }
        }
        sums
    }
}

/// For each of the `ROWS`: its place in `GRADIENTS`, and its harmonic.
fn rows() -> impl Iterator<Item = (usize, usize)> {
    let harmonics = |(n, &(_, degree))| of_degree(degree).map(move |harmonic| (n, harmonic));
    GRADIENTS.iter().enumerate().flat_map(harmonics)
}

/// `[atom · ROWS + row, function]`.
fn from_atoms(functions: &Atoms, scatterer: &Scatterer, energy: &AtEnergy) -> Mat<c32> {
    let (quadrature, size) = (scatterer.quadrature(), functions.weights.nrows());
    // The primitives of each atom, by their radial function and degree.
    let mut on_atoms = vec![BTreeMap::<_, Vec<usize>>::new(); functions.positions.len()];
    let mut tables = BTreeMap::new();
    for (n, one) in functions.primitives.iter().enumerate() {
        let shell = (one.radial, degree_of(one.harmonic));
        on_atoms[one.atom].entry(shell).or_default().push(n);
        tables.entry(shell).or_insert_with(|| {
            let values = quadrature.momenta.iter().map(|&q| functions.radial(one.radial, q) as f32);
            energy.of_sources.get((shell.1, values.clone().map(f32::to_bits).collect()), || {
                let right: Vec<c32> = values.map(c32::from).collect();
                Arc::new(Table::new(&energy.gradients, &right, shell.1, quadrature))
            })
        });
    }
    let (height, chunks) = (2 * LANES * ROWS, scatterer.atoms.chunks(LANES));
    let mut sums = vec![Mat::<f32>::zeros(height, size); chunks.len()];
    for (shells, &position) in on_atoms.iter().zip(&functions.positions) {
        let own: Vec<usize> = shells.values().flatten().copied().collect();
        let harmonics: Vec<usize> = own.iter().map(|&n| functions.primitives[n].harmonic).collect();
        let weights = Mat::from_fn(own.len(), size, |n, f| functions.weights[[f, own[n]]] as f32);
        let mut integrals = vec![[[0.0; LANES]; 2]; ROWS * own.len()];
        for (atoms, sums) in chunks.clone().zip(&mut sums) {
            let (pairs, mut done) = (Pairs::new(atoms, position), 0);
            for (shell, primitives) in shells {
                let harmonics = &harmonics[done..done + primitives.len()];
                tables[shell].evaluate(&pairs, harmonics, &mut integrals[done * ROWS..]);
                done += primitives.len();
            }
            let flat = integrals.as_flattened().as_flattened();
            let integrals = MatRef::from_column_major_slice(flat, height, own.len());
            matmul(sums, Accum::Add, integrals, &weights, 1.0, Par::Seq);
        }
    }
    Mat::from_fn(scatterer.atoms.len() * ROWS, size, |n, function| {
        let (own, real) = (&sums[n / ROWS / LANES], 2 * LANES * (n % ROWS) + n / ROWS % LANES);
        c32::new(own[(real, function)], own[(real + LANES, function)])
    })
}

/// Likewise, for one function.
fn from_parts(parts: &[Mat<f32>], scatterer: &Scatterer, energy: &AtEnergy) -> Mat<c32> {
    let rows: Vec<_> = rows().collect();
    Mat::from_fn(parts.len() * ROWS, 1, |n, _| {
        let (atom, (gradient, harmonic)) = (n / ROWS, rows[n % ROWS]);
        let weighted = &energy.gradients[gradient].weighted[scatterer.atoms[atom].0];
        weighted.iter().zip(parts[atom].col_as_slice(harmonic)).map(|(a, b)| a * b).sum()
    })
}

/// `WITH_GRADIENT`, filled up to whole registers.
const PADDED: usize = 32;

/// Voxels are first sorted into shells this thin, in Å. That moves the wave by less than 10⁻³.
const THIN_SHELL: f32 = 0.002;

/// `[distance][harmonic]`: Σ w Y about a place, shared out among the quadrature's distances.
fn on_spheres(blocks: &[[[f32; BLOCK]; 4]], place: [f64; 3], count: usize) -> Vec<[f32; PADDED]> {
    let reach = (count - 3) as f32 * DISTANCE_STEP as f32;
    let mut shells = vec![[0.0; PADDED]; count];
    vectorized(
        #[inline(always)]
        || {
            for (n, thin) in on_thin_shells(blocks, place, reach).iter().enumerate() {
                let (first, weights) = cubic_at(n as f32 * THIN_SHELL);
                for (sums, weight) in shells[first..].iter_mut().zip(weights) {
                    *sums = std::array::from_fn(|n| sums[n] + weight * thin[n]);
                }
            }
        },
    );
    shells
}

#[inline(always)]
fn on_thin_shells(blocks: &[[[f32; BLOCK]; 4]], place: [f64; 3], reach: f32) -> Vec<[f32; PADDED]> {
    let mut shells = vec![[0.0; PADDED]; (reach / THIN_SHELL) as usize];
    for [x, y, z, values] in blocks {
        let [a, b, c] = place.map(|part| part as f32);
        let offsets = [row(|i| x[i] - a), row(|i| y[i] - b), row(|i| z[i] - c)];
        let ([x, y, z], angular) = (&offsets, harmonics::<WITH_GRADIENT, BLOCK>(&offsets));
        let steps = row(|i| (x[i] * x[i] + y[i] * y[i] + z[i] * z[i]).sqrt() / THIN_SHELL + 0.5);
        for i in 0..BLOCK {
            let Some(sums) = shells.get_mut(steps[i] as u32 as usize) else { continue };
            for n in 0..WITH_GRADIENT {
                sums[n] += values[i] * angular[n][i];
            }
        }
    }
    shells
}
