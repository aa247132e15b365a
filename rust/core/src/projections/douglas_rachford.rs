//! Relaxed Douglas-Rachford between the amplitudes B = M and the other four sets, A:
//!
//! x ← (β/2)(R_A R_B + I) x + (1 − β) P_B x, with R = 2P − I and P_A = P_SYM P_SR P_SUPP P_LF.
//!
//! x leaves the support, but needs no grid. Where nothing is measured, P_B changes nothing and x
//! is the transform of some u on the support. Its measured values z are kept one by one:
//!
//! a = P_A R_B x,   u ← β a + (1 − β) u,   z ← β (z + â − P_B z) + (1 − β) P_B z.
//!
//! What is stored is z − û, so that one round trip of u serves a whole step.

use super::amplitude::EPSILON;
use super::cell::Cell;
use super::iteration::Step;
use super::transform::{Datum, Rule, Transform};
use crate::simd::{Lanes, column, set_column};

/// β falls from the first to the second: the search roams, and then settles.
const RELAXATION: (f64, f64) = (1.0, 0.5);
pub const STEPS: usize = 300;

pub struct DouglasRachford<V> {
    steps: usize,
    taken: V,
    u: Vec<V>,
    /// z − û
    offsets: Vec<V>,
}

impl<V: Lanes> DouglasRachford<V> {
    pub fn new(cell: &Cell, steps: usize, zero: V) -> Self {
        Self { steps, taken: zero, u: vec![zero; cell.len()], offsets: Vec::new() }
    }
}

impl<V: Lanes> Step<V> for DouglasRachford<V> {
    fn restart(&mut self, lane: usize, psi: &[V]) {
        self.taken.lanes_mut()[lane] = 0.0;
        set_column(&mut self.u, lane, column(psi, lane));
        set_column(&mut self.offsets, lane, std::iter::repeat(0.0));
    }

    /// `next` is a, the iterate's shadow on A.
    fn step(&mut self, cell: &Cell, transform: &mut impl Transform<V>, _: &[V], next: &mut [V]) {
        let mut beta = self.taken;
        for (beta, taken) in beta.lanes_mut().iter_mut().zip(self.taken.lanes_mut()) {
            let fraction = (*taken / self.steps as f64).min(1.0);
            *beta = RELAXATION.0 + (RELAXATION.1 - RELAXATION.0) * fraction;
            *taken += 1.0;
        }
        transform.round_trip(
            &self.u,
            next,
            &mut Reflect { beta, offsets: &mut self.offsets, visited: 0 },
        );
        cell.project(next);
        beta.vectorize(
            #[inline(always)]
            || {
                for (u, &a) in self.u.iter_mut().zip(&*next) {
                    *u = beta.mul_add(a - *u, *u);
                }
            },
        );
    }
}

/// R_B at the measured voxels, and their update.
struct Reflect<'a, V> {
    beta: V,
    offsets: &'a mut Vec<V>,
    visited: usize,
}

impl<V: Lanes> Reflect<'_, V> {
    /// The next `N` offsets. The first round trip finds out how many there are.
    #[inline(always)]
    fn next<const N: usize>(&mut self) -> &mut [V; N] {
        self.visited += N;
        if self.offsets.len() < self.visited {
            self.offsets.resize(self.visited, self.beta.splat(0.0));
        }
        self.offsets[..self.visited].last_chunk_mut().expect("at least N were visited")
    }
}

/// The weighted change from û to R_B z, given the weighted P_B z. Updates the weighted `offset`.
#[inline(always)]
fn reflect<V: Lanes>(beta: V, value: V, offset: &mut V, projected: V) -> V {
    let (pull, before) = (projected - value, *offset);
    *offset = beta.mul_add(before - pull - pull, pull);
    pull + pull - before
}

impl<V: Lanes> Rule<V> for Reflect<'_, V> {
    #[inline(always)]
    fn real(&mut self, value: V, datum: &Datum) -> V {
        let (beta, value) = (self.beta, value.scaled(datum.weight));
        let [offset] = self.next();
        reflect(beta, value, offset, value.splat(datum.amplitude).with_sign_of(value + *offset))
    }

    #[inline(always)]
    fn complex(&mut self, [re, im]: [V; 2], datum: &Datum) -> [V; 2] {
        let (beta, re, im) = (self.beta, re.scaled(datum.weight), im.scaled(datum.weight));
        let [offset_re, offset_im] = self.next();
        let (z_re, z_im) = (re + *offset_re, im + *offset_im);
        let length = z_re.mul_add(z_re, z_im.mul_add(z_im, re.splat(EPSILON))).sqrt();
        let factor = re.splat(datum.amplitude) / length;
        [reflect(beta, re, offset_re, z_re * factor), reflect(beta, im, offset_im, z_im * factor)]
    }
}
