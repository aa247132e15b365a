//! The numerics of orbitomo.
//!
//! [`projections`] is the algorithm of Dinh et al., arXiv:2402.10929, on a grid of voxels. [`fit`]
//! is the default method: a model of the orbital, fitted to the counts at their own momenta.

mod dense;
mod error;
pub mod fit;
pub mod images;
mod parity;
pub mod projections;
mod random;
mod simd;
mod watch;

pub use error::{Error, Result};
pub use parity::Parity;
pub use simd::InstructionSet;
pub use watch::{Watch, supervise};
