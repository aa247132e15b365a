//! Relaxed Douglas-Rachford on the measured voxels z, between the amplitudes B and the model A:
//!
//! z ← (β/2)(R_A R_B + I) z + (1 − β) P_B z, with R = 2P − I.
//!
//! P_A is the least-squares fit of an orbital a in SUPP and SYM, which pays λ times its energy
//! outside LF, followed by P_SR. Cyclic projections creep towards that fit for λ = 1. Solving for
//! it exactly, with a large λ, leaves a smaller model with far fewer false minima.

use faer::Mat;
use rayon::prelude::*;

use super::amplitude::EPSILON;
use super::cell::Cell;
use super::iteration::Step;
use super::transform::{Datum, Rule, Transform};
use crate::dense::Cholesky;
use crate::simd::{Coefficients, Lanes, column, combine};
use crate::{Result, Watch};

pub const STEPS: usize = 200;
/// β falls from the first to the second: the search roams, and then settles.
const RELAXATION: (f64, f64) = (1.0, 0.9);
/// λ. From 10² to 10⁴ the search succeeds about as often.
const STIFFNESS: f64 = 1e3;
/// Holds back what neither the data nor a low-pass filter determine.
const DAMPING: f64 = 1e-4 / STIFFNESS;
/// The exact fit needs a dense matrix of this many rows at most: 134 MB.
const MOST_UNKNOWNS: usize = 4096;
/// That matrix is kept in bands of this many rows, so that it is read in the order of memory.
const BAND: usize = 6;

/// P_A. With L for the low-pass and G for the measured voxels, each there and back, the fit to r
/// solves (I − L + G/λ) a = Fᵀr/λ.
pub struct LeastSquares {
    /// Without it, λ = 1 and the identity stands in, which takes one step towards the fit.
    inverse: Option<Vec<Coefficients>>,
}

impl LeastSquares {
    pub fn new<V: Lanes, T: Transform<V>>(
        cell: &Cell,
        transform: impl Fn() -> T + Sync,
        zero: V,
        watch: &Watch,
    ) -> Result<Self> {
        let size = cell.len();
        if size > MOST_UNKNOWNS {
            return Ok(Self { inverse: None });
        }
        // In this scaling the matrix is symmetric.
        let root: Vec<f64> = cell.multiplicity.iter().map(|images| images.sqrt()).collect();
        let mut matrix = Mat::<f64>::zeros(size, size);
        let mut columns: Vec<_> = matrix.col_iter_mut().enumerate().collect();
        columns.par_chunks_mut(V::COUNT).try_for_each_init(&transform, |transform, columns| {
            let [mut units, mut images] = [(); 2].map(|()| vec![zero; size]);
            for (lane, (voxel, _)) in columns.iter().enumerate() {
                units[*voxel].lanes_mut()[lane] = 1.0 / root[*voxel];
            }
            cell.project_support(&mut units);
            transform.round_trip(&units, &mut images, &mut Measure);
            cell.project_support(&mut images);
            for (lane, (voxel, entries)) in columns.iter_mut().enumerate() {
                for (row, image) in column(&images, lane).into_iter().enumerate() {
                    entries[row] = f64::from(row == *voxel) * (1.0 + DAMPING) - root[row] * image;
                }
            }
            watch.check()
        })?;
        let matrix = Cholesky::new(matrix.as_ref())?.inverse(watch)?;
        let band = |first: usize| {
            let entry = |j, row| matrix[(j, first + row)] * root[j] / root[first + row];
            Coefficients::new(size, BAND.min(size - first), entry)
        };
        Ok(Self { inverse: Some((0..size).step_by(BAND).map(band).collect()) })
    }
}

/// With this rule a round trip is L − G/λ.
struct Measure;

impl<V: Lanes> Rule<V> for Measure {
    #[inline(always)]
    fn complex(&mut self, [re, im]: [V; 2], datum: &Datum) -> [V; 2] {
        [re.scaled(-datum.weight / STIFFNESS), im.scaled(-datum.weight / STIFFNESS)]
    }
}

