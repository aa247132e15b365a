//! The paper's problem and its cyclic projections, ψⁿ = P_SYM P_SR P_SUPP P_LF P_M ψⁿ⁻¹.
//!
//! After one iteration ψ is real, lives in the support and has the given parities, so it is kept
//! on a small `Cell` of the grid. A `Transform` applies P_LF P_M to it, by separable sums or by
//! FFTs; the other three projections act on the cell itself.

mod amplitude;
mod cell;
mod douglas_rachford;
mod fft;
mod gaps;
mod iteration;
mod problem;
mod region;
mod run;
mod separable;
mod shadows;
mod solve;
mod sparsity;
mod starts;
#[cfg(test)]
mod tests;
mod transform;

pub use problem::Problem;
pub use region::Region;
pub use run::{Records, Run};
pub use shadows::{Set, shadow};
pub use solve::{Method, Settings, TransformKind, solve};
pub use starts::Starts;
