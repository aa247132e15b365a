//! Which symmetries deserve a thorough search.

use rayon::prelude::*;

use super::counts::{ChiSquare, Counts};
use super::hypothesis::Hypothesis;
use super::model::Model;
use super::search::{Effort, Found, search};
use super::{Prior, Settings};
use crate::error::require;
use crate::{Result, Watch};

/// A quick search takes this part of the starts.
const QUICK: usize = 3;
/// A symmetry stays in the running if its score is within the first of the best, plus the second
/// for each electron, which is what a wrong weak lobe can cost, plus the best one's own excess.
const WINDOW: (f64, f64) = (300.0, 0.005);
/// How many symmetries stay in the running: with atomic functions, and with layers, which fit
/// nearly every symmetry alike and cost ten times as much.
const MOST_SEARCHED: (usize, usize) = (4, 2);
/// Less symmetry is tried if the signs cost more χ² than this, and more than this part of the
/// amplitudes.
const TOLERATED: (f64, f64) = (300.0, 0.03);

pub struct Searched {
    pub model: Model,
    pub found: Found,
    /// Of the counts around the best solution.
    pub chi_square: ChiSquare,
    /// −log of the posterior, on the unfolded maps.
    pub score: f64,
}

pub struct Chooser<'a> {
    pub counts: &'a Counts,
    pub settings: &'a Settings,
    pub watch: &'a Watch,
}

impl Chooser<'_> {
    /// The thorough searches among `allowed`, best first, and then those among `controls` that
    /// come close. A wrong parity can fit within the noise: only the right one shows it up.
    pub fn choose(&self, allowed: Vec<Model>, controls: Vec<Model>) -> Result<Vec<Searched>> {
        let (searched, controls) =
            rayon::join(|| self.by_tiers(allowed), || self.search(controls, false));
        let (mut searched, mut controls) = (searched?, controls?);
        let limit = self.limit(&searched[0]);
        controls.retain(|control| control.score <= limit);
        searched.extend(self.search(controls.into_iter().map(|one| one.model).collect(), true)?);
        Ok(searched)
    }

    /// The most symmetric models go first, since they are the cheapest and the best determined.
    fn by_tiers(&self, models: Vec<Model>) -> Result<Vec<Searched>> {
        let fewest = models.iter().map(Model::open_axes).min();
        let (first, rest) = models.into_iter().partition(|model| Some(model.open_axes()) == fewest);
        let mut searched = self.search_promising(first)?;
        let tolerated = TOLERATED.0.max(4.0 * self.counts.signal() * TOLERATED.1.powi(2));
        if searched[0].chi_square.excess() > tolerated {
            searched.extend(self.search_promising(rest)?);
        }
        Ok(self.shortlist(searched))
    }

    fn search_promising(&self, mut models: Vec<Model>) -> Result<Vec<Searched>> {
        if models.len() > 1 {
            models = self.search(models, false)?.into_iter().map(|one| one.model).collect();
        }
        self.search(models, true)
    }

    /// Searches under each model, and returns the shortlist.
    fn search(&self, models: Vec<Model>, thorough: bool) -> Result<Vec<Searched>> {
        let Settings { starts, seed, .. } = *self.settings;
        let effort = Effort {
            starts: if thorough { starts } else { starts.div_ceil(QUICK) },
            seed,
            thorough,
        };
        let one = |model| {
            let hypothesis = Hypothesis::new(model, self.counts);
            let found = search(&hypothesis.model, &hypothesis.data, effort, self.watch)?;
            let intensity = hypothesis.on_maps(&found.solutions[0].coefficients);
            let score = self.counts.deviance(intensity.view()) + found.prior;
            require!(
                score.is_finite(),
                "The maps' values are too extreme to fit. Check their variances."
            );
            let chi_square = self.counts.chi_square(intensity.view());
            Ok(Searched { model: hypothesis.model, found, chi_square, score })
        };
        Ok(self.shortlist(models.into_par_iter().map(one).collect::<Result<_>>()?))
    }

    /// The best and those that come close to it, best first.
    fn shortlist(&self, mut searched: Vec<Searched>) -> Vec<Searched> {
        searched.sort_by(|a, b| a.score.total_cmp(&b.score));
        let limit = searched.first().map_or(0.0, |best| self.limit(best));
        let most = match self.settings.prior {
            Prior::Flat => MOST_SEARCHED.0,
            Prior::Smooth => MOST_SEARCHED.1,
        };
        searched.truncate(searched.partition_point(|one| one.score <= limit).clamp(1, most));
        searched
    }

    /// The highest score that is close to that of `best`.
    fn limit(&self, best: &Searched) -> f64 {
        best.score + WINDOW.0 + WINDOW.1 * self.counts.signal() + best.chi_square.excess() / 2.0
    }
}
