//! Limited-memory BFGS, for a fixed number of steps.

use std::collections::VecDeque;

use super::vectors::{add, difference, dot};
use crate::{Result, Watch};

const MEMORY: usize = 6;
/// Each trial at least halves the step. After this many, only round-off is left to gain.
const MOST_TRIALS: usize = 10;

/// Moves `point` downhill and returns the value there. `function` writes its gradient to its
/// second argument.
pub fn minimise(
    point: &mut Vec<f32>,
    steps: usize,
    watch: &Watch,
    mut function: impl FnMut(&[f32], &mut [f32]) -> f64,
) -> Result<f64> {
    let [mut gradient, mut next, mut next_gradient] = [(); 3].map(|()| vec![0.0; point.len()]);
    let mut value = function(point, &mut gradient);
    let mut history = VecDeque::<Pair>::new();
    for _ in 0..steps {
        watch.check()?;
        let direction = uphill(&gradient, &history);
        let slope = dot(&direction, &gradient);
        let mut length = 1.0;
        let lower = (0..MOST_TRIALS).take_while(|_| slope > 0.0).find_map(|_| {
            next.copy_from_slice(point);
            add(&mut next, -length, &direction);
            let next_value = function(&next, &mut next_gradient);
            // A further trial goes to the lowest point of the parabola through both ends.
            let lowest = slope * length / (2.0 * (next_value - value + slope * length));
            length *= lowest.clamp(0.01, 0.5);
            (next_value < value).then_some(next_value)
        });
        let Some(next_value) = lower else { break };
        let (step, change) = (difference(&next, point), difference(&next_gradient, &gradient));
        let curvature = dot(&step, &change);
        if curvature > 0.0 {
            history.truncate(MEMORY - 1);
            history.push_front(Pair { step, change, curvature });
        }
        value = next_value;
        std::mem::swap(point, &mut next);
        std::mem::swap(&mut gradient, &mut next_gradient);
    }
    Ok(value)
}

/// A step, the change of the gradient over it, and their product.
struct Pair {
    step: Vec<f32>,
    change: Vec<f32>,
    curvature: f64,
}

/// The estimate of the inverse Hessian, times the gradient. `history` has the latest first.
fn uphill(gradient: &[f32], history: &VecDeque<Pair>) -> Vec<f32> {
    let mut direction = gradient.to_vec();
    let mut factors = Vec::with_capacity(history.len());
    for pair in history {
        let factor = dot(&pair.step, &direction) / pair.curvature;
        add(&mut direction, -factor, &pair.change);
        factors.push(factor);
    }
    let scale = match history.front() {
        Some(latest) => latest.curvature / dot(&latest.change, &latest.change),
        // With no curvature known yet, a step that is surely short.
        None => 0.01 / dot(gradient, gradient).sqrt(),
    } as f32;
    direction.iter_mut().for_each(|entry| *entry *= scale);
    for (pair, factor) in history.iter().zip(factors).rev() {
        let excess = dot(&pair.change, &direction) / pair.curvature;
        add(&mut direction, factor - excess, &pair.step);
    }
    direction
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_bottom_of_rosenbrocks_valley() {
        let mut point = vec![-1.2, 1.0];
        let valley = |p: &[f32], gradient: &mut [f32]| {
            let [x, y] = [p[0], p[1]].map(f64::from);
            let (off, wall) = (1.0 - x, y - x * x);
            gradient[0] = (-2.0 * off - 400.0 * x * wall) as f32;
            gradient[1] = (200.0 * wall) as f32;
            off * off + 100.0 * wall * wall
        };
        minimise(&mut point, 1000, &Watch::default(), valley).unwrap();
        assert!((point[0] - 1.0).hypot(point[1] - 1.0) < 1e-6, "{point:?}");
    }
}
