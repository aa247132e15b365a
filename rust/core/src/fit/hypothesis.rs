//! A model together with the counts, folded by its symmetry.

use ndarray::Array3;

use super::counts::Counts;
use super::model::Model;
use super::points::Points;
use super::refine::{Refine, Schedule, Score, refiner};
use crate::{Result, Watch};

pub struct Hypothesis {
    pub model: Model,
    pub data: Points,
    refiner: Box<dyn Refine>,
}

impl Hypothesis {
    pub fn new(model: Model, counts: &Counts) -> Self {
        let data = counts.fold(model.symmetry);
        Self { refiner: refiner(&model, &data), model, data }
    }

    pub fn refine(
        &self,
        coefficients: &mut [f32],
        schedule: Schedule,
        watch: &Watch,
    ) -> Result<Score> {
        self.refiner.refine(coefficients, &self.data.pixels(), None, schedule, watch)
    }

    /// |ψ̂|² at each point.
    pub fn at_points(&self, coefficients: &[f32]) -> Vec<f64> {
        self.refiner.field(coefficients).iter().map(|value| value.norm_sqr()).collect()
    }

    /// |ψ̂|² on the maps as they were before folding, where all symmetries can be compared.
    pub fn on_maps(&self, coefficients: &[f32]) -> Array3<f64> {
        self.data.unfold(&self.at_points(coefficients))
    }
}
