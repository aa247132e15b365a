//! The extension `orbitomo._core`. It converts arrays, releases the GIL and maps errors.

mod call;
mod fit;
mod projections;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use super::projections::{Problem, Run};

    #[pymodule_export]
    use super::fit::{Candidate, Fit, fit};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
