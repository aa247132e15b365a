//! −log of the posterior of one hypothesis, over all maps.

use faer::{Col, Mat};
use rayon::prelude::*;

use super::measurement::{CountedMap, Emitters, Layout, MapModel, Parameters, Prediction};
use crate::Result;
use crate::error::{Error, require};

/// The maps' scales, the domains' shares and the coefficients have one factor in common. Holding
/// the mean logarithms of the first two to zero within this leaves it to the coefficients.
const GAUGE: f64 = 0.01;
/// Waves that do not change are kept, up to this size.
const MOST_STORED_BYTES: usize = 24 << 20;

/// How far the maps are from any model.
#[derive(Debug, Clone, Copy)]
pub struct Discrepancy {
    /// ε: the model's error in the amplitudes, as a part of a map's rms.
    pub model_error: f64,
    /// This many pixels share an error, and so count as one.
    pub correlated_pixels: f64,
}

pub struct Objective<'a> {
    pub layout: Layout,
    models: Vec<MapModel<'a>>,
    discrepancy: Discrepancy,
    /// Of each parameter's normal prior around zero, where 0 holds the parameter at its start.
    spreads: Vec<f64>,
    free: Vec<bool>,
    /// The indices of those that are free.
    pub unknowns: Vec<usize>,
}

/// The objective at a point, and its derivatives by the unknowns.
pub struct Quadratic {
    pub loss: f64,
    pub prior: f64,
    pub gradient: Col<f64>,
    pub curvature: Mat<f64>,
}

impl Quadratic {
    pub fn value(&self) -> f64 {
        self.loss + self.prior
    }
}

impl<'a> Objective<'a> {
    /// The coefficients' `spreads` are relative to the norm of them all.
    pub fn new(
        maps: &'a [CountedMap],
        emitters: &'a Emitters,
        spreads: &Parameters,
        discrepancy: Discrepancy,
    ) -> Result<Self> {
        let layout = Layout {
            molecules: emitters.molecules.len(),
            domains: emitters.molecules.iter().map(|one| one.domains.len()).sum(),
            maps: maps.len(),
            backgrounds: maps.first().map_or(0, CountedMap::shape_count),
            coefficients: emitters.orbitals().map(|(_, own)| own.end).max().unwrap_or(0),
        };
        require!(
            layout.maps * layout.domains * layout.coefficients > 0,
            "There is nothing to fit."
        );
        let alike = maps.iter().all(|map| map.shape_count() == layout.backgrounds);
        require!(alike, "The maps differ in their kinds of background.");
        let spreads = flatten(&layout, spreads)?;
        let free: Vec<bool> = spreads.iter().map(|&spread| spread > 0.0).collect();
        let unknowns = (0..free.len()).filter(|&index| free[index]).collect();
        let model = |(index, map)| MapModel::new(map, index, emitters, layout);
        let models =
            maps.par_iter().enumerate().with_max_len(1).map(model).collect::<Result<_>>()?;
        Ok(Self { layout, models, discrepancy, spreads, free, unknowns })
    }

    pub fn flatten(&self, parameters: &Parameters) -> Result<Vec<f64>> {
        flatten(&self.layout, parameters)
    }

    /// Speeds up the work from these starts, if they all keep one geometry and one final state.
    pub fn store_waves(&mut self, starts: &[Vec<f64>]) -> bool {
        let Some(first) = starts.first() else { return false };
        let is_fixed = |n: usize| !self.free[n] && starts.iter().all(|start| start[n] == first[n]);
        let bytes: usize = self.models.iter().map(MapModel::bytes_to_store).sum();
        let final_state = |map| self.layout.final_state(map, 0)..self.layout.background(map, 0);
        let mut held = (0..self.layout.maps)
            .flat_map(final_state)
            .chain(self.layout.geometry())
            .chain([Layout::HEIGHT]);
        let can_store = bytes <= MOST_STORED_BYTES && held.all(is_fixed);
        if can_store {
            self.models.iter_mut().for_each(|model| model.store_waves(first));
        }
        can_store
    }

