//! The loops of the preparation. `orbitomo.solver.images` has the Python types.

use numpy::{IntoPyArray, PyArray3, PyReadonlyArray1, PyReadonlyArray3};
use orbitomo_core::images::{self as core, Tilt};
use pyo3::prelude::*;

use crate::call::to_python;

#[derive(FromPyObject)]
pub struct Destination {
    half: usize,
    step: f64,
    turn: f64,
    tilt: Option<(f64, f64, f64)>,
    parts: usize,
}

#[pyfunction]
pub fn blurred<'py>(
    py: Python<'py>,
    images: PyReadonlyArray3<f64>,
    deviations: [f64; 2],
) -> PyResult<Bound<'py, PyArray3<f64>>> {
    let images = images.as_array();
    Ok(py.detach(|| core::blurred(images, deviations)).map_err(to_python)?.into_pyarray(py))
}

#[pyfunction]
pub fn gathered<'py>(
    py: Python<'py>,
    terms: PyReadonlyArray3<f64>,
    axes: [PyReadonlyArray1<f64>; 2],
    to: Destination,
) -> PyResult<Bound<'py, PyArray3<f64>>> {
    let Destination { half, step, turn, tilt, parts } = to;
    let tilt = tilt.map(|(k, polar, azimuth)| Tilt { k, polar, azimuth });
    let to = core::Destination { half, step, turn, tilt, parts };
    let (terms, axes) = (terms.as_array(), axes.each_ref().map(|axis| axis.as_array()));
    Ok(py.detach(|| core::gathered(terms, axes, to)).map_err(to_python)?.into_pyarray(py))
}
