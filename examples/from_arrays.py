"""Reconstruct from arrays that are already in memory, and draw the result."""

import numpy as np

import orbitomo as ot
from orbitomo.data import pentacene_homo

# These stand in for your own arrays.
energies = [13.1, 39.6, 58.2, 80.3]
measured = ot.simulate(pentacene_homo(), energies, counts=1e5)
intensity, kx, ky = np.array([one.intensity for one in measured]), measured[0].kx, measured[0].ky

maps = ot.MomentumMaps.from_arrays(intensity, kx, ky, kinetic_energy=energies)
result = ot.reconstruct(maps)
print(result.verdict, *result.reasons, sep="\n")
result.plot().figure.savefig("orbital.png")
