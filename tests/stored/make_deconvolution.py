"""Writes deconvolution_vN.h5 for the present version N of the format. It is never remade.

From the root of the repository: PYTHONPATH=tests:benches python tests/stored/make_deconvolution.py
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

import orbitomo as ot
from laboratory import LIGHT, orbital
from orbitomo.io.stored.deconvolution import VERSION

if __name__ == "__main__":
    file = Path(__file__).with_name(f"deconvolution_v{VERSION}.h5")
    if file.exists():
        raise SystemExit(f"{file} exists, and stands for the files that users have.")
    names = {"benzoquinone_lumo": "HOMO-1", "naphthalene_homo": "HOMO"}
    orbitals = [replace(orbital(name), title=title) for name, title in names.items()]
    step = ot.simulate_spectra(
        orbitals,
        photon_energies=[26],
        binding_energy=6,
        positions=[-0.4, 0],
        energy_step=0.2,
        counts=1e7,
        light=LIGHT,
        detector=ot.Detector(np.linspace(-2.2, 2.2, 21)),
    )
    series = ot.Spectra.from_steps({-1: step, 1: step}, "delay", "ps")
    ot.identify(series, orbitals, light=LIGHT, work_function=4.5, scattering=0).save(file)
