"""A layer with two molecules in its cell, whose azimuths are not known."""

import numpy as np

import orbitomo as ot

# In place of a measurement: the theory's own HOMO, with noise and a background.
cell = [ot.Sample((0, 0, 10)), ot.Sample((0, 0, -55))]
light, detector = ot.Light("p", 60, 20), ot.Detector(np.linspace(-2.5, 2.5, 61), background=0.2)
raw = ot.simulate(
    "anthracene", [25, 40], level="HOMO", counts=1e6, sample=cell, light=light, detector=detector
)

result = ot.reconstruct(raw, molecule="anthracene", sample={"tilted": False})
print(result.verdict, *result.reasons, sep="\n")
for molecule, share in zip(result.sample.molecules, result.domain_shares, strict=True):
    print(f"Euler angles {molecule.euler}: {share:.0%} of the signal")
