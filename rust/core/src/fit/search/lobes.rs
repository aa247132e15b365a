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
/// Of the strongest lobes, this many can begin a tail.
const MOST_TAILS: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Lobe,
    /// A large molecule has clusters of fine lobes. Between them is nothing that ties their signs.
    Cluster,
    /// A cluster along kx, at every ky, or the reverse: one Bragg peak of a periodic chain.
    Stripe,
    /// All lobes from one on, along kx or ky: a wrong sign at a weak node carries on outwards.
    Tail,
}

/// Where a short descent ends from `values` with each part flipped in turn.
pub fn flip<T: Number>(
    annealer: &Annealer<T>,
    values: &[T],
    kind: Part,
    watch: &Watch,
) -> Result<Vec<Solution>> {
    let parts = parts(values, annealer.coarse.shape(), kind);
    let flipped = |part: usize| {
        let mut values = values.to_vec();
        parts[part].iter().for_each(|&at| values[at] = values[at].scaled(-1.0));
        values
    };
    annealer.descend(parts.len(), flipped, watch)
}

/// The places of each part.
fn parts<T: Number>(values: &[T], shape: [usize; 3], kind: Part) -> Vec<Vec<usize>> {
    if kind == Part::Stripe {
        return [0, 1].into_iter().flat_map(|axis| stripes(values, shape, axis)).collect();
    }
    let lobes = lobes(values, shape, kind == Part::Cluster);
    let strong = lobes.iter().filter(|lobe| lobe.power > LEAST_POWER);
    if kind != Part::Tail {
        return strong.take(MOST_LOBES).map(|lobe| lobe.places.clone()).collect();
    }
    let tail = |(first, axis): (&Lobe, usize)| {
        let beyond = lobes
            .iter()
            .filter(|lobe| along(lobe.peak, shape, axis) >= along(first.peak, shape, axis));
        beyond.flat_map(|lobe| lobe.places.iter().copied()).collect()
    };
    strong.take(MOST_TAILS).flat_map(|first| [(first, 0), (first, 1)]).map(tail).collect()
}

fn stripes<T: Number>(values: &[T], shape: [usize; 3], axis: usize) -> Vec<Vec<usize>> {
    let mut profile = vec![0.0; shape[2 - axis]];
    for (at, value) in values.iter().enumerate() {
        profile[along(at, shape, axis)] += value.square();
    }
    let profile: Vec<f64> = profile.into_iter().map(f64::sqrt).collect();
    let stripe = |indices: Vec<usize>| {
        (0..values.len()).filter(|&at| indices.contains(&along(at, shape, axis))).collect()
    };
    parts(&profile, [1, 1, profile.len()], Part::Cluster).into_iter().map(stripe).collect()
}

/// The index of a place along kx or ky.
fn along(at: usize, [_, rows, width]: [usize; 3], axis: usize) -> usize {
    [at % width, at / width % rows][axis]
}

/// The places from which the steepest ascent ends at the same peak.
struct Lobe {
    peak: usize,
    places: Vec<usize>,
    power: f64,
}

/// The strongest first.
fn lobes<T: Number>(values: &[T], shape: [usize; 3], clustered: bool) -> Vec<Lobe> {
    let mut heights: Vec<f64> = values.iter().map(|value| value.square()).collect();
    if clustered {
        heights = (0..BLURS).fold(heights, |heights, _| blurred(&heights, shape, 1.0));
    }
    let uphill = |at: usize| {
        let crosses_node =
            |other: usize| (values[other].conjugate() * values[at]).widen().re <= 0.0;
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
    let lobe = |(peak, places): (usize, Vec<usize>)| {
        let power = places.iter().map(|&at| values[at].square()).sum();
        (power > 0.0).then_some(Lobe { peak, places, power })
    };
    let mut lobes: Vec<Lobe> = lobes.into_iter().enumerate().filter_map(lobe).collect();
    lobes.sort_by(|a, b| b.power.total_cmp(&a.power));
    lobes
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
        assert_eq!(parts(&values, [1, 1, 40], Part::Tail)[2], [4, 5, 33]);
        let clusters = parts(&values, [1, 1, 40], Part::Cluster);
        assert_eq!(clusters.len(), 2);
        assert!((2..6).all(|at| clusters[0].contains(&at)) && clusters[1].contains(&33));
    }
}
