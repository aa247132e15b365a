"""Reconstruct from two maps, ask which to measure next, and add that one."""

import orbitomo as ot
from orbitomo.data import pentacene_homo

truth, light = pentacene_homo(), ot.Light("p", 60)


def measured(photon_energies):
    return ot.simulate(
        truth, photon_energies=photon_energies, binding_energy=6.6, light=light, counts=2e5
    )


first = ot.reconstruct(measured([18, 22]))
best = ot.plan(first, light=light).additions[0]
second = ot.reconstruct(measured([18, 22, *best.photon_energies]))
before, after = (ot.error(one.orbital, truth, align=True) for one in (first, second))
print(f"With a map at {best.photon_energies[0]:g} eV, E = {after:.3f}. It was {before:.3f}.")
