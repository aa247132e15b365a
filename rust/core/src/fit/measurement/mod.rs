//! One model of the measurement. The expected count of a pixel at k in map m is
//!
//! μ = exposure · (s_m blur[Σ_d w_d Σ_n |M_mn(R_d k, R_d A)|²] + Σ_b β_mb B_b) + background.
//!
//! `final_state` has M, `signal` the sums over domains and orbitals, `blur` the blur, and
//! `likelihood` the rest.

mod blur;
mod final_state;
mod jacobian;
mod likelihood;
mod map;
mod orientation;
mod parameters;
mod signal;

pub use likelihood::{Linearised, Prediction};
pub use map::{CountedMap, MapArrays};
pub use orientation::{Matrix, Orientations};
pub use parameters::{Layout, MapParameters, Parameters};
pub use signal::{Emitters, MapModel};
