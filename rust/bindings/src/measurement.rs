//! The model of the measurement, and its fit. `orbitomo.measurement` has the Python types.

use numpy::{
    Complex64, IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2,
    PyReadonlyArray3,
};
use orbitomo_core::fit::measurement::{
    self as model, CountedMap, Emitters, Layout, MapArrays, MapParameters, Matrix, Orientations,
};
use orbitomo_core::fit::{self as core, Discrepancy, Objective};
use pyo3::prelude::*;

use crate::basis::Basis;
use crate::call::{to_python, watched};

#[derive(FromPyObject)]
pub struct Pixels<'py> {
    cells: PyReadonlyArray2<'py, i64>,
    steps: [f64; 2],
    momenta: PyReadonlyArray2<'py, f64>,
    radius: f64,
    electrons: PyReadonlyArray1<'py, f64>,
    exposure: PyReadonlyArray1<'py, f64>,
    background: PyReadonlyArray1<'py, f64>,
    shapes: PyReadonlyArray2<'py, f64>,
    light: PyReadonlyArray3<'py, Complex64>,
    signs: Vec<f32>,
    damping: f64,
    blur: f64,
}

/// Read from attributes, and given back as a dictionary.
#[derive(FromPyObject, IntoPyObject)]
pub struct Parameters {
    k_excess: f64,
    angles: Vec<f64>,
    blur: f64,
    height: f64,
    shares: Vec<f64>,
    coefficients: Vec<f64>,
    scales: Vec<f64>,
    final_states: Vec<[f64; Layout::FINAL_STATE]>,
    backgrounds: Vec<Vec<f64>>,
}

impl From<Parameters> for model::Parameters {
    fn from(all: Parameters) -> Self {
        let Parameters { k_excess, angles, blur, height, shares, coefficients, .. } = all;
        let maps = all.scales.into_iter().zip(all.final_states).zip(all.backgrounds);
        let map =
            |((scale, final_state), backgrounds)| MapParameters { scale, final_state, backgrounds };
        Self { k_excess, angles, blur, height, shares, coefficients, maps: maps.map(map).collect() }
    }
}

impl From<model::Parameters> for Parameters {
    fn from(all: model::Parameters) -> Self {
        let model::Parameters { k_excess, angles, blur, height, shares, coefficients, maps } = all;
        Self {
            k_excess,
            angles,
            blur,
            height,
            shares,
            coefficients,
            scales: maps.iter().map(|map| map.scale).collect(),
            final_states: maps.iter().map(|map| map.final_state).collect(),
            backgrounds: maps.into_iter().map(|map| map.backgrounds).collect(),
        }
    }
}

#[derive(FromPyObject)]
pub struct Sources {
    levels: Vec<Vec<Py<Basis>>>,
    molecules: Vec<(Matrix, Vec<Matrix>)>,
}

impl Sources {
    fn emitters(&self) -> Emitters<'_> {
        Emitters {
            levels: (self.levels.iter())
                .map(|level| level.iter().map(|basis| &*basis.get().0).collect())
                .collect(),
            molecules: (self.molecules.iter().cloned())
                .map(|(first, domains)| Orientations { first, domains })
                .collect(),
        }
    }
}

#[derive(FromPyObject)]
pub struct Descent {
    model_error: f64,
    correlated_pixels: f64,
    steps: usize,
    least_gain: f64,
    least_part: f64,
    goal: f64,
    match_scales: bool,
    with_posterior: bool,
    least_blur: f64,
}

#[derive(IntoPyObject)]
pub struct Solution {
    parameters: Parameters,
    loss: f64,
    prior: f64,
    gains: Vec<f64>,
    posterior: Option<(f64, Parameters, Py<PyArray2<f64>>)>,
}

impl Solution {
    fn new(py: Python, found: core::Solution) -> Self {
        let core::Solution { parameters, loss, prior, gains, posterior } = found;
        let posterior = posterior.map(|one| {
            (one.occam, one.deviations.into(), one.covariance.into_pyarray(py).unbind())
        });
        Self { parameters: parameters.into(), loss, prior, gains, posterior }
    }
}

type Values = Py<PyArray1<f32>>;

#[pyclass(frozen, module = "orbitomo._core")]
pub struct Measurement(Vec<CountedMap>);

#[pymethods]
impl Measurement {
    #[new]
    fn new(maps: Vec<Pixels>) -> PyResult<Self> {
        let counted = |map: &Pixels| {
            CountedMap::new(&MapArrays {
                cells: map.cells.as_array(),
                steps: map.steps,
                momenta: map.momenta.as_array(),
                radius: map.radius,
                electrons: map.electrons.as_array(),
                exposure: map.exposure.as_array(),
                background: map.background.as_array(),
                shapes: map.shapes.as_array(),
                light: map.light.as_array(),
                signs: &map.signs,
                damping: map.damping,
                blur: map.blur,
            })
        };
        maps.iter().map(counted).collect::<Result<_, _>>().map(Self).map_err(to_python)
    }

    /// For each map, the signal and the expected counts.
    fn predict(
        &self,
        py: Python,
        sources: Sources,
        parameters: Parameters,
        threads: Option<usize>,
    ) -> PyResult<Vec<(Values, Values)>> {
        let (emitters, parameters) = (sources.emitters(), parameters.into());
        let maps = watched(py, threads, None, |_| {
            let exact = Discrepancy { model_error: 0.0, correlated_pixels: 1.0 };
            let objective = Objective::new(&self.0, &emitters, &parameters, exact)?;
            Ok(objective.predict(&objective.flatten(&parameters)?))
        })?;
        let array = |values: Vec<f32>| values.into_pyarray(py).unbind();
        Ok(maps.into_iter().map(|map| (array(map.signal), array(map.counts))).collect())
    }

    /// Each trial is the sources, the prior's spreads and the starts.
    fn descend(
        &self,
        py: Python,
        trials: Vec<(Sources, Parameters, Vec<Parameters>)>,
        descent: Descent,
        threads: Option<usize>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Vec<Vec<Solution>>> {
        let Descent { model_error, correlated_pixels, steps, least_gain, goal, .. } = descent;
        let Descent { match_scales, with_posterior, least_blur, least_part, .. } = descent;
        let discrepancy = Discrepancy { model_error, correlated_pixels };
        let descent = core::Descent {
            discrepancy,
            steps,
            least_gain,
            least_part,
            goal,
            match_scales,
            with_posterior,
            least_blur,
        };
        let (sources, rest): (Vec<_>, Vec<_>) = trials
            .into_iter()
            .map(|(sources, spreads, starts)| (sources, (spreads, starts)))
            .unzip();
        let trials = sources.iter().zip(rest).map(|(sources, (spreads, starts))| core::Trial {
            emitters: sources.emitters(),
            spreads: spreads.into(),
            starts: starts.into_iter().map(Into::into).collect(),
        });
        let trials: Vec<_> = trials.collect();
        let found = watched(py, threads, progress, |watch| {
            core::descend(&self.0, &trials, descent, watch)
        })?;
        let converted = |all: Vec<_>| all.into_iter().map(|one| Solution::new(py, one)).collect();
        Ok(found.into_iter().map(converted).collect())
    }
}
