//! The fit from start to end.

use std::collections::BTreeSet;

use ndarray::{Array2, Array3};
use rand::RngExt;
use rayon::prelude::*;

use super::choose::{Chooser, Searched};
use super::counts::Counts;
use super::hypothesis::Hypothesis;
use super::model::Model;
use super::posterior::uncertainty;
use super::profile::Profile;
use super::refine::Schedule;
use super::render::VoxelGrid;
use super::{Prior, Settings, Symmetry};
use crate::error::require;
use crate::{Parity, Result, Watch, random};

/// No model is exact, so more electrons than this would only slow the fit down.
const MOST_ELECTRONS: f64 = 1e7;
/// A parity along z is out if its profile has this much more χ² than the other's.
const DECISIVE: f64 = 300.0;
/// This part of the pixels is left out until the end, in square islands of this side.
const LEFT_OUT: (f64, usize) = (0.05, 2);
/// The finalists have the best rival from each of these distances E on.
const RIVALS: [f64; 4] = [0.0, 0.1, 0.15, 0.4];
const FINALISTS: Schedule = Schedule { rounds: 4, steps: 60 };
const POLISH: Schedule = Schedule { rounds: 4, steps: 60 };

#[derive(Debug)]
pub struct Finalist {
    /// ψ, of which the whole has the norm 1. The box may hold less.
    pub values: Array3<f64>,
    /// −log of the posterior, but for a constant.
    pub score: f64,
    pub symmetry: Symmetry,
    /// E to the winner.
    pub distance: f64,
}

#[derive(Debug)]
pub struct FreeOrbital {
    /// The winner, and its rivals by their scores. A rival of a symmetry that was not asked for may
    /// have a better score.
    pub candidates: Vec<Finalist>,
    /// The standard deviation of each of the winner's voxels.
    pub uncertainty: Array3<f64>,
    /// The factor on each map's amplitude.
    pub scales: Vec<f64>,
    /// The part of the prior's doubt about the profile along z that the maps leave.
    pub profile_doubt: f64,
    /// The χ² that the winner has beyond amplitudes that need not belong to any orbital, and the
    /// electrons that it was counted with.
    pub surplus: (f64, f64),
    /// The pixels `[kx, ky]` that were left out, and the intensities of the fit without them.
    pub left_out: Array2<bool>,
    pub prediction: Array3<f64>,
    /// Under the winning symmetry: the score of each start, and the changes of the best few.
    pub scores: Vec<f64>,
    pub convergence: Vec<Vec<f64>>,
}

/// One of the finalists.
struct Entry<'a> {
    searched: &'a Searched,
    coefficients: Vec<f32>,
    score: f64,
}

pub fn fit(counts: &Counts, settings: &Settings, watch: &Watch) -> Result<FreeOrbital> {
    require!(!settings.symmetries.is_empty() && settings.starts > 0, "There is nothing to try.");
    let counts = counts.noisier(counts.signal() / MOST_ELECTRONS);
    let ([allowed, controls], dispersion) = plausible_models(&counts, settings, watch)?;
    // What no flat molecule explains counts as noise, which makes the prior weigh more.
    let counts = counts.noisier(dispersion);
    let left_out = islands(&counts, settings.seed);
    watch.advance(0.05);

    let chooser = Chooser { counts: &counts.without(&left_out), settings, watch };
    let searched = chooser.choose(allowed, controls)?;
    let dispersion = searched[0].chi_square.dispersion();
    let tempered = counts.noisier(dispersion);
    watch.advance(0.4);

    let mut entries = finalists(&searched, &tempered.without(&left_out), watch)?;
    let is_allowed = |entry: &Entry| settings.symmetries.contains(&entry.searched.model.symmetry);
    let first = entries.iter().position(is_allowed).unwrap_or(0);
    entries[..=first].rotate_right(1);
    let Entry { searched: best, coefficients, .. } = &entries[0];
    let winner = Hypothesis::new(best.model.clone(), &tempered);
    let (prediction, mut coefficients) = (winner.on_maps(coefficients), coefficients.clone());
    watch.advance(0.2);

    let shared = [0, 1, 2].map(|axis| {
        let parity = winner.model.symmetry[axis];
        parity.filter(|_| entries.iter().all(|one| one.searched.model.symmetry[axis] == parity))
    });
    let grid = VoxelGrid::new(settings.voxels, settings.voxel, shared);
    let (polished, rivals) = rayon::join(
        || winner.refine(&mut coefficients, POLISH, watch),
        || -> Vec<_> {
            let render = |rival: &Entry| grid.spectrum(&rival.searched.model, &rival.coefficients);
            entries[1..].iter().map(render).collect()
        },
    );
    polished?;
    let spectrum = grid.spectrum(&winner.model, &coefficients);
    let all = [spectrum.clone()].into_par_iter().chain(rivals).zip(&entries);
    let candidates = all.map(|(mut own, entry)| {
        own.match_to(&spectrum);
        Finalist {
            values: grid.voxels(&own),
            score: entry.score,
            symmetry: entry.searched.model.symmetry,
            distance: own.distance(&spectrum),
        }
    });
    let candidates = candidates.collect();
    watch.advance(0.15);

    Ok(FreeOrbital {
        candidates,
        uncertainty: uncertainty(&winner, &coefficients, settings, watch)?,
        scales: winner.model.profile.scales.clone(),
        profile_doubt: winner.model.profile.doubt()?,
        surplus: (
            counts.chi_square(winner.on_maps(&coefficients).view()).excess(),
            counts.signal(),
        ),
        left_out,
        prediction,
        scores: best.found.scores.clone(),
        convergence: best.found.convergence.clone(),
    })
}