/// All its runs take the same number of steps, so the lanes start and end together.
pub struct DouglasRachford<'a, V> {
    fit: &'a LeastSquares,
    steps: usize,
    taken: usize,
    /// z − β â, weighted like the data. With it, one round trip of a serves a whole step.
    offsets: Vec<V>,
    residual: Vec<V>,
}

impl<'a, V: Lanes> DouglasRachford<'a, V> {
    pub fn new(fit: &'a LeastSquares, steps: usize) -> Self {
        Self { fit, steps, taken: 0, offsets: Vec::new(), residual: Vec::new() }
    }

    fn relaxation(&self, step: usize) -> f64 {
        RELAXATION.0 + (RELAXATION.1 - RELAXATION.0) * step as f64 / self.steps as f64
    }
}

impl<V: Lanes> Step<V> for DouglasRachford<'_, V> {
    fn restart(&mut self) {
        self.taken = 0;
        self.offsets.clear();
    }

    fn step(&mut self, cell: &Cell, transform: &mut impl Transform<V>, psi: &[V], next: &mut [V]) {
        let mut rule = Reflect {
            last_beta: self.relaxation(self.taken),
            beta: self.relaxation(self.taken + 1),
            scale: self.fit.inverse.as_ref().map_or(1.0, |_| 1.0 / STIFFNESS),
            offsets: &mut self.offsets,
            visited: 0,
        };
        transform.round_trip(psi, next, &mut rule);
        self.taken += 1;
        cell.project_support(next);
        if let Some(inverse) = &self.fit.inverse {
            self.residual.clear();
            self.residual.extend(next.iter().zip(psi).map(|(&after, &before)| after - before));
            for (band, rows) in inverse.iter().zip(next.chunks_mut(BAND)) {
                combine(band, &self.residual, rows, 1);
            }
            next.iter_mut().zip(psi).for_each(|(step, &before)| *step = *step + before);
        }
        cell.project_sparse_real(next);
        cell.project_symmetry(next);
    }
}

/// The change from â to R_B z, times `scale`. Also updates z.
struct Reflect<'a, V> {
    last_beta: f64,
    beta: f64,
    scale: f64,
    offsets: &'a mut Vec<V>,
    visited: usize,
}

impl<V: Lanes> Reflect<'_, V> {
    /// z at the next place, given â there. The first round trip makes room for the offsets.
    #[inline(always)]
    fn next(&mut self, value: V) -> (V, usize) {
        if self.offsets.len() == self.visited {
            self.offsets.push(value.splat(0.0));
        }
        self.visited += 1;
        (value.scaled(self.last_beta) + self.offsets[self.visited - 1], self.visited - 1)
    }

    #[inline(always)]
    fn reflect(&mut self, value: V, (z, place): (V, usize), projected: V) -> V {
        let reflected = projected + projected - z;
        self.offsets[place] = projected - reflected.scaled(self.beta);
        (reflected - value).scaled(self.scale)
    }
}

impl<V: Lanes> Rule<V> for Reflect<'_, V> {
    #[inline(always)]
    fn real(&mut self, value: V, datum: &Datum) -> V {
        let value = value.scaled(datum.weight);
        let z = self.next(value);
        self.reflect(value, z, value.splat(datum.amplitude).with_sign_of(z.0))
    }

    #[inline(always)]
    fn complex(&mut self, [re, im]: [V; 2], datum: &Datum) -> [V; 2] {
        let (re, im) = (re.scaled(datum.weight), im.scaled(datum.weight));
        let (x, y) = (self.next(re), self.next(im));
        // Only keeps 0 / 0 away.
        let floor = re.splat(EPSILON * EPSILON);
        let factor = re.splat(datum.amplitude) / x.0.mul_add(x.0, y.0.mul_add(y.0, floor)).sqrt();
        [self.reflect(re, x, x.0 * factor), self.reflect(im, y, y.0 * factor)]
    }
}
