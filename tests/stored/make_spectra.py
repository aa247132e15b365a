"""Made `spectra.pickle` with commit 90255f8 installed. It is never remade."""

import pickle
import tempfile
from pathlib import Path

import numpy as np

import orbitomo as ot

axis, energies = np.linspace(-1, 1, 4), np.linspace(20, 20.4, 5)
spectra = ot.Spectra.from_arrays(np.arange(80.0).reshape(1, 5, 4, 4), axis, axis, [energies])
with tempfile.TemporaryDirectory() as folder:
    spectra.save(Path(folder, "spectra"))
    read = ot.read_spectra(sorted(Path(folder, "spectra").glob("*.nxs")))
each = {"arrays": spectra, "file": read, "steps": ot.Spectra.from_steps({0: spectra, 1: spectra})}
with Path(__file__).with_name("spectra.pickle").open("xb") as file:
    pickle.dump(each, file)
