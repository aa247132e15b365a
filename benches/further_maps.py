"""Whether the map that `plan` advises for a result lowers E more than the one that it ranks last.

    python benches/further_maps.py [ORBITAL ...] [--seeds 3] [--layers]

All maps are simulated, with the same photons each, and 10⁵ electrons in the first two. "Plane" is
the fit's own model. "Scattered" is from the solver on a grid, with 20% background. Each E is the
mean over the seeds.

`--layers` takes the simulated maps of ../shared/data/layers instead, with a substrate and the
laboratory's effects, an aperture of 2.4 Å⁻¹ among them. Each map is in turn the measured one,
and the others are on offer.
"""

import argparse
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import orbitomo as ot
from grid_solver import scattered_maps
from orbitals import FOLDER, SHARED_DATA
from orbitomo.data.compact import read_compact
from orbitomo.simulate import laboratory

LIGHT, AXIS, BINDING_ENERGY = ot.Light("p", 60, 25), np.linspace(-4.5, 4.5, 91), 6.0
OFFERED = [18, 24, 32, 42, 56, 76]  # photon energies in eV
# For each orbital, the kinetic energies that it has been measured at.
MEASURED = {
    "perylene_homo": (12, 18),
    "azulene_homo": (18, 26),
    "dibenzofuran_homo": (12, 26),
    "perylene_lumo": (50, 70),
}
LAYERS = ("tetracene_homo", "tetracene_contracted", "terthiophene_homo", "ptcda_lumo", "tcnq_lumo")
EFFECTS = ot.Detector(resolution=0.08, background=0.3, substrate=0.1, aperture=2.4, flux_error=0.3)


def in_layer(name, on_atoms):
    cube, light = SHARED_DATA / "layers" / f"{name}.cube.gz", ot.Light("p", 68, 30)
    with np.load(SHARED_DATA / "layers" / f"{name}.npz") as file:
        energies, axis = file["kinetic_energy"], file["kx"]
        given = ot.MomentumMaps.from_arrays(file["p"], axis, axis, energies)
    maps, truth = laboratory.measure(given, EFFECTS, 1e6), ot.read_cube(cube)

    @cache
    def fitted(*chosen):
        own = ot.MomentumMaps(maps[n] for n in chosen)
        return ot.reconstruct(own, light=light, molecule=cube if on_atoms else None)

    errors = []
    for n in range(len(maps)):
        offered = np.delete(energies, n) + BINDING_ENERGY
        plan = ot.plan(fitted(n), offered, BINDING_ENERGY, light=light)
        ranked = [np.abs(energies - one.kinetic_energies).argmin() for one in plan.additions]
        results = [fitted(n), *(fitted(*sorted([n, ranked[end]])) for end in (0, -1))]
        errors.append([ot.error(one.orbital, truth, align=True) for one in results])
    show([name, "layer", "yes" if on_atoms else "no", ""], errors)


def show(cells, errors):
    means = (f"{error:.3f}" for error in np.mean(errors, axis=0))
    print("|", " | ".join([*cells, *means]), "|", flush=True)


def measure(name, scattered, molecule, seeds):
    truth = read_compact(FOLDER / f"{name}.npz")
    first = [(energy, LIGHT) for energy in MEASURED[name]]
    flux = 1e5 / sum(np.nansum(exact(name, scattered, *one).intensity) for one in first)

    def counted(energy, light, rng):
        one = exact(name, scattered, energy, light)
        inside = np.isfinite(one.kz)
        rate = flux * np.where(inside, one.intensity, 0)
        rate += 0.25 * scattered * rate[inside].mean()
        return replace(one, intensity=np.where(inside, rng.poisson(rate), np.nan))

    errors, advice = [], set()
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        maps = [counted(*one, rng) for one in first]
        results = [ot.reconstruct(ot.MomentumMaps(maps), molecule=molecule)]
        plan = ot.plan(results[0], OFFERED, BINDING_ENERGY)
        best, worst = plan.additions[0], plan.additions[-1]
        for one in (best, worst):
            further = counted(one.kinetic_energies[0], one.lights[0], rng)
            results.append(ot.reconstruct(ot.MomentumMaps([*maps, further]), molecule=molecule))
        found = [ot.error(one.orbital, truth, align=True) for one in results]
        errors.append([*found, plan.present_error, best.error])
        advice.add(f"{best.photon_energies[0]:g}")
    kinds = "scattered" if scattered else "plane", "yes" if molecule else "no"
    show([name, *kinds, " ".join(sorted(advice))], errors)


@cache
def exact(name, scattered, energy, light):
    truth = read_compact(FOLDER / f"{name}.npz")
    if scattered:
        return scattered_maps(truth, [energy], AXIS, light)[0]
    return ot.simulate(truth, [energy], light=light, detector=ot.Detector(AXIS))[0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("orbitals", nargs="*", default=list(MEASURED))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--layers", action="store_true")
    given = parser.parse_args()
    print("| Orbital | Maps | Atoms | Advised hν | E | Best | Worst | Foretold: E | Best |")
    for name in LAYERS * given.layers:
        for on_atoms in (False, True):
            in_layer(name, on_atoms)
    with TemporaryDirectory() as scratch:
        for name in given.orbitals * (not given.layers):
            read_compact(FOLDER / f"{name}.npz").save(cube := Path(scratch, "atoms.cube"))
            for scattered in (False, True):
                for molecule in (None, cube):
                    measure(name, scattered, molecule, given.seeds)
