//! The functions that an orbital is a sum of.

use std::sync::Arc;

use numpy::{
    AllowTypeChange, Complex32, IntoPyArray, PyArray4, PyArrayLike2, PyReadonlyArray1,
    PyReadonlyArray2, PyReadonlyArray3,
};
use orbitomo_core::fit::basis::{self as core, Atoms, Primitive, Tabulated};
use pyo3::prelude::*;

use crate::call::{to_python, watched};

/// The attributes of `orbitomo.measurement.model.AtomicFunctions`.
#[derive(FromPyObject)]
pub struct AtomicFunctions<'py> {
    positions: Vec<[f64; 3]>,
    primitives: PyArrayLike2<'py, usize, AllowTypeChange>,
    weights: PyReadonlyArray2<'py, f64>,
    radials: PyReadonlyArray2<'py, f64>,
    step: f64,
}

impl AtomicFunctions<'_> {
    pub fn checked(self) -> PyResult<Atoms> {
        let rows = self.primitives.as_array();
        // A missing entry names nothing, and so is refused.
        let entry = |row: usize, n: usize| rows.get([row, n]).copied().unwrap_or(usize::MAX);
        let primitive =
            |n| Primitive { atom: entry(n, 0), radial: entry(n, 1), harmonic: entry(n, 2) };
        Atoms::new(
            self.positions,
            (0..rows.nrows()).map(primitive).collect(),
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
