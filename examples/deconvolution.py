"""Take apart four orbitals of pentacene that lie within 0.4 eV, and draw them for a paper."""

import numpy as np

import orbitomo as ot

levels, light = ot.levels("pentacene"), ot.Light("p", incidence=68)
orbitals = [levels[name].orbitals[0] for name in ("HOMO-3", "HOMO-2", "HOMO-1", "HOMO")]
spectra = ot.simulate_spectra(
    orbitals,
    photon_energies=[35],
    binding_energy=1.5,
    work_function=4.5,
    positions=[-0.4, -0.27, -0.13, 0],
    inelastic=0.3,
    counts=1e7,
    light=light,
    detector=ot.Detector(np.linspace(-2.8, 2.8, 57)),
)

found = ot.identify(spectra, orbitals, light=light, work_function=4.5, scattering=0)
print(found.verdict)
for name, line in zip(found.names, found.lines, strict=True):
    print(f"{name}: {line.binding_energy:.3f} ± {line.energy_uncertainty:.3f} eV")
found.figure("pdos.pdf", panels=["pdos"])
