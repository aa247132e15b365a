//! Judging proposals by how well a few atoms explain them.

use faer::Col;
use rayon::prelude::*;

use super::Ranked;
use super::anneal::Solution;
use super::coarse::Coarse;
use crate::fit::counts::Pixel;
use crate::fit::model::Model;
use crate::fit::number::Number;
use crate::fit::points::Points;
use crate::fit::refine::{Refine, Schedule, Score, refiner};
use crate::fit::spectrum::Spectrum;
use crate::{Result, Watch};

/// Solutions nearer than this, as the error E, are the same. It is small since a lobe at the edge
/// of the maps may be far larger than the part that they show.
const SAME: f64 = 0.025;
/// Every proposal starts afresh and gets the same, so that the scores compare.
const HEARING: Schedule = Schedule { rounds: 5, steps: 36 };

pub struct Judged<T> {
    coefficients: Col<f64>,
    /// In the coarse problem's terms.
    pub values: Vec<T>,
    pub score: Score,
}

pub struct Jury<'a, T> {
    coarse: &'a Coarse<'a, T>,
    refiner: Box<dyn Refine>,
    pixels: Vec<Pixel>,
    heard: Vec<Spectrum>,
    /// Best first.
    judged: Vec<Judged<T>>,
}

impl<'a, T: Number> Jury<'a, T> {
    pub fn new(model: &Model, data: &Points, coarse: &'a Coarse<'a, T>) -> Self {
        let (refiner, pixels) = (refiner(model, data), data.pixels());
        Self { coarse, refiner, pixels, heard: Vec::new(), judged: Vec::new() }
    }

    /// Judges the best few of each group of proposals that it has not heard before.
    pub fn hear<const N: usize>(
        &mut self,
        groups: [(Vec<Solution>, usize); N],
        watch: &Watch,
    ) -> Result<()> {
        let coarse = self.coarse;
        let mut new = Vec::new();
        for (mut proposals, most) in groups {
            proposals.sort_by(|a, b| a.score.total_cmp(&b.score));
            let unheard = |proposal: &Solution| {
                is_new(coarse.spectrum(&coarse.values(&proposal.coefficients)), &mut self.heard)
            };
            new.extend(proposals.into_iter().filter(unheard).take(most));
        }
        let judge = |proposal: Solution| {
            let mut coefficients = coarse.on_fine_sites(&proposal.coefficients);
            let score =
                self.refiner.refine(&mut coefficients, &self.pixels, None, HEARING, watch)?;
            Ok(Judged {
                values: coarse.weighted(&self.refiner.field(&coefficients)),
                coefficients,
                score,
            })
        };
        let judged: Vec<_> = new.into_par_iter().map(judge).collect::<Result<_>>()?;
        self.judged.extend(judged);
        self.judged.sort_by(|a, b| a.score.total.total_cmp(&b.score.total));
        Ok(())
    }

    /// At least one proposal must have been heard.
    pub fn best(&self) -> &Judged<T> {
        &self.judged[0]
    }

    pub fn ranking(self) -> Vec<Ranked> {
        let (best, mut kept) = (self.coarse.spectrum(&self.best().values), Vec::new());
        let distinct = |Judged { coefficients, values, .. }| {
            let spectrum = self.coarse.spectrum(&values);
            let distance = spectrum.distance(&best);
            is_new(spectrum, &mut kept).then_some(Ranked { coefficients, distance })
        };
        self.judged.into_iter().filter_map(distinct).collect()
    }
}

/// Whether `spectrum` differs from all that are `known`. If so, it joins them.
fn is_new(spectrum: Spectrum, known: &mut Vec<Spectrum>) -> bool {
    let new = known.iter().all(|other| spectrum.distance(other) > SAME);
    if new {
        known.push(spectrum);
    }
    new
}
