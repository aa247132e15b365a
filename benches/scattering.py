"""The scattered final state of `simulate`: its speed, and how far it is from another calculation.

python benches/scattering.py speed
python benches/scattering.py agreement [CASE ...]   # needs ../shared/data/raw
"""

import json
import sys
from functools import partial

import numpy as np

import orbitomo as ot
from fftw_pair import best_time, fftw_pair
from orbitals import SHARED_DATA
from orbitomo.base.checks import Floats
from orbitomo.data import pentacene_homo

LIGHT = ot.Light("p", incidence=68, azimuth=30)
ENERGIES = (15, 36, 58)  # eV
SETTINGS = {
    "p light": (LIGHT, ot.Sample()),
    "unpolarised light": (ot.Light("unpolarised", 68, 30), ot.Sample()),
    "p light, three tilted domains": (LIGHT, ot.Sample((0, 20, 0), domains=3)),
}


def speed() -> None:
    """FFTW pairs for one map of pentacene, on 161 × 161 pixels."""
    orbital, detector = pentacene_homo(), ot.Detector(np.linspace(-4, 4, 161))
    print("| |", " | ".join(f"{energy} eV" for energy in ENERGIES), "|")
    for name, (light, sample) in SETTINGS.items():
        run = partial(
            ot.simulate, orbital, light=light, sample=sample, detector=detector, scattering=1
        )
        pairs = (best_time(partial(run, energy), 2) / fftw_pair() for energy in ENERGIES)
        print(f"| {name} |", " | ".join(f"{one:.0f}" for one in pairs), "|", flush=True)


def misfits(ours: Floats, theirs: Floats) -> Floats:
    """For each map, the relative difference of the amplitudes, with one scale for all maps."""
    a, b = (np.sqrt(stack / np.nansum(stack)) for stack in (ours, theirs))
    relative: Floats = np.sqrt(np.nansum((a - b) ** 2, (1, 2)) / np.nansum(b**2, (1, 2)))
    return relative


def agreement(names: list[str]) -> None:
    """The median and the worst misfit of each case's maps, scattered and as a plane wave."""
    cases = json.loads((SHARED_DATA / "raw" / "cases.json").read_text())
    print("| Case | Scattered: median | worst | Plane wave: median | worst |")
    for name in names or [name for name, case in cases.items() if case["scattered"]]:
        case, theirs = cases[name], ot.read_maps(SHARED_DATA / "raw" / f"{name}.npz")
        run = partial(
            ot.simulate,
            kinetic_energies=[one.kinetic_energy for one in theirs],
            light=ot.Light(**case["light"]),
            sample=ot.Sample(**case["sample"]),
            detector=ot.Detector(theirs[0].kx, theirs[0].ky),
        )
        orbitals = [
            ot.read_cube(SHARED_DATA / "orbitals" / f"{one}.cube.gz") for one in case["orbitals"]
        ]
        figures = []
        for strength in (1, 0):
            ours = [[one.intensity for one in run(each, scattering=strength)] for each in orbitals]
            found = misfits(np.sum(ours, axis=0), np.array([one.intensity for one in theirs]))
            figures += [np.median(found), found.max()]
        print(f"| {name} |", " | ".join(f"{one:.1%}" for one in figures), "|", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["speed"]:
            speed()
        case ["agreement", *wanted]:
            agreement(wanted)
        case _:
            raise SystemExit(__doc__)
