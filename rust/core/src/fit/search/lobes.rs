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
pub enum Lobes {
    Single,
    /// A large molecule has clusters of fine lobes. Between them is nothing that ties their signs.
    Clusters,
}

/// Where a short descent ends from `values` with each lobe flipped in turn.
pub fn flip<T: Number>(
    annealer: &Annealer<T>,
    values: &[T],
    kind: Lobes,
    watch: &Watch,
) -> Result<Vec<Solution>> {
    let lobes = strongest(values, annealer.coarse.shape(), kind);
    let flipped = |lobe: usize| {
        let mut values = values.to_vec();
        lobes[lobe].iter().for_each(|&at| values[at] = values[at].scaled(-1.0));
        values
    };
    annealer.descend(lobes.len(), flipped, watch)
}

/// A lobe is the places from which the steepest ascent ends at the same peak.
fn strongest<T: Number>(values: &[T], shape: [usize; 3], kind: Lobes) -> Vec<Vec<usize>> {
    let mut heights: Vec<f64> = values.iter().map(|value| value.square()).collect();
    if kind == Lobes::Clusters {
        heights = (0..BLURS).fold(heights, |heights, _| blurred(&heights, shape, 1.0));
    }
    let uphill = |at: usize| {
        let crosses_node =
            |other: usize| (values[other].conjugate() * values[at]).widen().re <= 0.0;
        neighbours(at, shape)
            .filter(|&(other, _)| kind == Lobes::Clusters || !crosses_node(other))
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
    let power = |lobe: &Vec<usize>| lobe.iter().map(|&at| values[at].square()).sum::<f64>();
    lobes.retain(|lobe| power(lobe) > LEAST_POWER);
    lobes.sort_by_cached_key(|lobe| std::cmp::Reverse(power(lobe).to_bits()));
    lobes.truncate(MOST_LOBES);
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
        let single = strongest(&values, [1, 1, 40], Lobes::Single);
        assert_eq!(single, [vec![2, 3], vec![4, 5], vec![33]]);
        let clusters = strongest(&values, [1, 1, 40], Lobes::Clusters);
        assert_eq!(clusters.len(), 2);
        assert!((2..6).all(|at| clusters[0].contains(&at)) && clusters[1].contains(&33));
    }
}
