//! What every call into the core shares.

use orbitomo_core::{Error, Parity, Watch, supervise};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

pyo3::import_exception!(orbitomo.errors, InputError);

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => InputError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
    }
}

/// Runs `work` without the GIL. Ctrl-C, or an exception from `progress`, stops it.
pub fn watched<T: Send>(
    py: Python,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(&Watch) -> orbitomo_core::Result<T> + Send,
) -> PyResult<T> {
    let report = |py: Python, done: f64| {
        py.check_signals()?;
        progress.as_ref().map_or(Ok(()), |progress| progress.call1(py, (done,)).map(drop))
    };
    let mut raised = Ok(());
    let outcome = py.detach(|| {
        supervise(threads, work, |done| {
            raised = Python::attach(|py| report(py, done));
            raised.is_ok()
        })
    });
    raised?;
    let value = outcome.map_err(to_python)?;
    report(py, 1.0)?;
    Ok(value)
}

/// The value that goes with `word`.
pub fn choose<T: Copy>(word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|(name, _)| *name == word).map(|(_, value)| *value);
    found.ok_or_else(|| InputError::new_err(format!("Unknown word '{word}'.")))
}

pub const PARITIES: [(&str, Option<Parity>); 3] =
    [("even", Some(Parity::Even)), ("odd", Some(Parity::Odd)), ("none", None)];

pub fn symmetry([x, y, z]: &[String; 3]) -> PyResult<[Option<Parity>; 3]> {
    Ok([choose(x, &PARITIES)?, choose(y, &PARITIES)?, choose(z, &PARITIES)?])
}
