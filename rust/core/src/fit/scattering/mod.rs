//! The final state in which the molecule's atoms scatter the electron, to all orders.
//!
//! Light of polarisation A makes the source s = −iA·∇ψ, and the wave solves (∇² + k² − U) φ = s.
//! U is a sum of spherical atoms, which may overlap. Each is written as Σ_lm |b⟩⟨b|, with
//! projectors b that make it exact when it is alone (`atom`). The amplitude at a pixel is then
//!
//! M(k) = (A·k) ψ̂(k) + b̂(k) (1 − ⟨b|G|b⟩)⁻¹ ⟨b|G|s⟩, with G = 1 / (k² − q² + i0).
//!
//! `two_centre` has the integrals, `scatterer` the solve, `source` ⟨b|G|s⟩, and `waves` M. It is
//! linear in the orbital and in A, so one solve for each energy serves all of them. Lengths are
//! in Å, and a potential U = 2mV/ħ² is in Å⁻².

mod atom;
mod bessel;
mod gaunt;
mod memo;
mod quadrature;
mod scatterer;
mod source;
mod symmetry;
mod two_centre;
mod waves;

pub use atom::Potential;
pub use scatterer::Scatterer;
pub use source::Source;
pub use waves::Scattered;

/// Atoms scatter the partial waves up to this l, and so this many.
const TOP_DEGREE: usize = 3;
const PARTIAL_WAVES: usize = (TOP_DEGREE + 1) * (TOP_DEGREE + 1);
