//! The paper's problem and its solver.

use numpy::{Complex64, IntoPyArray, PyArray1, PyArray3, PyReadonlyArray3};
use orbitomo_core::InstructionSet;
use orbitomo_core::projections::{self, Method, Records, Set, Settings, Starts, TransformKind};
use pyo3::prelude::*;

use crate::call::{self, choose, to_python, watched};

const METHODS: [(&str, Method); 2] =
    [("cp", Method::CyclicProjections), ("dr", Method::DouglasRachford)];
const TRANSFORMS: [(&str, Option<TransformKind>); 3] = [
    ("auto", None),
    ("separable", Some(TransformKind::Separable)),
    ("fft", Some(TransformKind::Fft)),
];
const INSTRUCTIONS: [(&str, InstructionSet); 3] = [
    ("best", InstructionSet::Best),
    ("avx2", InstructionSet::Avx2),
    ("scalar", InstructionSet::Scalar),
];
const SETS: [(&str, Set); 5] = [
    ("M", Set::Amplitude),
    ("LF", Set::LowPass),
    ("SUPP", Set::Support),
    ("SR", Set::SparseReal),
    ("SYM", Set::Symmetry),
];

/// The attributes of `orbitomo.solver.solve.Request`.
#[derive(FromPyObject)]
struct Request<'py> {
    starts: usize,
    seed: u64,
    start: Option<PyReadonlyArray3<'py, Complex64>>,
    near: Option<PyReadonlyArray3<'py, f64>>,
    radius: f64,
    method: String,
    max_iterations: usize,
    tolerance: f64,
    record_gap: bool,
    reference: Option<PyReadonlyArray3<'py, f64>>,
    transform: String,
    instructions: String,
}

#[pyclass(frozen, module = "orbitomo._core")]
pub struct Problem(projections::Problem);

#[pymethods]
impl Problem {
    #[new]
    fn new(
        py: Python,
        amplitude: PyReadonlyArray3<f64>,
        support: PyReadonlyArray3<bool>,
        sparsity: Option<usize>,
        symmetry: [String; 3],
        lowpass_radius: Option<f64>,
    ) -> PyResult<Self> {
        let (amplitude, support) = (amplitude.as_array(), support.as_array());
        let symmetry = call::symmetry(&symmetry)?;
        py.detach(|| {
            projections::Problem::new(amplitude, support, sparsity, symmetry, lowpass_radius)
        })
        .map(Self)
        .map_err(to_python)
    }

    /// The origin and the extent of the box around the support.
    fn region(&self) -> ([usize; 3], [usize; 3]) {
        (self.0.region.origin, self.0.region.extent)
    }

    fn solve(
        &self,
        py: Python,
        request: Request,
        threads: Option<usize>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Vec<Run>> {
        let Request { starts: count, seed, radius, .. } = request;
        let starts = match (&request.start, &request.near) {
            (Some(start), _) => Starts::Given(start.as_array()),
            (_, Some(near)) => Starts::Near { centre: near.as_array(), radius, count, seed },
            _ => Starts::Random { count, seed },
        };
        let settings = Settings {
            method: choose(&request.method, &METHODS)?,
            max_iterations: request.max_iterations,
            tolerance: request.tolerance,
            transform: choose(&request.transform, &TRANSFORMS)?,
            instructions: choose(&request.instructions, &INSTRUCTIONS)?,
        };
        let error_to = request.reference.as_ref().map(|reference| reference.as_array());
        let records = Records { gap: request.record_gap, error_to };
        let runs = watched(py, threads, progress, |watch| {
            projections::solve(&self.0, starts, settings, records, watch)
        })?;
        Ok(runs.into_iter().map(|run| Run::new(py, run)).collect())
    }

    fn shadow<'py>(
        &self,
        py: Python<'py>,
        psi: PyReadonlyArray3<Complex64>,
        name: &str,
    ) -> PyResult<Bound<'py, PyArray3<Complex64>>> {
        let (psi, last) = (psi.as_array(), choose(name, &SETS)?);
        let shadow = py.detach(|| projections::shadow(&self.0, psi, last)).map_err(to_python)?;
        Ok(shadow.into_pyarray(py))
    }
}

#[pyclass(frozen, get_all, module = "orbitomo._core")]
pub struct Run {
    values: Py<PyArray3<f64>>,
    gaps: [f64; 5],
    change: Py<PyArray1<f64>>,
    converged: bool,
    gap_history: Py<PyArray1<f64>>,
    error_history: Py<PyArray1<f64>>,
}

impl Run {
    fn new(py: Python, run: projections::Run) -> Self {
        Self {
            values: run.values.into_pyarray(py).unbind(),
            gaps: run.gaps,
            change: run.change.into_pyarray(py).unbind(),
            converged: run.converged,
            gap_history: run.gap_history.into_pyarray(py).unbind(),
            error_history: run.error_history.into_pyarray(py).unbind(),
        }
    }
}
