//! The functions that an orbital is a sum of.

use std::sync::Arc;

use numpy::{
    Complex32, IntoPyArray, PyArray4, PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArray3,
};
use orbitomo_core::fit::basis::{self as core, Atoms, Primitive, Tabulated};
use pyo3::prelude::*;

use crate::call::{to_python, watched};

/// The attributes of `orbitomo.measurement.model.AtomicFunctions`.
#[derive(FromPyObject)]
pub struct AtomicFunctions<'py> {
    positions: Vec<[f64; 3]>,
    primitives: Vec<[usize; 3]>,
    weights: PyReadonlyArray2<'py, f64>,
    radials: PyReadonlyArray2<'py, f64>,
    step: f64,
}

impl AtomicFunctions<'_> {
    pub fn checked(self) -> PyResult<Atoms> {
        let primitive = |[atom, radial, harmonic]: [usize; 3]| Primitive { atom, radial, harmonic };
        Atoms::new(
            self.positions,
            self.primitives.into_iter().map(primitive).collect(),
            self.weights.as_array().as_standard_layout().into_owned(),
            (self.radials.as_array().to_owned(), self.step),
        )
        .map_err(to_python)
    }
}

#[pyclass(frozen, module = "orbitomo._core")]
pub struct Basis(pub Arc<dyn core::Basis>);

#[pymethods]
impl Basis {
    #[staticmethod]
    fn on_atoms(functions: AtomicFunctions) -> PyResult<Self> {
        Ok(Self(Arc::new(functions.checked()?)))
    }

    #[staticmethod]
    fn tabulated(
        knots: PyReadonlyArray3<Complex32>,
        steps: [f64; 3],
        limits: [f64; 3],
    ) -> PyResult<Self> {
        let table = Tabulated::new(knots.as_array().to_owned(), steps, limits);
        Ok(Self(Arc::new(table.map_err(to_python)?)))
    }

    #[staticmethod]
    fn on_voxels<'py>(
        py: Python<'py>,
        functions: AtomicFunctions,
        axes: [PyReadonlyArray1<f64>; 3],
        threads: Option<usize>,
    ) -> PyResult<Bound<'py, PyArray4<f32>>> {
        let (atoms, axes) = (functions.checked()?, axes.each_ref().map(|axis| axis.as_array()));
        Ok(watched(py, threads, None, |watch| core::on_voxels(&atoms, axes, watch))?
            .into_pyarray(py))
    }
}
