//! Which symmetries deserve a thorough search.

use rayon::prelude::*;

use super::Settings;
use super::counts::{Counts, Scatter};
use super::hypothesis::Hypothesis;
use super::model::Model;
use super::search::{Effort, Found, search};
use crate::{Result, Watch};

/// A quick search takes this part of the starts.
const QUICK: usize = 3;
/// A symmetry stays in the running if its quick score is within this of the best, plus this part
/// of the best one's own excess over the noise, which shows how much a quick search misses.
const WINDOW: (f64, f64) = (150.0, 1.0);
const MOST_SEARCHED: usize = 3;
/// Less symmetry is tried if the signs cost more χ² than this, and more than this part of the
/// amplitudes.
const TOLERATED: (f64, f64) = (300.0, 0.03);

pub struct Searched {
    pub model: Model,
    pub found: Found,
    /// Of the counts around the best solution.
    pub scatter: Scatter,
    score: f64,
}

/// The results of the thorough searches, best first.
///
/// The most symmetric models go first, since they are the cheapest and the best determined.
/// `bound` is the dispersion that is left when the amplitudes need not belong to any orbital.
pub fn search_symmetries(
    models: Vec<Model>,
    counts: &Counts,
    bound: f64,
    settings: &Settings,
    watch: &Watch,
) -> Result<Vec<Searched>> {
    let fewest = models.iter().map(Model::open_axes).min();
    let (first, rest): (Vec<_>, Vec<_>) =
        models.into_iter().partition(|model| Some(model.open_axes()) == fewest);
    let mut searched = search_best(first, counts, bound, settings, watch)?;
    let excess = searched[0].scatter.excess(bound);
    if !rest.is_empty() && excess > TOLERATED.0.max(4.0 * counts.signal() * TOLERATED.1.powi(2)) {
        searched.extend(search_best(rest, counts, bound, settings, watch)?);
    }
    Ok(shortlist(searched, bound))
}

/// The best and those that come close to it, best first.
fn shortlist(mut searched: Vec<Searched>, bound: f64) -> Vec<Searched> {
    searched.sort_by(|a, b| a.score.total_cmp(&b.score));
    let limit = searched[0].score + WINDOW.0 + WINDOW.1 * searched[0].scatter.excess(bound) / 2.0;
    searched.truncate(searched.partition_point(|one| one.score <= limit).clamp(1, MOST_SEARCHED));
    searched
}

fn search_best(
    mut models: Vec<Model>,
    counts: &Counts,
    bound: f64,
    settings: &Settings,
    watch: &Watch,
) -> Result<Vec<Searched>> {
    let search_all = |models: Vec<Model>, starts: usize, thorough: bool| {
        let effort = Effort { starts, seed: settings.seed, thorough };
        let one = |model| {
            let hypothesis = Hypothesis::new(model, counts);
            let found = search(&hypothesis.model, &hypothesis.data, effort, watch)?;
            let intensity = hypothesis.on_maps(&found.solutions[0].coefficients);
            let score = counts.deviance(intensity.view()) + found.prior;
            Ok(Searched {
                model: hypothesis.model,
                found,
                scatter: counts.scatter(intensity.view()),
                score,
            })
        };
        Ok(shortlist(models.into_par_iter().map(one).collect::<Result<_>>()?, bound))
    };
    if models.len() > 1 {
        let quick: Vec<Searched> = search_all(models, settings.starts.div_ceil(QUICK), false)?;
        models = quick.into_iter().map(|one| one.model).collect();
    }
    search_all(models, settings.starts, true)
}
