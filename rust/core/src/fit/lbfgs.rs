//! Limited-memory BFGS, for a fixed number of steps.

use std::collections::VecDeque;

use faer::Col;

use crate::simd::vectorized;
use crate::{Result, Watch};

const MEMORY: usize = 6;
/// A step must gain this fraction of what its slope promises.
const SUFFICIENT: f64 = 1e-4;
const MOST_TRIALS: usize = 20;

/// Moves `point` downhill and returns the value there. `function` writes its gradient to its
/// second argument.
pub fn minimise(
    point: &mut Col<f64>,
    steps: usize,
    watch: &Watch,
    mut function: impl FnMut(&Col<f64>, &mut Col<f64>) -> f64,
) -> Result<f64> {
    let [mut gradient, mut next_gradient] = [(); 2].map(|()| Col::zeros(point.nrows()));
    let mut value = function(point, &mut gradient);
    let mut history = VecDeque::<Pair>::new();
    for _ in 0..steps {
        watch.check()?;
        let direction = uphill(&gradient, &history);
        let slope = direction.transpose() * &gradient;
        let mut length = 1.0;
        let accepted = (0..MOST_TRIALS).find_map(|_| {
            let mut next = point.clone();
            add(&mut next, -length, &direction);
            let next_value = function(&next, &mut next_gradient);
            if next_value <= value - SUFFICIENT * length * slope {
                return Some((next, next_value));
            }
            // To the lowest point of the parabola through both ends.
            let lowest = slope * length / (2.0 * (next_value - value + slope * length));
            length *= lowest.clamp(0.01, 0.5);
            None
        });
        let Some((next, next_value)) = accepted.filter(|_| slope > 0.0) else { break };
        let (step, change) = (&next - &*point, &next_gradient - &gradient);
        let curvature = step.transpose() * &change;
        if curvature > 0.0 {
            history.truncate(MEMORY - 1);
            history.push_front(Pair { step, change, curvature });
        }
        (*point, value) = (next, next_value);
        std::mem::swap(&mut gradient, &mut next_gradient);
    }
    Ok(value)
}

/// A step, the change of the gradient over it, and their product.
struct Pair {
    step: Col<f64>,
    change: Col<f64>,
    curvature: f64,
}

/// The estimate of the inverse Hessian, times the gradient. `history` has the latest first.
fn uphill(gradient: &Col<f64>, history: &VecDeque<Pair>) -> Col<f64> {
    let mut direction = gradient.clone();
    let mut factors = Vec::with_capacity(history.len());
    for pair in history {
        let factor = pair.step.transpose() * &direction / pair.curvature;
        add(&mut direction, -factor, &pair.change);
        factors.push(factor);
    }
    direction *= match history.front() {
        Some(latest) => latest.curvature / latest.change.squared_norm_l2(),
        None => 0.01 / gradient.norm_l2().max(f64::MIN_POSITIVE),
    };
    for (pair, factor) in history.iter().zip(factors).rev() {
        let excess = pair.change.transpose() * &direction / pair.curvature;
        add(&mut direction, factor - excess, &pair.step);
    }
    direction
}

fn add(sum: &mut Col<f64>, factor: f64, term: &Col<f64>) {
    vectorized(
        #[inline(always)]
        || faer::zip!(sum, term).for_each(|faer::unzip!(sum, term)| *sum += factor * *term),
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_bottom_of_rosenbrocks_valley() {
        let mut point = faer::col![-1.2, 1.0];
        let valley = |p: &Col<f64>, gradient: &mut Col<f64>| {
            let (off, wall) = (1.0 - p[0], p[1] - p[0] * p[0]);
            *gradient = faer::col![-2.0 * off - 400.0 * p[0] * wall, 200.0 * wall];
            off * off + 100.0 * wall * wall
        };
        minimise(&mut point, 1000, &Watch::default(), valley).unwrap();
        assert!((point - faer::col![1.0, 1.0]).norm_l2() < 1e-6);
    }
}
