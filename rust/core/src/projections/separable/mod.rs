//! The transform as three small sums in a row, on one octant, with one start in each lane.
//!
//! A real function on a box is a sum of parity classes, and the transform of each class is a
//! cosine or sine sum along each axis. The last sum is needed only at measured voxels: all the
//! others in a column of the low-pass ball go there and back through one small matrix.
//!
//! Within this module the axes are sorted by the size of the box, so that "z" is the shortest.

mod classes;
mod columns;
mod table;

use self::classes::Classes;
use self::columns::Columns;
pub use self::table::{Partners, Table};
use super::Problem;
use super::cell::Cell;
use super::transform::{Datum, Rule, Transform, multiplicity};
use crate::Parity;
use crate::simd::{Coefficients, Lanes, combine};

/// The numbers of layers along z that the kernels are compiled for.
const LAYERS: [usize; 8] = [2, 3, 4, 5, 6, 8, 12, 16];

/// Everything that starts and threads share.
pub struct Plan<D = Datum> {
    classes: Classes,
    /// Along x and y, for each parity: `[site][frequency]`, and the way back.
    there: [[Coefficients; 2]; 2],
    back: [[Coefficients; 2]; 2],
    columns: Columns,
    table: Table<D>,
}

impl Plan {
    /// The plan of an iteration.
    pub fn new(problem: &Problem, cell: &Cell) -> Self {
        Self::with_data(problem, cell, |partners| {
            let datum = Datum::new(partners.amplitudes.iter().copied(), partners.share);
            (partners.passes && !partners.nodal && datum.weight > 0.0).then_some(datum)
        })
    }
}

/// The multiplications of a round trip, roughly; None if the box is too thick for the kernels.
pub fn cost(problem: &Problem, cell: &Cell) -> Option<f64> {
    let axes = classes::sorted_axes(cell);
    let [x, y, z] = axes.map(|axis| cell.extent[axis].div_ceil(2) as f64);
    let [planes, rows, _] = axes.map(|axis| (problem.shape()[axis] / 2 + 1) as f64);
    let count = f64::from(1 << cell.folded.iter().filter(|fold| fold.is_none()).count());
    let fits = z <= LAYERS[LAYERS.len() - 1] as f64;
    fits.then_some(count * planes * z * (2.0 * x * y + rows * (2.0 * y + z)))
}

impl<D: Default> Plan<D> {
    /// `datum` says what to keep of each set of partners. A rule sees `D::default()` where it gave
    /// None for one set but not for all of a point.
    pub fn with_data(
        problem: &Problem,
        cell: &Cell,
        datum: impl Fn(Partners) -> Option<D>,
    ) -> Self {
        let classes = Classes::new(cell);
        let sizes = classes.axes.map(|axis| problem.shape()[axis]);
        let wave = |axis: usize, parity: Parity, k: usize, site: usize| {
            let phase = std::f64::consts::TAU * k as f64 / sizes[axis] as f64;
            parity.wave(phase * classes.position(axis, site))
        };
        let unitary = [(sizes.iter().product::<usize>() as f64).sqrt().recip(), 1.0];
        let there = [0, 1].map(|axis| {
            Parity::BOTH.map(|parity| {
                Coefficients::new(classes.sites[axis], sizes[axis] / 2 + 1, |site, k| {
                    unitary[axis] * wave(axis, parity, k, site)
                })
            })
        });
        let back = [0, 1].map(|axis| {
            there[axis].each_ref().map(|matrix| {
                Coefficients::new(sizes[axis] / 2 + 1, classes.sites[axis], |k, site| {
                    multiplicity(k, sizes[axis]) * matrix.row(site)[k]
                })
            })
        });
        let columns = Columns::new(sizes[2], classes.sites[2], |p, k, site| wave(2, p, k, site));
        let table = Table::new(problem, &classes, datum);
        Self { classes, there, back, columns, table }
    }
}

/// A plan with one thread's scratch space, which is laid out class by class.
pub struct Separable<'a, V, D = Datum> {
    plan: &'a Plan<D>,
    /// `[x][y][z]`
    sites: Vec<V>,
    /// `[kx][y][z]`
    planes: Vec<V>,
    /// `[ky][z]` of one plane.
    columns: Vec<V>,
    /// `[point]` of one plane.
    sums: Vec<V>,
}

impl<'a, V: Lanes, D> Separable<'a, V, D> {
    pub fn new(plan: &'a Plan<D>, zero: V) -> Self {
        let ([x, y, z], count) = (plan.classes.sites, plan.classes.parities.len());
        let [planes, columns, points] = plan.table.largest();
        Self {
            plan,
            sites: vec![zero; count * x * y * z],
            planes: vec![zero; count * planes * y * z],
            columns: vec![zero; count * columns * z],
            sums: vec![zero; count * points],
        }
    }
}

impl<V: Lanes, D> Transform<V, D> for Separable<'_, V, D> {
    fn round_trip(&mut self, psi: &[V], output: &mut [V], rule: &mut impl Rule<V, D>) {
        let Plan { classes, there, back, columns, table } = self.plan;
        let [x, y, z] = classes.sites;
        let (volume, area) = (x * y * z, y * z);
        let all_planes = table.planes.len() * area;

        classes.split(psi, &mut self.sites);
        for (class, &[along_x, ..]) in classes.parities.iter().enumerate() {
            let planes = &mut self.planes[class * all_planes..][..all_planes];
            combine(
                &there[0][along_x as usize],
                &self.sites[class * volume..][..volume],
                planes,
                area,
            );
        }
        for (kx, plane) in table.planes.iter().enumerate() {
            let (used, count) = (plane.columns.len() * z, plane.points.len());
            let sums = &mut self.sums[..classes.parities.len() * count];
            for (class, &[_, along_y, along_z]) in classes.parities.iter().enumerate() {
                let values = &self.planes[class * all_planes + kx * area..][..area];
                let own = &mut self.columns[class * used..][..used];
                combine(&there[1][along_y as usize], values, own, z);
                columns.to_points(along_z, plane, own, &mut sums[class * count..]);
            }
            columns::apply(classes.parities.len(), sums, &plane.data, rule);
            for (class, &[_, along_y, along_z]) in classes.parities.iter().enumerate() {
                let values = &mut self.planes[class * all_planes + kx * area..][..area];
                let own = &mut self.columns[class * used..][..used];
                columns.add_points(along_z, plane, &sums[class * count..], own);
                combine(&back[1][along_y as usize], own, values, z);
            }
        }
        for (class, &[along_x, ..]) in classes.parities.iter().enumerate() {
            let planes = &self.planes[class * all_planes..][..all_planes];
            combine(
                &back[0][along_x as usize],
                planes,
                &mut self.sites[class * volume..][..volume],
                area,
            );
        }
        classes.join(&self.sites, output);
    }
}
