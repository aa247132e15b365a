//! The measured voxels of one octant, in the order in which the kernels visit them.

use super::classes::Classes;
use crate::projections::Problem;
use crate::projections::transform::multiplicity;

/// Mirror images of a voxel at which |ψ̂| is the same.
pub struct Partners<'a> {
    /// b at each, or NaN. The first half share ψ̂ but for its sign; the rest are at −k.
    pub amplitudes: &'a [f64],
    /// The weight of each on the way back.
    pub share: f64,
    /// The part of a voxel that each is: images on a mirror plane coincide.
    pub volume: f64,
    /// Whether they are inside the low-pass ball.
    pub passes: bool,
    /// Whether ψ̂ is zero there by symmetry.
    pub nodal: bool,
}

pub struct Table<D> {
    /// By kx.
    pub planes: Vec<Plane<D>>,
}

pub struct Plane<D> {
    /// By ky.
    pub columns: Vec<Column>,
    /// The kz of each measured point, column by column.
    pub points: Vec<u32>,
    /// For each point, one for each set of partners.
    pub data: Vec<D>,
}

#[derive(Clone, Copy)]
pub struct Column {
    /// The frequencies kz below this pass the low-pass filter.
    pub height: u32,
    pub points: u32,
}

impl<D: Default> Table<D> {
    pub fn new(
        problem: &Problem,
        classes: &Classes,
        datum: impl Fn(Partners) -> Option<D>,
    ) -> Self {
        let sizes = classes.axes.map(|axis| problem.shape()[axis]);
        let signs = partner_signs(classes);
        let on_grid = |k: [usize; 3], signs: [isize; 3]| {
            let mut frequency = [0; 3];
            for axis in 0..3 {
                frequency[classes.axes[axis]] = signs[axis] * k[axis] as isize;
            }
            frequency
        };
        // Adds the point at `k` if it has data.
        let add_point = |plane: &mut Plane<D>, k: [usize; 3], passes: bool| {
            let mut amplitudes = [0.0; 8];
            for (amplitude, &signs) in amplitudes.iter_mut().zip(&signs) {
                *amplitude = problem.amplitude(on_grid(k, signs));
            }
            if amplitudes.iter().all(|b| b.is_nan()) {
                return;
            }
            let images = [0, 1, 2].map(|axis| multiplicity(k[axis], sizes[axis]));
            let odd = |axis: usize| classes.parities.iter().all(|class| class[axis].sign() < 0.0);
            let (before, mut any) = (plane.data.len(), false);
            for amplitudes in amplitudes.chunks(8 / classes.parities.len().div_ceil(2)) {
                let kept = datum(Partners {
                    amplitudes,
                    // The sums along x and y count their own images.
                    share: images[2] / 8.0,
                    volume: images.iter().product::<f64>() / 8.0,
                    passes,
                    nodal: (0..3).any(|axis| k[axis] == 0 && odd(axis)),
                });
                any |= kept.is_some();
                plane.data.push(kept.unwrap_or_default());
            }
            if any { plane.points.push(k[2] as u32) } else { plane.data.truncate(before) }
        };

        let mut planes = Vec::new();
        for kx in 0..=sizes[0] / 2 {
            let mut plane = Plane { columns: Vec::new(), points: Vec::new(), data: Vec::new() };
            for ky in 0..=sizes[1] / 2 {
                let (before, mut height) = (plane.points.len(), 0);
                for kz in 0..=sizes[2] / 2 {
                    let passes = problem.passes(on_grid([kx, ky, kz], [1; 3]));
                    height += u32::from(passes);
                    add_point(&mut plane, [kx, ky, kz], passes);
                }
                plane.columns.push(Column { height, points: (plane.points.len() - before) as u32 });
            }
            let last = plane.columns.iter().rposition(|column| !column.is_idle());
            plane.columns.truncate(last.unwrap_or(0) + 1);
            planes.push(plane);
        }
        let last = planes.iter().rposition(|plane| !plane.columns.iter().all(Column::is_idle));
        planes.truncate(last.unwrap_or(0) + 1);
        Self { planes }
    }
}

impl<D> Table<D> {
    /// The number of planes, and the most columns and points in one.
    pub fn largest(&self) -> [usize; 3] {
        let columns = self.planes.iter().map(|plane| plane.columns.len());
        let points = self.planes.iter().map(|plane| plane.points.len());
        [self.planes.len(), columns.max().unwrap_or(0), points.max().unwrap_or(0)]
    }
}

impl Column {
    fn is_idle(&self) -> bool {
        self.height == 0 && self.points == 0
    }
}

/// The signs of all eight images, grouped like the pairs of `classes::mix`.
fn partner_signs(classes: &Classes) -> [[isize; 3]; 8] {
    let open = &classes.open;
    let folded = (0..3).filter(|axis| !open.contains(axis));
    // The order of the bits: free signs, then k or −k, then the number of the pair.
    let order: Vec<usize> = folded.chain(open.iter().copied()).collect();
    std::array::from_fn(|image| {
        let mut signs = [1; 3];
        for (bit, &axis) in order.iter().enumerate() {
            signs[axis] = if image >> bit & 1 == 0 { 1 } else { -1 };
        }
        if let Some((&first, rest)) = open.split_first() {
            rest.iter().for_each(|&axis| signs[axis] *= signs[first]);
        }
        signs
    })
}
