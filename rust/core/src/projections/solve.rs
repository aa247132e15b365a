//! Running all starts on all threads.

use std::sync::Mutex;

use rayon::prelude::*;

use super::cell::Cell;
use super::douglas_rachford::{self, DouglasRachford, LeastSquares};
use super::fft::{self, ByFft};
use super::gaps::GapMeter;
use super::iteration::{CyclicProjections, Stage};
use super::run::Recorder;
use super::separable::{self, Plan, Separable};
use super::transform::Transform;
use super::{Problem, Records, Run, Starts};
use crate::error::require;
use crate::simd::{LaneWork, Lanes, Scalar};
use crate::{InstructionSet, Result, Watch};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    CyclicProjections,
    /// Relaxed Douglas-Rachford for up to half of the iterations, then cyclic projections.
    DouglasRachford,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TransformKind {
    Separable,
    Fft,
}

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub method: Method,
    pub max_iterations: usize,
    /// A run has converged once its change is below this.
    pub tolerance: f64,
    /// None picks the faster.
    pub transform: Option<TransformKind>,
    pub instructions: InstructionSet,
}

/// The runs, in the order of their starts. No run depends on the others or on the threads.
pub fn solve(
    problem: &Problem,
    starts: Starts,
    settings: Settings,
    records: Records,
    watch: &Watch,
) -> Result<Vec<Run>> {
    require!(settings.max_iterations > 0, "max_iterations must be at least 1.");
    let cell = Cell::smallest(problem);
    let cost = separable::cost(problem, &cell);
    let separable = match settings.transform {
        None => cost.is_some_and(|cost| cost < fft::cost(problem)),
        Some(kind) => kind == TransformKind::Separable,
    };
    require!(!separable || cost.is_some(), "The support is too thick for the separable sums.");
    let (plan, (meter, runs)) = rayon::join(
        || separable.then(|| Plan::new(problem, &cell)),
        || rayon::join(|| GapMeter::new(problem, separable), || starts.runs(problem)),
    );
    let recorder = Recorder::new(problem, &meter, records)?;
    let job = Job { problem, cell: &cell, meter: &meter, recorder: &recorder, settings, watch };
    let mut runs = runs?;
    match &plan {
        Some(plan) => settings.instructions.dispatch(InLanes { job, plan, runs: &mut runs })?,
        None => {
            let by_fft = ByFft::new(problem, &cell);
            job.run(&mut runs, || &by_fft, Scalar::ZERO)?;
        }
    }
    Ok(runs)
}

struct Job<'a> {
    problem: &'a Problem,
    cell: &'a Cell,
    meter: &'a GapMeter<'a>,
    recorder: &'a Recorder<'a>,
    settings: Settings,
    watch: &'a Watch,
}

struct InLanes<'a> {
    job: Job<'a>,
    plan: &'a Plan,
    runs: &'a mut [Run],
}

impl LaneWork for InLanes<'_> {
    type Output = Result<()>;

    fn run<V: Lanes>(self, zero: V) -> Result<()> {
        self.job.run(self.runs, || Separable::new(self.plan, zero), zero)
    }
}

impl Job<'_> {
    fn run<V: Lanes, T: Transform<V>>(
        &self,
        runs: &mut [Run],
        transform: impl Fn() -> T + Sync,
        zero: V,
    ) -> Result<()> {
        let Self { problem, cell, meter, recorder, settings, watch } = *self;
        for run in runs.iter_mut().filter(|run| !run.change.is_empty()) {
            recorder.record(&mut [run], zero);
        }
        let mut stage = Stage {
            cell,
            recorder,
            watch,
            norm: problem.norm,
            until: settings.max_iterations,
            tolerance: settings.tolerance,
            share: 1.0 / runs.len() as f64,
        };
        let workers = runs.len().div_ceil(V::COUNT).min(rayon::current_num_threads());
        if settings.method == Method::DouglasRachford {
            stage.share /= 2.0;
            let fit = LeastSquares::new(cell, &transform, zero, watch)?;
            let until = douglas_rachford::STEPS.min(settings.max_iterations / 2);
            let (search, queue) =
                (Stage { until, tolerance: 0.0, ..stage }, Mutex::new(runs.iter_mut()));
            (0..workers).into_par_iter().try_for_each(|_| {
                search.work(&queue, transform(), DouglasRachford::new(&fit, until), zero)
            })?;
        }
        let queue = Mutex::new(runs.iter_mut());
        (0..workers)
            .into_par_iter()
            .try_for_each(|_| stage.work(&queue, transform(), CyclicProjections, zero))?;

        runs.par_chunks_mut(V::COUNT).try_for_each(|runs| {
            let orbitals: Vec<_> = runs.iter().map(|run| run.values.clone()).collect();
            for (run, gaps) in runs.iter_mut().zip(meter.measure(&orbitals, zero)) {
                run.gaps = gaps;
                run.converged = run.change.last().is_some_and(|&last| last < settings.tolerance);
            }
            watch.check()
        })
    }
}