    /// Scales each map's signal to its electrons.
    pub fn match_scales(&self, point: &mut [f64]) {
        let layout = &self.layout;
        for (map, model) in self.models.iter().enumerate() {
            point[layout.scale(map)] += model.shortfall(point).unwrap_or(0.0);
        }
        let mean = mean(point, &self.scales());
        (0..layout.maps).for_each(|map| point[layout.scale(map)] -= mean);
        let coefficients = &mut point[layout.coefficient(0)..layout.scale(0)];
        coefficients.iter_mut().for_each(|coefficient| *coefficient *= (mean / 2.0).exp());
    }

    /// 1 / spread² of each unknown, for an orbital of the norm that it has at `point`.
    pub fn precisions(&self, point: &[f64]) -> Vec<f64> {
        let coefficients = self.layout.coefficient(0)..self.layout.scale(0);
        let norm: f64 = point[coefficients.clone()].iter().map(|c| c * c).sum();
        let unit = |index| if coefficients.contains(index) { norm.max(1e-100) } else { 1.0 };
        self.unknowns.iter().map(|index| self.spreads[*index].powi(-2) / unit(index)).collect()
    }

    pub fn predict(&self, point: &[f64]) -> Vec<Prediction> {
        self.models.par_iter().map(|model| model.predict(point)).collect()
    }

    pub fn at(&self, point: &[f64], precisions: &[f64]) -> Quadratic {
        let (size, weight) = (self.unknowns.len(), 1.0 / self.discrepancy.correlated_pixels);
        let place = |parameter: usize| self.unknowns.partition_point(|&index| index < parameter);
        let mut sum = Quadratic {
            loss: 0.0,
            prior: 0.0,
            gradient: Col::zeros(size),
            curvature: Mat::zeros(size, size),
        };
        let linearise =
            |one: &MapModel| one.linearise(point, &self.free, self.discrepancy.model_error);
        for map in self.models.par_iter().map(linearise).collect::<Vec<_>>() {
            sum.loss += weight * map.loss;
            let places: Vec<usize> = map.parameters.iter().map(|&index| place(index)).collect();
            for (column, &at) in places.iter().enumerate() {
                sum.gradient[at] += weight * f64::from(map.gradient[column]);
                let total = sum.curvature.col_as_slice_mut(at);
                for (&other, &value) in places.iter().zip(map.curvature.col_as_slice(column)) {
                    total[other] += weight * f64::from(value);
                }
            }
        }
        for (at, (&index, precision)) in self.unknowns.iter().zip(precisions).enumerate() {
            sum.prior += precision * point[index].powi(2) / 2.0;
            sum.gradient[at] += precision * point[index];
            sum.curvature[(at, at)] += precision;
        }
        let shares = (0..self.layout.domains).map(|domain| self.layout.share(domain));
        for factors in [self.scales(), shares.collect()] {
            let free: Vec<usize> =
                factors.iter().filter(|&&n| self.free[n]).map(|&n| place(n)).collect();
            let (off, slope) =
                (mean(point, &factors) / GAUGE, 1.0 / (GAUGE * factors.len() as f64));
            sum.prior += off * off / 2.0;
            for &at in &free {
                sum.gradient[at] += off * slope;
                free.iter().for_each(|&other| sum.curvature[(other, at)] += slope * slope);
            }
        }
        sum
    }

    fn scales(&self) -> Vec<usize> {
        (0..self.layout.maps).map(|map| self.layout.scale(map)).collect()
    }
}

fn mean(point: &[f64], indices: &[usize]) -> f64 {
    indices.iter().map(|&index| point[index]).sum::<f64>() / indices.len() as f64
}

fn flatten(layout: &Layout, parameters: &Parameters) -> Result<Vec<f64>> {
    let flat = layout.flatten(parameters).filter(|flat| flat.iter().all(|one| one.is_finite()));
    flat.ok_or_else(|| Error::Invalid("The parameters do not suit the model.".into()))
}

#[cfg(test)]
mod tests;
