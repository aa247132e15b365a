//! The search for the signs, or phases, of ψ̂ under one symmetry.
//!
//! The coarse problem is quick, but its prior knows only the support, which often allows several
//! patterns of signs. So it only proposes. A `Ranking` fits each proposal with atoms, and the best
//! so far is the source of the next proposals.

mod anneal;
mod coarse;
mod lobes;
mod planes;
mod ranking;

use faer::c32;

use self::anneal::{Annealer, Solution};
use self::coarse::Coarse;
use self::lobes::{Part, flip};
use self::ranking::Ranking;
use super::model::Model;
use super::number::Number;
use super::points::Points;
use crate::{Result, Watch};

/// The coarse prior's variance, as a part of what would explain the counts with random signs.
const VARIANCE: f64 = 0.02;
/// A focused prior follows a solution's own c², to this power, blurred with this spill. This share
/// of its variance stays evenly spread.
const FOCUS: (f64, f64, f64) = (1.5, 0.2, 0.003);
const MOST_ROUNDS: usize = 12;
/// With more unknowns than this, or without three mirrors, false minima abound.
const MANY_UNKNOWNS: usize = 600;
const CURVES_KEPT: usize = 8;

#[derive(Debug, Clone, Copy)]
pub struct Effort {
    pub starts: usize,
    pub seed: u64,
    /// Whether to go on from the best start.
    pub thorough: bool,
}

#[derive(Debug)]
pub struct Found {
    /// Distinct ones, best first.
    pub solutions: Vec<Ranked>,
    /// −log of the best one's prior.
    pub prior: f64,
    /// The coarse score of each start, and the change of the best few at each step.
    pub scores: Vec<f64>,
    pub convergence: Vec<Vec<f64>>,
}

#[derive(Debug)]
pub struct Ranked {
    pub coefficients: Vec<f32>,
    /// E to the best.
    pub distance: f64,
}

/// How long a start anneals, how many proposals of each kind are tried, and how often the best
/// solution is varied before the search gives up on it.
struct Plan {
    steps: usize,
    first: usize,
    stripes: usize,
    lobes: usize,
    focused: usize,
    patience: usize,
}

const EASY: Plan = Plan { steps: 90, first: 4, stripes: 3, lobes: 6, focused: 2, patience: 1 };
const HARD: Plan = Plan { steps: 200, first: 6, stripes: 2, lobes: 2, focused: 4, patience: 2 };

pub fn search(whole: &Model, data: &Points, effort: Effort, watch: &Watch) -> Result<Found> {
    let (model, data) = whole.pooled(data);
    let search = if model.is_real() { search_in::<f32> } else { search_in::<c32> };
    let mut found = search(&model, &data, effort, watch)?;
    for solution in &mut found.solutions {
        solution.coefficients.resize(whole.area() * whole.form_factors.modes.len(), 0.0);
    }
    Ok(found)
}

fn search_in<T: Number>(
    model: &Model,
    data: &Points,
    effort: Effort,
    watch: &Watch,
) -> Result<Found> {
    let coarse = Coarse::<T>::new(model, data);
    // Layers multiply the unknowns, but not the patterns of signs.
    let few_minima = model.form_factors.are_layers() || coarse.sums.unknowns() <= MANY_UNKNOWNS;
    let plan = if model.is_real() && few_minima { EASY } else { HARD };
    let gram = coarse.sums.gram(watch)?;
    let power = coarse.amplitudes.iter().map(|&b| f64::from(b).powi(2)).sum::<f64>().max(1.0);
    let variance = VARIANCE * power / gram.diagonal().column_vector().sum().max(f64::MIN_POSITIVE);
    let even = Annealer::new(&coarse, &gram, vec![variance; coarse.sums.unknowns()], watch)?;

    let mut starts = even.anneal(0..effort.starts, effort.seed, plan.steps, watch)?;
    let scores = starts.iter().map(|start| start.score).collect();
    starts.sort_by(|a, b| a.score.total_cmp(&b.score));
    let convergence = starts.iter().take(CURVES_KEPT).map(|start| start.change.clone()).collect();
    let mut ranking = Ranking::new(model, data, &coarse);
    ranking.add([(starts, if effort.thorough { plan.first } else { 2 })], watch)?;

    for round in (1..=MOST_ROUNDS).take_while(|_| effort.thorough) {
        let Some(values) = ranking.next_source(plan.patience) else { break };
        let best = even.descend(1, |_| values.clone(), watch)?.remove(0);
        let focused = Annealer::new(&coarse, &gram, focus(&coarse, &best, variance), watch)?;
        let streams = round * effort.starts..round * effort.starts + effort.starts.div_ceil(3);
        let proposals = [
            (flip(&even, &values, Part::Stripe, watch)?, plan.stripes),
            (flip(&even, &values, Part::Lobe, watch)?, plan.lobes),
            (focused.anneal(streams, effort.seed, plan.steps, watch)?, plan.focused),
        ];
        ranking.add(proposals, watch)?;
    }
    Ok(Found { prior: ranking.score().prior, solutions: ranking.ranking(), scores, convergence })
}

/// Variances with the mean `variance` that are large where `solution` is.
fn focus<T: Number>(coarse: &Coarse<T>, solution: &Solution, variance: f64) -> Vec<f64> {
    let (power, spill, floor) = FOCUS;
    let squares: Vec<f64> = solution.coefficients.iter().map(|&c| f64::from(c).powi(2)).collect();
    let weights = planes::blurred(&squares, coarse.site_shape(), spill);
    let weights: Vec<f64> = weights.into_iter().map(|weight| weight.powf(power)).collect();
    let mean = (weights.iter().sum::<f64>() / weights.len() as f64).max(f64::MIN_POSITIVE);
    weights.into_iter().map(|weight| variance * (weight / mean + floor)).collect()
}
