"""Follow the peak of a known orbital, which a pump pulse shifts by 0.15 eV, against the delay."""

from dataclasses import replace

import numpy as np

import orbitomo as ot
from orbitomo.data import pentacene_homo

homo, light = pentacene_homo(), ot.Light("p", incidence=68)
(one,) = ot.simulate(homo, 30, light=light, detector=ot.Detector(np.linspace(-2.8, 2.8, 57)))
pattern, rng = np.nan_to_num(one.intensity / np.nansum(one.intensity)), np.random.default_rng(0)
energies, steps = np.linspace(29, 31, 21), {}
for delay, shift in {-1: 0, 0: 0.15, 1: 0.08, 2: 0.04}.items():
    line = np.exp(-(((energies - 30 - shift) / 0.27) ** 2))
    counts = rng.poisson(1e5 * line[:, None, None] * pattern + 1)
    steps[delay] = ot.Spectra.from_arrays([counts], one.kx, one.ky, [energies])

spectra = ot.Spectra.from_steps(steps, "delay", "ps")
found = ot.identify(spectra, [replace(homo, title="HOMO")], light=light, scattering=0)
print(found.verdict)
for delay, (energy,) in zip(found.along.steps.values, found.along.peak_energies, strict=True):
    print(f"{delay:g} ps: {energy:.3f} eV")
