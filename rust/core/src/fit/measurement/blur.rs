//! A Gaussian blur, as diffusion between the measured pixels.
//!
//! Nothing flows across the edge of the measured area, so the blur keeps a constant and the sum,
//! and is its own transpose.

use std::collections::HashMap;

/// The part of a pixel that may flow to one neighbour in a step. Up to ⅛ no pattern flips its sign.
const MOST_FLOW: f64 = 0.125;

#[derive(Debug, Clone)]
pub struct Blur {
    /// Along −x, +x, −y and +y. A pixel that lacks one has itself.
    neighbours: Vec<[u32; 4]>,
    /// 1 / 2Δk² along x and y, in Å².
    rates: [f64; 2],
}

impl Blur {
    /// `cells` are the pixels' places on a grid of `steps` Å⁻¹.
    pub fn new(cells: &[[i64; 2]], steps: [f64; 2]) -> Self {
        let index: HashMap<[i64; 2], u32> = cells.iter().copied().zip(0..).collect();
        let around = |(&[x, y], own): (&[i64; 2], u32)| {
            [[x - 1, y], [x + 1, y], [x, y - 1], [x, y + 1]]
                .map(|cell| index.get(&cell).copied().unwrap_or(own))
        };
        Self {
            neighbours: cells.iter().zip(0..).map(around).collect(),
            rates: steps.map(|step| 0.5 / (step * step)),
        }
    }

    /// Blurs `image` by a `variance` in Å⁻² along each axis. Returns the result's derivative by it.
    pub fn apply(&self, image: &mut [f32], variance: f64) -> Vec<f32> {
        let steps = (variance * self.rates[0].max(self.rates[1]) / MOST_FLOW).ceil().max(1.0);
        let ([along_x, along_y], part) = (self.rates.map(|r| r as f32), (variance / steps) as f32);
        let mut slope = vec![0.0; image.len()];
        for _ in 0..steps as usize {
            for ((slope, around), own) in slope.iter_mut().zip(&self.neighbours).zip(&*image) {
                let [left, right, down, up] = around.map(|other| image[other as usize] - own);
                *slope = along_x * (left + right) + along_y * (down + up);
            }
            image.iter_mut().zip(&slope).for_each(|(value, slope)| *value += part * slope);
        }
        slope
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_spreads_to_the_variance_and_keeps_its_sum() {
        let cells: Vec<_> = (-20..=20).flat_map(|x| (-20..=20).map(move |y| [x, y])).collect();
        let mut image: Vec<f32> = cells.iter().map(|&cell| f32::from(cell == [0, 0])).collect();
        let steps = [0.1, 0.07];
        Blur::new(&cells, steps).apply(&mut image, 0.02);
        assert!((image.iter().sum::<f32>() - 1.0).abs() < 1e-5);
        for axis in 0..2 {
            let squares = cells.iter().map(|cell| (cell[axis] as f64 * steps[axis]).powi(2));
            let variance: f64 = squares.zip(&image).map(|(k2, &v)| k2 * f64::from(v)).sum();
            assert!((variance - 0.02).abs() < 1e-6);
        }
    }
}
