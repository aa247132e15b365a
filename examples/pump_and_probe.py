"""Follow a state whose energy relaxes by 0.3 eV after the pump."""

import numpy as np

import orbitomo as ot
from orbitomo.data import pentacene_homo

truth, light = pentacene_homo(), ot.Light("p", 60)
detector, energies = ot.Detector(np.linspace(-3, 3, 49)), np.linspace(-1, 0.8, 25)
maps = ot.simulate(truth, [20, 35], light=light, detector=detector)
pattern = np.nan_to_num([one.intensity for one in maps])
pattern /= pattern.sum()

steps, rng, axis = {}, np.random.default_rng(0), maps[0].kx
for delay in (-1, -0.5, 0, 0.25, 0.5, 1, 2, 3):
    place = -0.3 * (1 - np.exp(-max(delay, 0) / 0.5))
    line = np.exp(-4 * np.log(2) * ((energies - place) / 0.4) ** 2)
    electrons = 3e5 * (delay >= 0) * np.exp(-delay / 2) * line / line.sum()
    counts = rng.poisson(0.2 + electrons[:, None, None] * pattern[:, None])
    steps[delay] = ot.Spectra.from_arrays(counts, axis, axis, np.add.outer([20, 35], energies))

spectra = ot.Spectra.from_steps(steps, "delay", "ps")
series = ot.reconstruct_series(spectra, "pumped", window=6, light=light)
(state,) = series.states
print(f"E = {ot.error(state.results[0].orbital, truth, align=True):.3f}")
print(f"Lifetime: {state.decay.lifetime:.2f} ps")
print("Energies in eV:", series.peak_energies[:, 0].round(3))
