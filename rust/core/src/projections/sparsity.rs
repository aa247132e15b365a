//! Keeping the largest values, by a partial sort.

use crate::simd::Lanes;

/// In each lane, keeps the `count` largest magnitudes and sets the rest to zero.
///
/// A value stands for `multiplicity` equal ones. If the cut goes through such a group, the value
/// keeps the share that P_SYM would spread over the group. `count` is less than their sum.
pub fn keep_largest<V: Lanes>(values: &mut [V], multiplicity: &[f64], count: usize) {
    // Multiplicities are powers of two, so the least divides them all.
    let unit = multiplicity.iter().fold(f64::INFINITY, |least, &images| least.min(images));
    let uniform = multiplicity.iter().all(|&images| images == unit);
    let mut magnitudes = Vec::with_capacity(values.len());
    for lane in 0..V::COUNT {
        // The bits of magnitudes sort like the magnitudes, and faster.
        let bits = values.iter().map(|value| value.lanes()[lane].abs().to_bits());
        magnitudes.clear();
        if uniform {
            magnitudes.extend(bits);
        } else {
            let repeated = |(bits, images)| std::iter::repeat_n(bits, (images / unit) as usize);
            magnitudes.extend(bits.zip(multiplicity.iter()).flat_map(|(b, &m)| repeated((b, m))));
        }
        let rank = magnitudes.len() - count.div_ceil(unit as usize);
        let (_, &mut cut, larger) = magnitudes.select_nth_unstable(rank);
        let mut room = count as f64 - unit * larger.iter().filter(|&&m| m > cut).count() as f64;
        for (value, &images) in values.iter_mut().zip(multiplicity) {
            let value = &mut value.lanes_mut()[lane];
            let magnitude = value.abs().to_bits();
            if magnitude == cut {
                *value *= room.min(images) / images;
                room -= room.min(images);
            } else {
                *value = f64::from_bits(value.to_bits() * u64::from(magnitude > cut));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Scalar, column};

    #[test]
    fn a_group_that_is_cut_keeps_its_share() {
        let mut values = [3.0, -8.0, 1.0, -4.0].map(Scalar::new);
        keep_largest(&mut values, &[4.0, 2.0, 4.0, 4.0], 7);
        assert_eq!(column(&values, 0), [0.75, -8.0, 0.0, -4.0]);
    }
}
