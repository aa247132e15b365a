//! The extension `orbitomo._core`. It converts arrays, releases the GIL and maps errors.

mod basis;
mod call;
mod fit;
mod images;
mod measurement;
mod projections;
mod scattering;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use super::projections::{Problem, Run};

    #[pymodule_export]
    use super::fit::{Finalist, FreeOrbital, fit, plane_wave_misfit};

    #[pymodule_export]
    use super::images::{blurred, gathered};

    #[pymodule_export]
    use super::{basis::Basis, measurement::Measurement, scattering::Scatterer};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
