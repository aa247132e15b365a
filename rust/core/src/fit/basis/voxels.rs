//! Functions on atoms as values in space.

use std::array::from_fn;

use ndarray::{Array4, ArrayView1};
use rayon::prelude::*;

use super::atoms::Atoms;
use super::harmonics::{HARMONICS, harmonics};
use crate::simd::vectorized;
use crate::{Result, Watch};

/// This many functions are summed side by side, and as many voxels are placed side by side.
const LANES: usize = 16;
type Group = [f32; LANES];

/// What one atom adds to a group of functions.
struct Contribution {
    place: [f64; 3],
    /// Of the voxels above the atom.
    heights: Vec<Group>,
    harmonics: Vec<usize>,
    /// `[sample, harmonic]`: the sum of the radial functions, with their weights.
    radials: Vec<Group>,
}

/// `[x, y, z, function]` on these axes, in Å. The radial functions of `atoms` are here R(r).
pub fn on_voxels(atoms: &Atoms, axes: [ArrayView1<f64>; 3], watch: &Watch) -> Result<Array4<f32>> {
    let ([x, y, z], functions) = (axes, atoms.weights.nrows());
    let mut values = Array4::zeros((x.len(), y.len(), z.len(), functions));
    let reach = atoms.step * (atoms.radials.ncols() - 1) as f64;
    for first in (0..functions).step_by(LANES) {
        let of_atom = |atom| Contribution::new(atoms, atom, first, z);
        let all: Vec<_> = (0..atoms.positions.len()).into_par_iter().filter_map(of_atom).collect();
        let slices: Vec<_> = values.outer_iter_mut().zip(x).collect();
        slices.into_par_iter().try_for_each(|(mut slice, &x)| {
            let mut sums = vec![[0.0; LANES]; y.len() * z.len()];
            for one in &all {
                if (x - one.place[0]).abs() >= reach {
                    continue;
                }
                for (column, &y) in sums.chunks_mut(z.len().max(1)).zip(y) {
                    let offset = [x - one.place[0], y - one.place[1]];
                    if offset[0].powi(2) + offset[1].powi(2) < reach * reach {
                        vectorized(
                            #[inline(always)]
                            || one.add_along_z(offset, atoms.step, column),
                        );
                    }
                }
            }
            let voxels = slice.as_slice_mut().unwrap_or_default().chunks_mut(functions);
            for (voxel, sum) in voxels.zip(sums) {
                voxel[first..].iter_mut().zip(sum).for_each(|(value, sum)| *value = sum);
            }
            watch.check()
        })?;
    }
    Ok(values)
}

impl Contribution {
    /// To the functions from `first` on. None if the atom has no part in them.
    fn new(atoms: &Atoms, atom: usize, first: usize, z: ArrayView1<f64>) -> Option<Self> {
        let mut parts: [Vec<(usize, Group)>; HARMONICS] = Default::default();
        let all = atoms.primitives.iter().zip(atoms.weights.columns());
        for (one, weights) in all.filter(|(one, _)| one.atom == atom) {
            let group = from_fn(|n| weights.get(first + n).map_or(0.0, |&w| w as f32));
            if group != [0.0; LANES] {
                parts[one.harmonic].push((one.radial, group));
            }
        }
        let harmonics: Vec<usize> = (0..HARMONICS).filter(|&n| !parts[n].is_empty()).collect();
        let mut radials = Vec::new();
        for sample in atoms.radials.columns() {
            for &harmonic in &harmonics {
                let mut sum = [0.0; LANES];
                for (radial, weights) in &parts[harmonic] {
                    let value = sample[*radial] as f32;
                    sum.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight * value);
                }
                radials.push(sum);
            }
        }
        let place = atoms.positions[atom];
        let height = |n: usize| z.get(n).map_or(0.0, |z| (z - place[2]) as f32);
        let heights = (0..z.len()).step_by(LANES).map(|first| from_fn(|n| height(first + n)));
        (!harmonics.is_empty()).then(|| Self {
            place,
            heights: heights.collect(),
            harmonics,
            radials,
        })
    }

    /// At these offsets from the atom: linear between the samples, and zero beyond them.
    #[inline(always)]
    fn add_along_z(&self, [x, y]: [f64; 2], step: f64, sums: &mut [Group]) {
        let (x, y, per_step, count) = (x as f32, y as f32, 1.0 / step as f32, self.harmonics.len());
        for (sums, z) in sums.chunks_mut(LANES).zip(&self.heights) {
            let angular = harmonics::<HARMONICS, LANES>(&[[x; LANES], [y; LANES], *z]);
            let (mut samples, mut rests) = ([0.0; LANES], [0.0; LANES]);
            for i in 0..LANES {
                let place = (x * x + y * y + z[i] * z[i]).sqrt() * per_step;
                (samples[i], rests[i]) = (place.trunc(), place - place.trunc());
            }
            for (i, sum) in sums.iter_mut().enumerate() {
                let start = samples[i] as u32 as usize * count;
                let Some(around) = self.radials.get(start..start + 2 * count) else { continue };
                let ((below, above), rest) = (around.split_at(count), rests[i]);
                let mut total = *sum;
                for ((&harmonic, below), above) in self.harmonics.iter().zip(below).zip(above) {
                    let (a, b) = (angular[harmonic][i] * (1.0 - rest), angular[harmonic][i] * rest);
                    for lane in 0..LANES {
                        total[lane] += a * below[lane] + b * above[lane];
                    }
                }
                *sum = total;
            }
        }
    }
}
