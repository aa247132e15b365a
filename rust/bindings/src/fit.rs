//! The default method.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArray3, PyReadonlyArray1, PyReadonlyArray3};
use orbitomo_core::fit::{self as core, Counts, Prior, Settings};
use pyo3::prelude::*;

use crate::call::{self, PARITIES, choose, to_python, watched};

const PRIORS: [(&str, Prior); 2] = [("flat", Prior::Flat), ("smooth", Prior::Smooth)];

/// The attributes of `orbitomo.solver.fit.Counts`.
#[derive(FromPyObject)]
pub struct CountArrays<'py> {
    kx: PyReadonlyArray1<'py, f64>,
    ky: PyReadonlyArray1<'py, f64>,
    electrons: PyReadonlyArray3<'py, f64>,
    exposure: PyReadonlyArray3<'py, f64>,
    background: PyReadonlyArray3<'py, f64>,
    kz: PyReadonlyArray3<'py, f64>,
}

/// The attributes of `orbitomo.solver.fit.FitRequest`.
#[derive(FromPyObject)]
pub struct FitRequest {
    voxels: [usize; 3],
    voxel: f64,
    symmetries: Vec<[String; 3]>,
    prior: String,
    starts: usize,
    seed: u64,
}

impl CountArrays<'_> {
    fn checked(&self) -> PyResult<Counts> {
        let arrays = [&self.electrons, &self.exposure, &self.background, &self.kz];
        Counts::new([self.kx.as_array(), self.ky.as_array()], arrays.map(|array| array.as_array()))
            .map_err(to_python)
    }
}

#[pyfunction]
pub fn plane_wave_misfit(py: Python, counts: CountArrays, threads: Option<usize>) -> PyResult<f64> {
    let counts = counts.checked()?;
    watched(py, threads, None, |watch| core::plane_wave_misfit(&counts, watch))
}

#[pyfunction]
pub fn fit(
    py: Python,
    counts: CountArrays,
    request: FitRequest,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<FreeOrbital> {
    let counts = counts.checked()?;
    let settings = Settings {
        voxels: request.voxels,
        voxel: request.voxel,
        symmetries: request.symmetries.iter().map(call::symmetry).collect::<PyResult<_>>()?,
        prior: choose(&request.prior, &PRIORS)?,
        starts: request.starts,
        seed: request.seed,
    };
    let found = watched(py, threads, progress, |watch| core::fit(&counts, &settings, watch))?;
    Ok(FreeOrbital {
        candidates: (found.candidates.into_iter())
            .map(|one| Py::new(py, Finalist::new(py, one)))
            .collect::<PyResult<_>>()?,
        uncertainty: found.uncertainty.into_pyarray(py).unbind(),
        scales: found.scales,
        profile_doubt: found.profile_doubt,
        surplus: found.surplus,
        left_out: found.left_out.into_pyarray(py).unbind(),
        prediction: found.prediction.into_pyarray(py).unbind(),
        scores: found.scores.into_pyarray(py).unbind(),
        convergence: found
            .convergence
            .into_iter()
            .map(|one| one.into_pyarray(py).unbind())
            .collect(),
    })
}

#[pyclass(frozen, get_all, module = "orbitomo._core")]
pub struct FreeOrbital {
    candidates: Vec<Py<Finalist>>,
    uncertainty: Py<PyArray3<f64>>,
    scales: Vec<f64>,
    profile_doubt: f64,
    surplus: (f64, f64),
    left_out: Py<PyArray2<bool>>,
    prediction: Py<PyArray3<f64>>,
    scores: Py<PyArray1<f64>>,
    convergence: Vec<Py<PyArray1<f64>>>,
}

#[pyclass(frozen, get_all, module = "orbitomo._core")]
pub struct Finalist {
    values: Py<PyArray3<f64>>,
    score: f64,
    symmetry: (&'static str, &'static str, &'static str),
    distance: f64,
}

impl Finalist {
    fn new(py: Python, candidate: core::Finalist) -> Self {
        let word = |parity| {
            PARITIES.iter().find(|(_, other)| *other == parity).map_or("", |(word, _)| word)
        };
        Self {
            values: candidate.values.into_pyarray(py).unbind(),
            score: candidate.score,
            symmetry: candidate.symmetry.map(word).into(),
            distance: candidate.distance,
        }
    }
}
