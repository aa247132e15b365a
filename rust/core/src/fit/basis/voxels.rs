//! Functions on atoms as values in space.

use ndarray::{Array4, ArrayView1};
use rayon::prelude::*;

use super::atoms::Atoms;
use super::harmonics::harmonics;
use crate::simd::vectorized;
use crate::{Result, Watch};

/// This many functions are summed side by side.
const LANES: usize = 16;

/// One primitive's radial function and harmonic, and its weight in each of a group of functions.
type Part = (usize, usize, [f32; LANES]);

/// `[x, y, z, function]` on these axes, in Å. The radial functions of `atoms` are here R(r).
pub fn on_voxels(atoms: &Atoms, axes: [ArrayView1<f64>; 3], watch: &Watch) -> Result<Array4<f32>> {
    let ([x, y, z], functions) = (axes, atoms.weights.nrows());
    let mut values = Array4::zeros((x.len(), y.len(), z.len(), functions));
    for first in (0..functions).step_by(LANES) {
        let parts = parts_by_atom(atoms, first);
        let slices: Vec<_> = values.outer_iter_mut().zip(x).collect();
        slices.into_par_iter().try_for_each(|(mut slice, &x)| {
            for (mut column, &y) in slice.outer_iter_mut().zip(y) {
                let sums = vectorized(
                    #[inline(always)]
                    || along_z(atoms, &parts, [x, y], z),
                );
                for (mut voxel, sum) in column.outer_iter_mut().zip(sums) {
                    voxel.iter_mut().skip(first).zip(sum).for_each(|(value, sum)| *value = sum);
                }
            }
            watch.check()
        })?;
    }
    Ok(values)
}

fn parts_by_atom(atoms: &Atoms, first: usize) -> Vec<Vec<Part>> {
    let mut parts = vec![Vec::new(); atoms.positions.len()];
    for (one, weights) in atoms.primitives.iter().zip(atoms.weights.columns()) {
        let lanes = std::array::from_fn(|n| weights.get(first + n).map_or(0.0, |&w| w as f32));
        if lanes != [0.0; LANES] {
            parts[one.atom].push((one.radial, one.harmonic, lanes));
        }
    }
    parts.iter_mut().for_each(|parts| parts.sort_by_key(|part: &Part| part.0));
    parts
}

#[inline(always)]
fn along_z(
    atoms: &Atoms,
    parts: &[Vec<Part>],
    [x, y]: [f64; 2],
    heights: ArrayView1<f64>,
) -> Vec<[f32; LANES]> {
    let reach = atoms.step * (atoms.radials.ncols() - 1) as f64;
    let mut sums = vec![[0.0; LANES]; heights.len()];
    for (place, parts) in atoms.positions.iter().zip(parts).filter(|(_, parts)| !parts.is_empty()) {
        let (x, y) = (x - place[0], y - place[1]);
        if x * x + y * y > reach * reach {
            continue;
        }
        for (sum, z) in sums.iter_mut().zip(heights) {
            let offset = [x, y, z - place[2]];
            let distance = offset.iter().map(|d| d * d).sum::<f64>().sqrt();
            if distance >= reach {
                continue;
            }
            let inverse = 1.0 / distance.max(1e-12);
            let angular = harmonics(offset.map(|d| (d * inverse) as f32));
            let mut radial = (usize::MAX, 0.0);
            for (index, harmonic, weights) in parts {
                if radial.0 != *index {
                    radial = (*index, atoms.radial(*index, distance) as f32);
                }
                let value = radial.1 * angular[*harmonic];
                sum.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight * value);
            }
        }
    }
    sums
}
