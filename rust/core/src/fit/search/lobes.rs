//! Proposals that flip the sign of one part of ψ̂.

use super::anneal::{Annealer, Solution};
use super::planes::{blurred, neighbours};
use crate::fit::number::Number;
use crate::{Result, Watch};

const MOST_LOBES: usize = 48;
/// A lobe whose sum of squares is below this is within the noise.
const LEAST_POWER: f64 = 9.0;
/// That many blurs reach about three pixels.
const BLURS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Lobe,
    /// A cluster of fine lobes along kx, at every ky, or the reverse: one Bragg peak of a periodic
    /// chain. Nothing ties its sign to that of the next.
    Stripe,
}

/// Where a short descent ends from `values` with each part flipped in turn.
pub fn flip<T: Number>(
    annealer: &Annealer<T>,
    values: &[T],
    kind: Part,
    watch: &Watch,
) -> Result<Vec<Solution>> {
    let maps = annealer.coarse.on_maps(values);
    let parts = parts(&maps, annealer.coarse.shape(), kind);
    let flipped = |part: usize| {
        let mut maps = maps.clone();
        parts[part].iter().for_each(|&at| maps[at] = maps[at].scaled(-1.0));
        annealer.coarse.in_slots(&maps)
    };
    annealer.descend(parts.len(), flipped, watch)
}

/// The places of each part.
fn parts<T: Number>(values: &[T], shape: [usize; 3], kind: Part) -> Vec<Vec<usize>> {
    match kind {
        Part::Lobe => lobes(values, shape, false),
        Part::Stripe => [0, 1].into_iter().flat_map(|axis| stripes(values, shape, axis)).collect(),
    }
}

fn stripes<T: Number>(values: &[T], shape: [usize; 3], axis: usize) -> Vec<Vec<usize>> {
    let mut profile = vec![0.0; shape[2 - axis]];
    for (at, value) in values.iter().enumerate() {
        profile[along(at, shape, axis)] += value.square();
    }
    let profile: Vec<f32> = profile.into_iter().map(f32::sqrt).collect();
    let stripe = |indices: Vec<usize>| {
        (0..values.len()).filter(|&at| indices.contains(&along(at, shape, axis))).collect()
    };
    lobes(&profile, [1, 1, profile.len()], true).into_iter().map(stripe).collect()
}

/// The index of a place along kx or ky.
fn along(at: usize, [_, rows, width]: [usize; 3], axis: usize) -> usize {
    [at % width, at / width % rows][axis]
}

/// The groups of places from which the steepest ascent ends at the same peak, the strongest first.
fn lobes<T: Number>(values: &[T], shape: [usize; 3], clustered: bool) -> Vec<Vec<usize>> {
    let mut heights: Vec<f64> = values.iter().map(|value| value.square().into()).collect();
    if clustered {
        heights = (0..BLURS).fold(heights, |heights, _| blurred(&heights, shape, 1.0));
    }
    let uphill = |at: usize| {
        let crosses_node =
            |other: usize| (values[other].conjugate() * values[at]).real_part() <= 0.0;
        neighbours(at, shape)
            .filter(|&(other, _)| clustered || !crosses_node(other))
            .fold(at, |top, (other, _)| if heights[other] > heights[top] { other } else { top })
    };
    let next: Vec<usize> = (0..values.len()).map(uphill).collect();
    let mut lobes = vec![Vec::new(); values.len()];
    for at in 0..values.len() {
        let mut peak = at;
        while next[peak] != peak {
            peak = next[peak];
        }
        lobes[peak].push(at);
    }
    let power =
        |places: &[usize]| -> f64 { places.iter().map(|&at| f64::from(values[at].square())).sum() };
    let with_powers = lobes.into_iter().map(|places| (power(&places), places));
    let mut strong: Vec<_> = with_powers.filter(|&(power, _)| power > LEAST_POWER).collect();
    strong.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    strong.into_iter().take(MOST_LOBES).map(|(_, places)| places).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lobes_end_at_nodes_and_clusters_at_gaps() {
        let mut values = vec![0.0f32; 40];
        values[2..6].copy_from_slice(&[5.0, 9.0, -8.0, -4.0]);
        values[33] = 6.0;
        let single = parts(&values, [1, 1, 40], Part::Lobe);
        assert_eq!(single, [vec![2, 3], vec![4, 5], vec![33]]);
        let clusters = lobes(&values, [1, 1, 40], true);
        assert_eq!(clusters.len(), 2);
        assert!((2..6).all(|at| clusters[0].contains(&at)) && clusters[1].contains(&33));
    }
}
