//! The functions that an orbital is a sum of, and the electron waves that each sends out.

mod atoms;
pub(super) mod harmonics;
mod rows;
mod tabulated;
mod voxels;

pub(super) use atoms::phase_of;
pub use atoms::{Atoms, Primitive};
pub use rows::{BLOCK, ComplexRow, Row, add_scaled, phasor, row};
pub use tabulated::Tabulated;
pub use voxels::on_voxels;

use crate::Result;

/// A block of outgoing electrons and the light that freed them, in the molecule's frame.
pub struct Emission {
    /// k in Å⁻¹.
    pub momentum: [Row; 3],
    /// A·k, or 1 if the light is not known.
    pub dipole: ComplexRow,
    /// A|k|/3, or 0 if the light is not known.
    pub field: [ComplexRow; 3],
}

/// The channels of an amplitude M = `plane` + η `s_wave` + ζ `from_s` + λ `scattered`.
#[derive(Clone, Copy)]
pub struct Waves {
    /// (A·k) ψ̂(k).
    pub plane: ComplexRow,
    /// The part of it that leaves the p functions as an s wave.
    pub s_wave: ComplexRow,
    /// The part of it that comes from s functions.
    pub from_s: ComplexRow,
    /// What the atoms add, if the basis has them scatter.
    pub scattered: ComplexRow,
}

impl Waves {
    pub const ZERO: Self = Self {
        plane: ComplexRow::ZERO,
        s_wave: ComplexRow::ZERO,
        from_s: ComplexRow::ZERO,
        scattered: ComplexRow::ZERO,
    };
}

pub trait Basis: Send + Sync {
    /// The number of functions.
    fn size(&self) -> usize;

    /// The functions at |k| = `radius`.
    fn on_shell(&self, radius: f64) -> Result<Box<dyn Shell + '_>>;
}

pub trait Shell: Send + Sync {
    /// The functions' sum with these coefficients.
    fn orbital(&self, coefficients: &[f64]) -> Box<dyn Orbital + '_>;

    /// Overwrites each function's row with Re Σ slope · wave, over the channels and the emissions.
    ///
    /// That is real, and so far cheaper than the function's waves themselves.
    /// The emissions must share their `field`.
    fn differentiate(&self, slopes: &[(&Emission, Waves)], derivatives: &mut [Row]);
}

pub trait Orbital {
    fn emit(&self, emission: &Emission) -> Waves;
}
