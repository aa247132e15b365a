//! A box of voxels within the grid.

use ndarray::{ArrayView3, ArrayViewMut3, Slice};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Region {
    pub origin: [usize; 3],
    pub extent: [usize; 3],
}

impl Region {
    pub fn whole(shape: [usize; 3]) -> Self {
        Self { origin: [0; 3], extent: shape }
    }

    /// The smallest box that holds every true voxel, if there is one.
    pub fn around(mask: ArrayView3<bool>) -> Option<Self> {
        let (mut low, mut high) = ([usize::MAX; 3], [0; 3]);
        for (x, plane) in mask.outer_iter().enumerate() {
            for (y, line) in plane.outer_iter().enumerate() {
                for (z, _) in line.iter().enumerate().filter(|(_, inside)| **inside) {
                    for (axis, index) in [x, y, z].into_iter().enumerate() {
                        low[axis] = low[axis].min(index);
                        high[axis] = high[axis].max(index + 1);
                    }
                }
            }
        }
        (high[0] > 0).then(|| Self { origin: low, extent: [0, 1, 2].map(|a| high[a] - low[a]) })
    }

    pub fn of<'a, T>(&self, mut grid: ArrayView3<'a, T>) -> ArrayView3<'a, T> {
        grid.slice_each_axis_inplace(|axis| self.slice(axis.axis.index()));
        grid
    }

    pub fn of_mut<'a, T>(&self, mut grid: ArrayViewMut3<'a, T>) -> ArrayViewMut3<'a, T> {
        grid.slice_each_axis_inplace(|axis| self.slice(axis.axis.index()));
        grid
    }

    fn slice(&self, axis: usize) -> Slice {
        Slice::from(self.origin[axis]..self.origin[axis] + self.extent[axis])
    }
}
