//! A Gaussian blur, as diffusion between the measured pixels.
//!
//! Nothing flows across the edge of the measured area, so the blur keeps a constant and the sum,
//! and is its own transpose.

use crate::Result;
use crate::error::require;

/// The part of a pixel that may flow to one neighbour in a step. Up to ⅛ no pattern flips its sign.
const MOST_FLOW: f64 = 0.125;
const MOST_CELLS_ACROSS: i64 = 1 << 15;

#[derive(Debug, Clone)]
pub struct Blur {
    /// Along −x, +x, −y and +y. A pixel that lacks one has itself. Empty if none has any.
    neighbours: Vec<[u32; 4]>,
    /// 1 / 2Δk² along x and y, in Å².
    rates: [f64; 2],
}

impl Blur {
    /// `cells` are the pixels' places on a grid of `steps` Å⁻¹.
    pub fn new(cells: &[[i64; 2]], steps: [f64; 2]) -> Result<Self> {
        let on_grid = |place: &i64| (0..MOST_CELLS_ACROSS).contains(place);
        require!(cells.as_flattened().iter().all(on_grid), "A pixel lies outside its grid.");
        // With a margin of one cell all round.
        let [length, width] =
            [0, 1].map(|axis| cells.iter().map(|cell| cell[axis] as usize + 3).max().unwrap_or(0));
        let places = cells.iter().map(|&[x, y]| (x as usize + 1) * width + y as usize + 1).zip(0..);
        let mut grid = vec![None; length * width];
        places.clone().for_each(|(place, pixel)| grid[place] = Some(pixel));
        let around = |(place, own): (usize, u32)| {
            [place - width, place + width, place - 1, place + 1].map(|n| grid[n].unwrap_or(own))
        };
        let mut neighbours: Vec<_> = places.map(around).collect();
        if neighbours.iter().zip(0..).all(|(around, own)| *around == [own; 4]) {
            neighbours.clear();
        }
        Ok(Self { neighbours, rates: steps.map(|step| 0.5 / (step * step)) })
    }

    /// Blurs `image` by a `variance` in Å⁻² along each axis. Returns the result's derivative by it.
    pub fn apply(&self, image: &mut [f32], variance: f64) -> Vec<f32> {
        let steps = (variance * self.rates[0].max(self.rates[1]) / MOST_FLOW).ceil().max(1.0);
        let ([along_x, along_y], part) = (self.rates.map(|r| r as f32), (variance / steps) as f32);
        let mut slope = vec![0.0; image.len()];
        if self.neighbours.is_empty() {
            return slope;
        }
        for _ in 0..steps as usize {
            for ((slope, around), own) in slope.iter_mut().zip(&self.neighbours).zip(&*image) {
                let flow = |side: usize| image[around[side] as usize] - own;
                *slope = along_x * (flow(0) + flow(1)) + along_y * (flow(2) + flow(3));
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
        let cells: Vec<_> = (0..=40).flat_map(|x| (0..=40).map(move |y| [x, y])).collect();
        let mut image: Vec<f32> = cells.iter().map(|&cell| f32::from(cell == [20, 20])).collect();
        let steps = [0.1, 0.07];
        Blur::new(&cells, steps).unwrap().apply(&mut image, 0.02);
        assert!((image.iter().sum::<f32>() - 1.0).abs() < 1e-5);
        for axis in 0..2 {
            let squares = cells.iter().map(|cell| ((cell[axis] - 20) as f64 * steps[axis]).powi(2));
            let variance: f64 = squares.zip(&image).map(|(k2, &v)| k2 * f64::from(v)).sum();
            assert!((variance - 0.02).abs() < 1e-6);
        }
    }

    #[test]
    fn the_blur_is_its_own_adjoint_on_a_ragged_area() {
        let cells: Vec<_> = (0..400).filter(|n| n % 7 != 3).map(|n| [n / 20, n % 20]).collect();
        let blur = Blur::new(&cells, [0.1, 0.07]).unwrap();
        let images = [0.37, 1.91].map(|rate: f32| -> Vec<f32> {
            (0..cells.len()).map(|n| (rate * n as f32).sin()).collect()
        });
        let [forward, back] = [[0, 1], [1, 0]].map(|[blurred, other]| {
            let mut image = images[blurred].clone();
            blur.apply(&mut image, 0.01);
            image.iter().zip(&images[other]).map(|(a, b)| a * b).sum::<f32>()
        });
        assert!(forward.abs() > 1e-2 && (forward - back).abs() < 1e-4);
    }
}
