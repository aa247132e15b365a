"""Simulate maps as a momentum microscope sees them, prepare them, and get the orbital back."""

import numpy as np

import orbitomo as ot
from orbitomo.data import pentacene_homo

truth, light = pentacene_homo(), ot.Light("p", incidence=60)
raw = ot.simulate(
    truth,
    [13.1, 39.6, 58.2, 80.3],
    counts=1e6,
    light=light,
    sample=ot.Sample(euler=(17, 0, 0)),
    detector=ot.Detector(np.linspace(-5, 5, 200), centre=(0.12, -0.09), background=0.2),
)

maps = ot.prepare(raw, light=light)
print(*maps.history, sep="\n")
result = ot.reconstruct(maps)
print(f"{result.verdict}; E = {ot.error(result.orbital, truth):.3f}")
