//! The partial waves in sums of one symmetry, which the solve does not mix.
//!
//! The operations are those that change the signs of x, y and z. Each one that the molecule has
//! makes the solve four times as fast.

use super::PARTIAL_WAVES;
use crate::fit::basis::harmonics::harmonics;

/// In Å. It covers the digits that a file leaves out.
const TOLERANCE: f64 = 2e-3;

/// A sum of norm 1 of the partial waves `atom` · 16 + `harmonic`. The first lies on a leading atom.
pub type Combination = Vec<(usize, f32)>;

pub struct Symmetry {
    /// The first of each set of atoms that are images of each other.
    pub leading: Vec<usize>,
    /// One for each irreducible representation.
    pub blocks: Vec<Vec<Combination>>,
}

impl Symmetry {
    /// For the element and the position of each atom, and the partial waves of each element.
    pub fn new(atoms: &[(usize, [f64; 3])], wave_counts: &[usize]) -> Self {
        let group = operations(atoms);
        let is_leading = |&atom: &usize| group.iter().all(|(_, images)| images[atom] >= atom);
        let leading: Vec<usize> = (0..atoms.len()).filter(is_leading).collect();
        let mut tables: Vec<Vec<bool>> = (0..8_u32)
            .map(|odd| group.iter().map(|(flips, _)| (odd & flips).count_ones() % 2 == 1).collect())
            .collect();
        tables.sort();
        tables.dedup();
        let signs: Vec<_> = group.iter().map(|&(flips, _)| signs_of_harmonics(flips)).collect();
        let combination = |is_odd: &[bool], atom: usize, harmonic: usize| {
            let mut terms = Combination::new();
            for (n, (_, images)) in group.iter().enumerate() {
                let wave = images[atom] * PARTIAL_WAVES + harmonic;
                let sign = if is_odd[n] { -signs[n][harmonic] } else { signs[n][harmonic] };
                match terms.iter().find(|&&(other, _)| other == wave) {
                    Some(&(_, earlier)) if earlier != sign => return None,
                    Some(_) => {}
                    None => terms.push((wave, sign)),
                }
            }
            let norm = (terms.len() as f32).sqrt();
            Some(terms.into_iter().map(|(wave, sign)| (wave, sign / norm)).collect())
        };
        let block = |is_odd: &Vec<bool>| -> Vec<Combination> {
            let waves = |&atom: &usize| (0..wave_counts[atoms[atom].0]).map(move |n| (atom, n));
            let waves = leading.iter().flat_map(waves);
            waves.filter_map(|(atom, harmonic)| combination(is_odd, atom, harmonic)).collect()
        };
        let blocks = tables.iter().map(block).filter(|block| !block.is_empty()).collect();
        Self { leading, blocks }
    }
}

fn flipped(vector: [f64; 3], flips: u32) -> [f64; 3] {
    [0, 1, 2].map(|axis| if flips >> axis & 1 == 1 { -vector[axis] } else { vector[axis] })
}

/// Each has a bit for each axis that it flips, and the image of each atom. The identity is first.
fn operations(atoms: &[(usize, [f64; 3])]) -> Vec<(u32, Vec<usize>)> {
    let mean = |axis: usize| atoms.iter().map(|(_, at)| at[axis]).sum::<f64>() / atoms.len() as f64;
    let centre = [0, 1, 2].map(mean);
    let centred = |atom: usize| [0, 1, 2].map(|axis| atoms[atom].1[axis] - centre[axis]);
    let image = |atom: usize, flips: u32| {
        let wanted = flipped(centred(atom), flips);
        let is_there = |at: [f64; 3]| (0..3).all(|n| (at[n] - wanted[n]).abs() < TOLERANCE);
        (0..atoms.len()).find(|&other| atoms[other].0 == atoms[atom].0 && is_there(centred(other)))
    };
    let images = |flips: u32| (0..atoms.len()).map(|atom| image(atom, flips)).collect();
    let found: Vec<Option<Vec<usize>>> = (0..8).map(images).collect();
    // Near the tolerance two operations may hold while their product does not.
    let mut group = vec![(0, (0..atoms.len()).collect())];
    for flips in 1..8 {
        let product = |&(other, _): &(u32, _)| {
            found[(other ^ flips) as usize].clone().map(|images| (other ^ flips, images))
        };
        if group.iter().all(|&(other, _)| other != flips) {
            let products: Option<Vec<_>> = group.iter().map(product).collect();
            group.extend(products.unwrap_or_default());
        }
    }
    group
}

fn signs_of_harmonics(flips: u32) -> [f32; PARTIAL_WAVES] {
    // No harmonic is zero in this direction.
    let [before, after] = [0, flips].map(|flips| {
        harmonics::<PARTIAL_WAVES, 1>(&flipped([0.3, 0.4, 0.9], flips).map(|part| [part as f32]))
    });
    std::array::from_fn(|n| (before[n][0] * after[n][0]).signum())
}
