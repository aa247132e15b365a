//! Iterating many runs side by side. A lane whose run has ended takes the next one.

use std::sync::Mutex;

use super::Run;
use super::amplitude::ProjectAmplitude;
use super::cell::Cell;
use super::run::Recorder;
use super::transform::Transform;
use crate::simd::{Lanes, column, set_column};
use crate::{Result, Watch};

/// One iteration of an algorithm.
pub trait Step<V: Lanes> {
    /// A new run has entered a lane.
    fn restart(&mut self) {}

    fn step(&mut self, cell: &Cell, transform: &mut impl Transform<V>, psi: &[V], next: &mut [V]);
}

/// ψⁿ = P_SYM P_SR P_SUPP P_LF P_M ψⁿ⁻¹
pub struct CyclicProjections;

impl<V: Lanes> Step<V> for CyclicProjections {
    fn step(&mut self, cell: &Cell, transform: &mut impl Transform<V>, psi: &[V], next: &mut [V]) {
        transform.round_trip(psi, next, &mut ProjectAmplitude);
        cell.project_support(next);
        cell.project_sparse_real(next);
        cell.project_symmetry(next);
    }
}

/// One algorithm's part of the work, shared by the threads.
pub struct Stage<'a> {
    pub cell: &'a Cell,
    pub recorder: &'a Recorder<'a>,
    pub watch: &'a Watch,
    /// ‖b‖
    pub norm: f64,
    /// A run ends at this many iterations in all, or when its change falls below the tolerance.
    pub until: usize,
    pub tolerance: f64,
    /// The fraction of the whole work that one run of this stage is.
    pub share: f64,
}

impl Stage<'_> {
    /// Works on runs from `queue` until it is empty.
    pub fn work<'r, V: Lanes>(
        &self,
        queue: &Mutex<impl Iterator<Item = &'r mut Run>>,
        mut transform: impl Transform<V>,
        mut algorithm: impl Step<V>,
        zero: V,
    ) -> Result<()> {
        let cell = self.cell;
        let [mut psi, mut next] = [(); 2].map(|()| vec![zero; cell.len()]);
        let mut lanes: Vec<Option<&mut Run>> = (0..V::COUNT).map(|_| None).collect();
        loop {
            self.watch.check()?;
            for (lane, slot) in lanes.iter_mut().enumerate().filter(|(_, slot)| slot.is_none()) {
                *slot = queue.lock().ok().and_then(|mut queue| queue.find(|run| !self.ends(run)));
                if let Some(run) = slot {
                    set_column(&mut psi, lane, cell.fold(run.values.view()));
                    algorithm.restart();
                }
            }
            if lanes.iter().all(Option::is_none) {
                return Ok(());
            }

            algorithm.step(cell, &mut transform, &psi, &mut next);
            let change = zero.vectorize(
                #[inline(always)]
                || cell.distance(&psi, &next),
            );
            std::mem::swap(&mut psi, &mut next);

            for (lane, run) in lanes.iter_mut().enumerate() {
                let Some(run) = run else { continue };
                run.change.push(change.lanes()[lane] / self.norm);
                if self.ends(run) || !self.recorder.is_idle() {
                    run.values = cell.unfold(&column(&psi, lane));
                }
            }
            if !self.recorder.is_idle() {
                let mut runs: Vec<&mut Run> =
                    lanes.iter_mut().flatten().map(|run| &mut **run).collect();
                self.recorder.record(&mut runs, zero);
            }
            for slot in &mut lanes {
                if let Some(run) = slot.take_if(|run| self.ends(run)) {
                    run.change.shrink_to_fit();
                    self.watch.advance(self.share);
                }
            }
        }
    }

    fn ends(&self, run: &Run) -> bool {
        run.change.len() >= self.until || run.change.last().is_some_and(|&c| c < self.tolerance)
    }
}
