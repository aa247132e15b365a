//! The atoms that scatter, and the bases that they make of others.

use std::sync::Arc;

use numpy::PyReadonlyArray2;
use orbitomo_core::fit::scattering::{self as core, Scattered, Source};
use pyo3::prelude::*;

use crate::basis::{AtomicFunctions, Basis};
use crate::call::{to_python, watched};

/// The attributes of `orbitomo.measurement.model.Potential`.
#[derive(FromPyObject)]
pub struct Potential {
    electrostatic: Vec<f64>,
    density: Vec<f64>,
    degree: usize,
}

#[pyclass(frozen, module = "orbitomo._core")]
pub struct Scatterer(Arc<core::Scatterer>);

#[pymethods]
impl Scatterer {
    #[new]
    fn new(
        potentials: Vec<Potential>,
        reach: f64,
        atoms: Vec<(usize, [f64; 3])>,
        span: f64,
        strength: f64,
        absorption: f64,
    ) -> PyResult<Self> {
        let converted = |Potential { electrostatic, density, degree }| core::Potential {
            electrostatic,
            density,
            degree,
        };
        let potentials = (potentials.into_iter().map(converted).collect(), reach);
        let new = core::Scatterer::new(potentials, (atoms, span), [strength, absorption]);
        Ok(Self(Arc::new(new.map_err(to_python)?)))
    }

    fn moved(&self, positions: Vec<[f64; 3]>) -> PyResult<Self> {
        Ok(Self(Arc::new(self.0.moved(&positions).map_err(to_python)?)))
    }

    fn on_atoms(&self, functions: AtomicFunctions) -> PyResult<Basis> {
        let atoms = functions.checked()?;
        let source = Source::on_atoms(atoms.clone(), &self.0).map_err(to_python)?;
        Ok(Basis(Arc::new(Scattered::new(Arc::new(atoms), source, Arc::clone(&self.0)))))
    }

    fn on_voxels(
        &self,
        py: Python,
        direct: &Basis,
        voxels: PyReadonlyArray2<f32>,
        limit: f64,
        threads: Option<usize>,
    ) -> PyResult<Basis> {
        let (voxels, direct) = (voxels.as_array(), Arc::clone(&direct.0));
        let source =
            watched(py, threads, None, |watch| Source::on_voxels(voxels, limit, &self.0, watch))?;
        Ok(Basis(Arc::new(Scattered::new(direct, source, Arc::clone(&self.0)))))
    }
}
