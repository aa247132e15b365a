//! One hypothesis about the orbital: its symmetry, its modes and the sites that carry them.

use faer::c64;

use super::form_factor::FormFactors;
use super::points::{Point, Points};
use super::profile::Profile;
use super::sites::Sites;
use super::{Prior, Settings, Symmetry};

/// In Å. An atom between two sites is their sum, to 2% at the highest k of the paper.
const ATOM_STEP: f64 = 0.25;
const BLOB_STEP: f64 = 0.45;
/// The sites end this far inside the support, in Å, which leaves room for their tails.
const TAIL: f64 = 0.8;

#[derive(Debug, Clone)]
pub struct Model {
    pub symmetry: Symmetry,
    pub profile: Profile,
    pub form_factors: FormFactors,
    /// How far the sites go along x and y, in Å.
    pub reach: [f64; 2],
    pub sites: [Sites; 2],
}

impl Model {
    pub fn new(settings: &Settings, symmetry: Symmetry, profile: Profile) -> Self {
        let [x, y, z] = settings.voxels.map(|count| {
            let half = count as f64 * settings.voxel / 2.0;
            (half - TAIL).max(half / 2.0)
        });
        let step = if settings.prior == Prior::Flat { ATOM_STEP } else { BLOB_STEP };
        Self {
            symmetry,
            form_factors: FormFactors::new(settings.prior, symmetry, profile.shape, z),
            profile,
            reach: [x, y],
            sites: [Sites::new(symmetry[0], x, step), Sites::new(symmetry[1], y, step)],
        }
    }

    /// A cheaper model with its own data, whose modes are the first of this one.
    ///
    /// Modes with the same F make all maps one map, but for a known factor.
    pub fn pooled(&self, data: &Points) -> (Self, Points) {
        let Some(form_factors) = self.form_factors.without_common_factor() else {
            return (self.clone(), data.clone());
        };
        let shape =
            |point| self.form_factors_at(data, point).next().map_or(0.0, |form| form.norm_sqr());
        let shapes: Vec<f64> = data.points.iter().map(shape).collect();
        let profile = self.profile.with_unit_scale();
        (Self { form_factors, profile, ..self.clone() }, data.pooled(&shapes))
    }

    pub fn with_profile(&self, profile: Profile) -> Self {
        let mut model = self.clone();
        (model.form_factors.shape, model.profile) = (profile.shape, profile);
        model
    }

    /// The number of axes without a mirror.
    pub fn open_axes(&self) -> usize {
        self.symmetry.iter().filter(|parity| parity.is_none()).count()
    }

    /// Whether ψ̂ is real but for a fixed phase.
    pub fn is_real(&self) -> bool {
        self.open_axes() == 0
    }

    /// The sites of one mode.
    pub fn area(&self) -> usize {
        self.sites[0].len() * self.sites[1].len()
    }

    /// F of every mode at a point, with the scale of its map.
    pub fn form_factors_at(&self, data: &Points, point: &Point) -> impl Iterator<Item = c64> {
        let scale = self.profile.scales[point.map];
        self.form_factors
            .at(data.parallel_square(point.column), point.pixel.kz)
            .map(move |form| form * scale)
    }
}
