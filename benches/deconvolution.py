"""How well `identify` takes apart four orbitals of one molecule within 0.4 eV, and follows them.

    python benches/deconvolution.py [exact levels other wrong series] [--seeds 3]

All spectra are simulated, with lines 0.45 eV wide. "Other physics" are the maps of
../shared/data/layers, and those of the solver on a grid. The last column is the part of all
positions, widths, areas and occupations that lies within two of its standard deviations.
"""

import argparse
from collections import Counter
from dataclasses import replace
from functools import cache
from tempfile import TemporaryDirectory

import numpy as np

import orbitomo as ot
from molecules import shared_trial
from orbitals import SHARED_DATA
from orbitals.exact_maps import LABORATORY, exact_maps, loaded, xyz_file
from orbitomo.simulate.laboratory import measure
from raw_counts import LIGHT, header, line

PLACES, WIDTH = np.array([-0.4, -0.27, -0.13, 0]), 0.45
OFFSETS, AXIS = np.linspace(-1.3, 0.9, 45), np.linspace(-3.6, 3.6, 73)
LEVELS = ("HOMO-3", "HOMO-2", "HOMO-1", "HOMO")
TETRACENE = {"sigma": "σ-HOMO", "homo-2": "HOMO-2", "homo-1": "HOMO-1", "homo": "HOMO"}
MOLECULES = ("pentacene", "ptcda", "terthiophene", "anthracene")
THREE = (20, 35, 50)


def molecule(name):
    return SHARED_DATA / "molecules" / f"{name}.xyz"


@cache
def orbitals(name, levels=LEVELS):
    found = ot.levels(molecule(name))
    return [replace(found[level].orbitals[0], title=level) for level in levels]


@cache
def tetracene():
    trials = [shared_trial("layers", f"tetracene_{name}") for name in TETRACENE]
    titles = TETRACENE.values()
    return trials, [
        replace(loaded(one.truths[0]), title=t) for one, t in zip(trials, titles, strict=True)
    ]


def spectra_of(states, places, occupations, rng, counts, inelastic=0.3):
    """From each state's maps, in one unit. Also gives each one's electrons."""
    maps = np.array([[one.intensity for one in state] for state in states])
    maps *= np.reshape(occupations, (-1, 1, 1, 1))
    maps *= (1 - inelastic) * (counts or 1) / np.nansum(maps)
    lines = np.exp(-4 * np.log(2) * ((OFFSETS - np.reshape(places, (-1, 1))) / WIDTH) ** 2)
    rate = np.einsum("se,smxy->mexy", lines / lines.sum(axis=1, keepdims=True), maps)
    slope = np.linspace(1, 0.5, len(OFFSETS))[:, None, None]
    rate += inelastic * (counts or 1) * slope / slope.sum() / np.isfinite(maps[0]).sum()
    if counts:
        rate = np.where(np.isnan(rate), np.nan, rng.poisson(np.nan_to_num(rate)))
    first = states[0][0]
    energies = np.add.outer([one.kinetic_energy for one in states[0]], OFFSETS)
    return ot.Spectra.from_arrays(rate, first.kx, first.ky, energies), np.nansum(maps, (1, 2, 3))


def plane_waves(own, energies=THREE, light=LIGHT, **more):
    detector = ot.Detector(AXIS)
    return [ot.simulate(one, energies, light=light, detector=detector, **more) for one in own]


def measured(states, names, offered, seed, counts=1e7, inelastic=0.3, **settings):
    """The verdict; and `[figure, state]`, how far each is off and its standard deviation."""
    rng = np.random.default_rng(seed)
    occupations = rng.uniform(0.5, 1, len(states))
    spectra, electrons = spectra_of(states, PLACES, occupations, rng, counts, inelastic)
    found = ot.identify(spectra, offered, threads=1, **{"light": LIGHT} | settings)
    if not set(names) <= set(found.names):
        return found.verdict, *np.full((2, 4, 1), np.nan)
    table = np.array([found.lines[found.names.index(name)] for name in names]).T
    values, errors = table[[0, 3, 5, 7]], table[[2, 4, 6, 8]]
    # Occupations have no unit of their own.
    occupations *= np.nansum(values[3]) / occupations.sum()
    off = values - [states[0][0].kinetic_energy + PLACES, [WIDTH] * 4, electrons, occupations]
    units = np.array([[1] * 4, [1] * 4, electrons, occupations])
    return found.verdict, off / units, errors / units


def row(title, runs):
    verdicts, off, errors = zip(*runs, strict=True)
    worst = np.abs(off).max(axis=(0, 2))
    figures = (*(f"{one:.3f}" for one in worst[:2]), *(f"{one:.1%}" for one in worst[2:]))
    held = np.mean(np.abs(off) <= 2 * np.array(errors))
    counted = ", ".join(f"{n} {verdict}" for verdict, n in Counter(verdicts).most_common())
    print(line(title, counted, *figures, f"{held:.0%}"), flush=True)


def heading():
    titles = ("Position (eV)", "Width (eV)", "Area", "Occupation")
    print(header("Case", "Verdicts", *(f"Worst: {one}" for one in titles), "Within 2σ"))


