//! The default method: a model of the orbital, fitted to the counts at their own momenta.
//!
//! On known or guessed atoms, `descent` fits a `basis` through the model of the `measurement`.
//! `scattering` gives a basis on known atoms its final state.
//!
//! Maps that are plane waves also allow a free orbital, whose signs must be searched for:
//!
//! 1. `profile`: the atoms' shape and the maps' scales, from the intensities alone.
//! 2. `choose`: for the likely symmetries, a `search` for the signs of ψ̂.
//! 3. `refine`: the best few patterns of signs compete in the full model.
//! 4. `posterior`: how far the winner can move within the noise.

pub mod basis;
mod choose;
mod counts;
mod descent;
mod form_factor;
mod hypothesis;
mod lbfgs;
mod likelihood;
pub mod measurement;
mod model;
mod number;
mod objective;
mod pixel;
mod point_sums;
mod points;
mod posterior;
mod profile;
mod refine;
mod render;
pub mod scattering;
mod search;
mod site_sums;
mod sites;
mod spectrum;
mod stages;
#[cfg(test)]
mod tests;
mod vectors;

pub use counts::Counts;
pub use descent::{Descent, Posterior, Solution, Trial, descend};
pub use objective::{Discrepancy, Objective};
pub use stages::{Finalist, FreeOrbital, fit, plane_wave_misfit};

use crate::Parity;

/// The parity along x, y and z.
pub type Symmetry = [Option<Parity>; 3];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Prior {
    /// Atom-like functions on sites in the plane z = 0.
    Flat,
    /// Smooth blobs anywhere in the support.
    Smooth,
}

#[derive(Debug, Clone)]
pub struct Settings {
    /// The centred box of the result: its voxels along each axis, and their size in Å.
    pub voxels: [usize; 3],
    pub voxel: f64,
    /// The evidence picks one of these.
    pub symmetries: Vec<Symmetry>,
    pub prior: Prior,
    pub starts: usize,
    pub seed: u64,
}
