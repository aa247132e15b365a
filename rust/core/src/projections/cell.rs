//! The voxels that a symmetric ψ needs, and the projections that act on them.

use ndarray::{Array3, ArrayView3};

use super::{Problem, sparsity};
use crate::Parity;
use crate::simd::Lanes;

/// The box around the support, of which only the upper half is kept along each folded axis.
/// Values are stored with z running fastest.
#[derive(Debug)]
pub struct Cell {
    /// The size of the whole box.
    pub extent: [usize; 3],
    pub folded: [Option<Parity>; 3],
    pub shape: [usize; 3],
    /// For each voxel, how many of the box it stands for.
    pub multiplicity: Vec<f64>,
    outside_support: Vec<usize>,
    sparsity: Option<usize>,
    /// The parities that folding does not enforce.
    unfolded: [Option<Parity>; 3],
}

impl Cell {
    /// The smallest cell on which an iteration is exact.
    ///
    /// Where b lacks a mirror, so does P_M ψ. That part may be dropped at once if all that follows
    /// is linear, but an active sparsity has to see it.
    pub fn smallest(problem: &Problem) -> Self {
        let folded = problem.sparsity.map_or(problem.symmetry, |_| problem.shared_mirrors());
        Self::new(problem, folded)
    }

    /// The smallest cell that holds the result of each single projection.
    ///
    /// P_SR breaks the mirrors if its cut goes through a group of equal values.
    pub fn for_gaps(problem: &Problem) -> Self {
        Self::new(problem, problem.sparsity.map_or_else(|| problem.shared_mirrors(), |_| [None; 3]))
    }

    pub fn whole_box(problem: &Problem) -> Self {
        Self::new(problem, [None; 3])
    }

    fn new(problem: &Problem, folded: [Option<Parity>; 3]) -> Self {
        let extent = problem.region.extent;
        let mut cell = Self {
            extent,
            folded,
            shape: [0, 1, 2].map(|a| extent[a] - folded[a].map_or(0, |_| extent[a] / 2)),
            multiplicity: Vec::new(),
            outside_support: Vec::new(),
            sparsity: problem.sparsity,
            unfolded: [0, 1, 2].map(|a| problem.symmetry[a].filter(|_| folded[a].is_none())),
        };
        let (mut multiplicity, mut outside) = (vec![0.0; cell.len()], vec![false; cell.len()]);
        cell.for_each_image(|index, voxel, _| {
            multiplicity[voxel] += 1.0;
            outside[voxel] = !problem.support[index];
        });
        cell.multiplicity = multiplicity;
        cell.outside_support = (0..cell.len()).filter(|&voxel| outside[voxel]).collect();
        cell
    }

    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn voxel(&self, [x, y, z]: [usize; 3]) -> usize {
        (x * self.shape[1] + y) * self.shape[2] + z
    }

    /// Calls `visit(index in the box, voxel of the cell, sign between the two)` on the whole box.
    fn for_each_image(&self, mut visit: impl FnMut([usize; 3], usize, f64)) {
        let [along_x, along_y, along_z] = [0, 1, 2].map(|axis| -> Vec<(usize, f64)> {
            let size = self.extent[axis];
            let source = |index: usize| match self.folded[axis] {
                None => (index, 1.0),
                Some(Parity::Odd) if 2 * index + 1 == size => (0, 0.0),
                Some(_) if index >= size / 2 => (index - size / 2, 1.0),
                Some(parity) => (size - 1 - index - size / 2, parity.sign()),
            };
            (0..size).map(source).collect()
        });
        for (x, &(i, sign_x)) in along_x.iter().enumerate() {
            for (y, &(j, sign_y)) in along_y.iter().enumerate() {
                for (z, &(l, sign_z)) in along_z.iter().enumerate() {
                    visit([x, y, z], self.voxel([i, j, l]), sign_x * sign_y * sign_z);
                }
            }
        }
    }

    /// The values on the whole box.
    pub fn unfold(&self, values: &[f64]) -> Array3<f64> {
        let mut whole = Array3::zeros(self.extent);
        self.for_each_image(|index, voxel, sign| whole[index] = sign * values[voxel]);
        whole
    }

    /// The mean over the mirror images of values on the whole box.
    pub fn fold(&self, whole: ArrayView3<f64>) -> Vec<f64> {
        let mut values = vec![0.0; self.len()];
        self.for_each_image(|index, voxel, sign| values[voxel] += sign * whole[index]);
        values.iter().zip(&self.multiplicity).map(|(sum, images)| sum / images).collect()
    }

    /// The scalar product over the whole box.
    #[inline(always)]
    pub fn dot<V: Lanes>(&self, a: &[V], b: &[V]) -> V {
        let mut sum = a[0].splat(0.0);
        for ((&a, &b), &images) in a.iter().zip(b).zip(&self.multiplicity) {
            sum = a.scaled(images).mul_add(b, sum);
        }
        sum
    }

    /// ‖a − b‖ over the whole box.
    #[inline(always)]
    pub fn distance<V: Lanes>(&self, a: &[V], b: &[V]) -> V {
        let mut sum = a[0].splat(0.0);
        for ((&a, &b), &images) in a.iter().zip(b).zip(&self.multiplicity) {
            sum = (a - b).scaled(images).mul_add(a - b, sum);
        }
        sum.sqrt()
    }

    /// P_SUPP
    pub fn project_support<V: Lanes>(&self, values: &mut [V]) {
        for &voxel in &self.outside_support {
            values[voxel].lanes_mut().fill(0.0);
        }
    }

    /// P_SR, on values that are already real.
    pub fn project_sparse_real<V: Lanes>(&self, values: &mut [V]) {
        if let Some(count) = self.sparsity {
            sparsity::keep_largest(values, &self.multiplicity, count);
        }
    }

    /// P_SYM
    pub fn project_symmetry<V: Lanes>(&self, values: &mut [V]) {
        for (axis, parity) in self.unfolded.iter().enumerate() {
            let Some(sign) = parity.map(Parity::sign) else { continue };
            let (size, stride) = (self.shape[axis], self.shape[axis + 1..].iter().product());
            values[0].vectorize(
                #[inline(always)]
                || {
                    for block in values.chunks_exact_mut(size * stride) {
                        for layer in 0..size.div_ceil(2) {
                            for offset in 0..stride {
                                let low = layer * stride + offset;
                                let high = (size - 1 - layer) * stride + offset;
                                let mean = (block[low] + block[high].scaled(sign)).scaled(0.5);
                                (block[low], block[high]) = (mean, mean.scaled(sign));
                            }
                        }
                    }
                },
            );
        }
    }
}