/// The misfit, beyond noise, of the maps to plane waves from any flat molecule.
pub fn plane_wave_misfit(counts: &Counts, watch: &Watch) -> Result<f64> {
    let counts = counts.noisier(counts.signal() / MOST_ELECTRONS);
    let excess = |parity| -> Result<f64> {
        Ok(Profile::fitted(&counts.fold([None, None, Some(parity)]), parity, watch)?
            .chi_square
            .excess())
    };
    let (even, odd) = rayon::join(|| excess(Parity::Even), || excess(Parity::Odd));
    Ok((even?.min(odd?) / (4.0 * counts.signal())).sqrt())
}

/// A model for each symmetry that the intensities alone do not rule out: those that were asked
/// for, and the others with three mirrors. Also the dispersion around the best profile.
fn plausible_models(
    counts: &Counts,
    settings: &Settings,
    watch: &Watch,
) -> Result<([Vec<Model>; 2], f64)> {
    let usual = Profile::usual(Parity::Odd, counts.shape().0);
    let profile = |parity| match settings.prior {
        Prior::Flat => Profile::fitted(&counts.fold([None, None, Some(parity)]), parity, watch),
        // Under a prior that says nothing of the atoms, free scales would bend the orbital.
        Prior::Smooth => Ok(usual.clone()),
    };
    let (even, odd) = rayon::join(|| profile(Parity::Even), || profile(Parity::Odd));
    let profiles = [even?, odd?];
    let dispersion =
        f64::min(profiles[0].chi_square.dispersion(), profiles[1].chi_square.dispersion());

    let own = |symmetry: &Symmetry| symmetry[2].map_or(&usual, |parity| &profiles[parity as usize]);
    let chi_square = |symmetry: &Symmetry| own(symmetry).chi_square.found / dispersion.max(1.0);
    let least = settings.symmetries.iter().map(chi_square).fold(f64::INFINITY, f64::min);
    let models = |symmetries: Vec<Symmetry>| -> Vec<Model> {
        let plausible = symmetries.into_iter().filter(|one| chi_square(one) <= least + DECISIVE);
        plausible.map(|one| Model::new(settings, one, own(&one).clone())).collect()
    };
    let mirrored = (0..8).map(|bits| [0, 1, 2].map(|axis| Some(Parity::BOTH[bits >> axis & 1])));
    let controls = mirrored.filter(|one| !settings.symmetries.contains(one)).collect();
    let allowed = models(settings.symmetries.clone());
    require!(
        !allowed.is_empty(),
        "The maps' values are too extreme to fit. Check their variances."
    );
    Ok(([allowed, models(controls)], dispersion))
}

/// Random islands with all the maps' mirrors, or the partners of a pixel would give it away.
fn islands(counts: &Counts, seed: u64) -> Array2<bool> {
    let ((_, nx, ny), (share, side)) = (counts.shape(), LEFT_OUT);
    let mut generator = random::generator(seed, usize::MAX / 2);
    let chosen = Array2::from_shape_simple_fn((nx, ny), || generator.random_bool(share));
    let island = |index: usize, size: usize| (2 * index).abs_diff(size - 1) / (2 * side);
    Array2::from_shape_fn((nx, ny), |(x, y)| chosen[[island(x, nx), island(y, ny)]])
}

/// Refines the best solution of each symmetry. The best symmetry also enters its `RIVALS`.
/// Returns them by their scores.
fn finalists<'a>(
    searched: &'a [Searched],
    counts: &Counts,
    watch: &Watch,
) -> Result<Vec<Entry<'a>>> {
    let others = &searched[0].found.solutions[1..];
    let first_beyond = |least: f64| others.iter().position(|rival| rival.distance >= least);
    let ranks: BTreeSet<usize> = RIVALS.into_iter().filter_map(first_beyond).collect();
    let leaders = searched.iter().map(|one| (one, &one.found.solutions[0]));
    let all: Vec<_> =
        leaders.chain(ranks.into_iter().map(|rank| (&searched[0], &others[rank]))).collect();
    let refined = all.into_par_iter().map(|(searched, solution)| {
        let hypothesis = Hypothesis::new(searched.model.clone(), counts);
        let mut coefficients = solution.coefficients.clone();
        let prior = hypothesis.refine(&mut coefficients, FINALISTS, watch)?.prior;
        let score = prior + counts.deviance(hypothesis.on_maps(&coefficients).view());
        Ok(Entry { searched, coefficients, score })
    });
    let mut entries: Vec<Entry> = refined.collect::<Result<_>>()?;
    entries.sort_by(|a, b| a.score.total_cmp(&b.score));
    Ok(entries)
}
