"""From raw counts and an xyz file to the orbital, and to the weight of each atom in it."""

from pathlib import Path

import numpy as np

import orbitomo as ot
from orbitomo.data import pentacene_homo

# In place of a measurement: the molecule scatters the electrons, and the instrument is not perfect.
truth, light = pentacene_homo(), ot.Light("p", incidence=60, azimuth=20)
detector = ot.Detector(np.linspace(-2.5, 2.5, 101), resolution=0.08, background=0.3, aperture=2.4)
raw = ot.simulate(truth, [35, 45, 55], counts=1e6, light=light, detector=detector, scattering=1)

atoms = [f"{'C' if atom.number == 6 else 'H'} {atom.x} {atom.y} {atom.z}" for atom in truth.atoms]
Path("pentacene.xyz").write_text("\n".join([str(len(atoms)), "pentacene", *atoms]))

result = ot.reconstruct(raw, light=light, molecule="pentacene.xyz")
print(result.verdict, *result.reasons, sep="\n")
print(f"It is the {result.huckel_name}; E = {ot.error(result.orbital, truth):.3f}")
for one in result.coefficients[:4]:
    print(f"atom {one.atom + 1}, {one.function}: {one.value:+.2f} ± {one.uncertainty:.2f}")
