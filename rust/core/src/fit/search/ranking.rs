//! Scoring proposals by how well a few atoms explain them.

use rayon::prelude::*;

use super::Ranked;
use super::anneal::Solution;
use super::coarse::Coarse;
use crate::fit::model::Model;
use crate::fit::number::Number;
use crate::fit::pixel::Pixel;
use crate::fit::points::Points;
use crate::fit::refine::{Refine, Schedule, Score, refiner};
use crate::fit::spectrum::Spectrum;
use crate::{Result, Watch};

/// Solutions nearer than this, as the error E, are the same. It is small since a lobe at the edge
/// of the maps may be far larger than the part that they show.
const SAME: f64 = 0.025;
/// Every proposal starts afresh and gets the same, so that the scores compare.
const TRIAL: Schedule = Schedule { rounds: 5, steps: 36 };
/// A rival is worth varying from this distance on, unless its score is behind by more than this
/// many times the best one's prior.
const FAR: f64 = 0.25;
const REACH: f64 = 2.0;

struct Scored<T> {
    coefficients: Vec<f32>,
    /// In the coarse problem's terms.
    values: Vec<T>,
    spectrum: Spectrum,
    score: Score,
    /// How often proposals were made from it.
    varied: usize,
}

pub struct Ranking<'a, T> {
    coarse: &'a Coarse<'a, T>,
    refiner: Box<dyn Refine>,
    pixels: Vec<Pixel>,
    tried: Vec<Spectrum>,
    /// Best first.
    scored: Vec<Scored<T>>,
}

impl<'a, T: Number> Ranking<'a, T> {
    pub fn new(model: &Model, data: &Points, coarse: &'a Coarse<'a, T>) -> Self {
        let (refiner, pixels) = (refiner(model, data), data.pixels());
        Self { coarse, refiner, pixels, tried: Vec::new(), scored: Vec::new() }
    }

    /// Scores the best few of each group of proposals that it has not seen before.
    pub fn add<const N: usize>(
        &mut self,
        groups: [(Vec<Solution>, usize); N],
        watch: &Watch,
    ) -> Result<()> {
        let coarse = self.coarse;
        let mut new = Vec::new();
        for (mut proposals, most) in groups {
            proposals.sort_by(|a, b| a.score.total_cmp(&b.score));
            let untried = |proposal: &Solution| {
                is_new(
                    coarse.spectrum(&coarse.sums.values(&proposal.coefficients)),
                    &mut self.tried,
                )
            };
            new.extend(proposals.into_iter().filter(untried).take(most));
        }
        let score = |proposal: Solution| {
            let mut coefficients = coarse.on_fine_sites(&proposal.coefficients);
            let score = self.refiner.refine(&mut coefficients, &self.pixels, None, TRIAL, watch)?;
            let values = coarse.weighted(&self.refiner.field(&coefficients));
            Ok(Scored {
                spectrum: coarse.spectrum(&values),
                values,
                coefficients,
                score,
                varied: 0,
            })
        };
        let scored: Vec<_> = new.into_par_iter().map(score).collect::<Result<_>>()?;
        self.scored.extend(scored);
        self.scored.sort_by(|a, b| a.score.total.total_cmp(&b.score.total));
        Ok(())
    }

    /// The values of the solution to vary next, or None if the search is over.
    ///
    /// That is the best one, `patience` times over. Then it is the best that is far from it: a
    /// periodic molecule has a near twin, and a wrong weak lobe can put the true one behind.
    pub fn next_source(&mut self, patience: usize) -> Option<Vec<T>> {
        let best = self.scored.first()?;
        let limit = best.score.total + REACH * best.score.prior;
        let rival = |one: &Scored<T>| one.spectrum.distance(&best.spectrum) > FAR;
        let rank = if best.varied < patience {
            0
        } else {
            let rank = self.scored.iter().take_while(|one| one.score.total < limit).position(rival);
            rank.filter(|&rank| self.scored[rank].varied == 0)?
        };
        self.scored[rank].varied += 1;
        Some(self.scored[rank].values.clone())
    }

    /// Of the best. At least one proposal must have been tried.
    pub fn score(&self) -> Score {
        self.scored[0].score
    }

    pub fn ranking(self) -> Vec<Ranked> {
        let (best, mut kept) = (self.scored[0].spectrum.clone(), Vec::new());
        let distinct = |Scored { coefficients, spectrum, .. }| {
            let distance = spectrum.distance(&best);
            is_new(spectrum, &mut kept).then_some(Ranked { coefficients, distance })
        };
        self.scored.into_iter().filter_map(distinct).collect()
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