def exact(_, as_levels=False):
    """The fit's own plane waves, once for each of four molecules."""
    six, turned = ot.Sample((0, 0, 10), 3, True), ot.Sample((0, 0, 20), 1, True)
    cases = {
        "Three energies": ({}, {}),
        "One energy": ({"energies": [30]}, {}),
        "No noise, no background": ({}, {"counts": None, "inelastic": 0}),
        "3·10⁵ electrons": ({}, {"counts": 3e5}),
        "No polarisation factor": ({"light": None}, {"light": None}),
        "s-polarised": ({"light": ot.Light("s", 68, 30)}, {"light": ot.Light("s", 68, 30)}),
        "Six domains": ({"sample": six}, {"sample": six}),
        'Mirror domains, `"auto"`': ({"sample": turned}, {"sample": "auto"}),
    }
    for title, (made, asked) in cases.items():
        runs = []
        for n, name in enumerate(MOLECULES):
            offered = molecule(name) if as_levels else orbitals(name)
            states = plane_waves(orbitals(name), **made)
            runs.append(measured(states, LEVELS, offered, n, **asked))
        row(f"{title}, {'levels' if as_levels else 'cubes'}", runs)


def levels(seeds):
    exact(seeds, as_levels=True)


def layers(effects=None):
    """The states of tetracene at three energies, with their cross-sections."""
    states = [one.exact()[0:5:2] for one in tetracene()[0]]
    if effects is None:
        return states
    blurred = (measure(maps, effects, None) for maps in states)
    return [ot.MomentumMaps(replace(one, resolution=None) for one in maps) for maps in blurred]


def other(seeds):
    trials, cubes = tetracene()
    on_grid = [exact_maps(one.truths[0], THREE, LIGHT, scattering=1) for one in trials]
    blur = ot.Detector(resolution=LABORATORY.resolution, aperture=LABORATORY.aperture)
    names = list(TETRACENE.values())
    with TemporaryDirectory() as folder:
        offers = {"cubes": cubes, "levels": xyz_file(trials[0].truths[0], folder)}
        for title, states in (("the grid solver", on_grid), ("`layers`, blurred", layers(blur))):
            for kind, offered in offers.items():
                runs = [measured(states, names, offered, seed) for seed in range(seeds)]
                row(f"Other physics: {title}, {kind}", runs)


def wrong(_):
    """Each of the four left out in turn, and the orbitals of another molecule."""
    sets = {name: (plane_waves(orbitals(name)), orbitals(name)) for name in MOLECULES}
    sets["tetracene, other physics"] = layers(), tetracene()[1]
    for title, (states, own) in sets.items():
        stranger = orbitals("ptcda" if title != "ptcda" else "pentacene")
        offers = [*([*own[:n], *own[n + 1 :]] for n in range(4)), stranger]
        verdicts = [measured(states, ["none"], offered, 0)[0] for offered in offers]
        print(f"Wrong candidates for {title}: {', '.join(verdicts)}", flush=True)


def series(seeds):
    """An exciton with 2% of the electrons that relaxes by 0.3 eV; and a rigid shift of 0.15 eV."""
    delays = np.array([-1, -0.5, 0, 0.25, 0.5, 1, 1.5, 2])
    late = (delays >= 0) * (1 - np.exp(-np.maximum(delays, 0) / 0.5))
    own = orbitals("pentacene", ("HOMO", "LUMO"))
    cubes, scattered = tetracene()[1][2:][::-1], layers()[2:][::-1]
    for title, states, offered in (
        ("plane wave", plane_waves(own), own),
        ("other physics", scattered, cubes),
    ):
        strengths = [1 / sum(np.nansum(one.intensity) for one in maps) for maps in states]
        courses = {
            "An exciton": (
                np.array([-0.8 + 0 * late, 0.4 - 0.3 * late]).T,
                np.array([1 + 0 * late, 0.02 * (delays >= 0) * np.exp(-delays / 3)]).T,
            ),
            "A rigid shift": (np.add.outer(0.15 * late, [-0.4, -0.1]), np.ones((len(delays), 2))),
        }
        for name, (places, parts) in courses.items():
            off, errors = [], []
            for rng in map(np.random.default_rng, range(seeds)):
                steps = {
                    delay: spectra_of(states, at, strengths * part, rng, 3e6)[0]
                    for delay, at, part in zip(delays, places, parts, strict=True)
                }
                along = ot.identify(ot.Spectra.from_steps(steps), offered, light=LIGHT).along
                off.append((along.peak_energies - states[0][0].kinetic_energy - places)[parts > 0])
                errors.append(along.peak_energy_uncertainties[parts > 0])
            held = np.mean(np.abs(off) <= 2 * np.array(errors))
            print(f"{name}, {title}: off by {np.abs(off).max():.3f} eV at most, {held:.0%} in 2σ")


if __name__ == "__main__":
    parts = {one.__name__: one for one in (exact, levels, other, wrong, series)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    heading()
    for part in given.parts or parts:
        parts[part](given.seeds)
