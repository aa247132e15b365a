//! Splitting a cell's values into parity classes, and mixing the classes' transforms.

use super::LAYERS;
use crate::Parity;
use crate::projections::cell::Cell;
use crate::simd::{Lanes, with_constant};

/// The parity classes of a cell: one along a folded axis, and two along any other.
pub struct Classes {
    /// The grid's axis for each of ours.
    pub axes: [usize; 3],
    /// Our axes that are not folded. Bit n of a class's number is its parity along the nth.
    pub open: Vec<usize>,
    pub parities: Vec<[Parity; 3]>,
    /// The voxels in the upper half of the box, with z padded to a compiled size.
    pub sites: [usize; 3],
    extent: [usize; 3],
    used: Vec<Site>,
}

struct Site {
    index: usize,
    /// The cell's voxel for each choice of signs along the open axes.
    images: [u32; 8],
    /// Counts the images along folded axes, and discounts those that coincide.
    scale: f64,
}

/// The grid's axes, from the longest side of the box to the shortest.
pub fn sorted_axes(cell: &Cell) -> [usize; 3] {
    let mut axes = [0, 1, 2];
    axes.sort_by_key(|&axis| std::cmp::Reverse(cell.extent[axis]));
    axes
}

impl Classes {
    pub fn new(cell: &Cell) -> Self {
        let axes = sorted_axes(cell);
        let (extent, folded) = (axes.map(|a| cell.extent[a]), axes.map(|a| cell.folded[a]));
        let open: Vec<usize> = (0..3).filter(|&axis| folded[axis].is_none()).collect();
        let bit = |number: usize, axis| {
            open.iter().position(|&other| other == axis).map_or(0, |n| number >> n & 1)
        };
        let parities = (0..1 << open.len())
            .map(|class| [0, 1, 2].map(|a| folded[a].unwrap_or(Parity::BOTH[bit(class, a)])))
            .collect();

        let halves = extent.map(|size| size.div_ceil(2));
        let layers = LAYERS.into_iter().find(|&n| n >= halves[2]).expect("`cost` allowed this box");
        let site = |site: [usize; 3]| Site {
            index: (site[0] * halves[1] + site[1]) * layers + site[2],
            images: std::array::from_fn(|signs| {
                let mut index = [0; 3];
                for axis in 0..3 {
                    let upper = extent[axis] / 2 + site[axis];
                    index[axes[axis]] = match folded[axis] {
                        Some(_) => site[axis],
                        None if bit(signs, axis) == 0 => upper,
                        None => extent[axis] - 1 - upper,
                    };
                }
                cell.voxel(index) as u32
            }),
            scale: (0..3)
                .map(|axis| {
                    let on_mirror = site[axis] == 0 && extent[axis] % 2 == 1;
                    folded[axis].map_or(1.0, |_| 2.0) * if on_mirror { 0.5 } else { 1.0 }
                })
                .product(),
        };
        let used = ndarray::indices(halves).into_iter().map(|at| site(at.into())).collect();
        Self { axes, open, parities, sites: [halves[0], halves[1], layers], extent, used }
    }

    /// A site's distance from the middle of the box, in voxels.
    pub fn position(&self, axis: usize, site: usize) -> f64 {
        site as f64 + if self.extent[axis] % 2 == 1 { 0.0 } else { 0.5 }
    }

    /// From a cell's values to `sites[class][site]`.
    pub fn split<V: Lanes>(&self, values: &[V], sites: &mut [V]) {
        let zero = values[0];
        zero.vectorize(
            #[inline(always)]
            || {
                sites.fill(zero.splat(0.0));
                with_constant!(self.parities.len(), COUNT in [1, 2, 4, 8] => {
                    let volume = sites.len() / COUNT;
                    for site in &self.used {
                        let mut parts = [zero; COUNT];
                        for (part, &image) in parts.iter_mut().zip(&site.images) {
                            *part = values[image as usize].scaled(site.scale);
                        }
                        sums_and_differences(&mut parts);
                        for (class, part) in parts.into_iter().enumerate() {
                            sites[class * volume + site.index] = part;
                        }
                    }
                })
            },
        );
    }

    /// From `sites[class][site]` to a cell's values.
    pub fn join<V: Lanes>(&self, sites: &[V], values: &mut [V]) {
        sites[0].vectorize(
            #[inline(always)]
            || {
                with_constant!(self.parities.len(), COUNT in [1, 2, 4, 8] => {
                    let volume = sites.len() / COUNT;
                    for site in &self.used {
                        let mut parts = [sites[0]; COUNT];
                        for (class, part) in parts.iter_mut().enumerate() {
                            *part = sites[class * volume + site.index];
                        }
                        sums_and_differences(&mut parts);
                        for (part, &image) in parts.into_iter().zip(&site.images) {
                            values[image as usize] = part;
                        }
                    }
                })
            },
        );
    }
}

/// The Walsh-Hadamard transform: between mirror images and parity classes, either way.
#[inline(always)]
fn sums_and_differences<V: Lanes, const COUNT: usize>(parts: &mut [V; COUNT]) {
    for bit in [1, 2, 4] {
        for low in 0..COUNT {
            if bit < COUNT && low & bit == 0 {
                let (a, b) = (parts[low], parts[low | bit]);
                (parts[low], parts[low | bit]) = (a + b, a - b);
            }
        }
    }
}

/// From the classes' sums at (kx, ky, kz) to the conjugate of ψ̂ at its mirror images.
///
/// Each pair of values is then a complex number, even + i odd. The first open axis stays positive,
/// since ψ̂(−k) is the conjugate of ψ̂(k); the bits of the pair's number are the signs of the rest.
#[inline(always)]
pub fn mix<V: Lanes, const COUNT: usize>(parts: &mut [V; COUNT]) {
    for bit in [2, 4] {
        for pair in 0..COUNT / 2 {
            let (even, odd) = (2 * pair, (2 * pair) | bit);
            if bit < COUNT && even != odd {
                let (a, b, c, d) = (parts[even], parts[even + 1], parts[odd], parts[odd + 1]);
                (parts[even], parts[even + 1]) = (a - d, b + c);
                (parts[odd], parts[odd + 1]) = (a + d, b - c);
            }
        }
    }
}

/// The adjoint of [`mix`].
#[inline(always)]
pub fn unmix<V: Lanes, const COUNT: usize>(parts: &mut [V; COUNT]) {
    for bit in [4, 2] {
        for pair in 0..COUNT / 2 {
            let (even, odd) = (2 * pair, (2 * pair) | bit);
            if bit < COUNT && even != odd {
                let (a, b, c, d) = (parts[even], parts[even + 1], parts[odd], parts[odd + 1]);
                (parts[even], parts[even + 1]) = (a + c, b + d);
                (parts[odd], parts[odd + 1]) = (b - d, c - a);
            }
        }
    }
}
