"""Multiple scattering: its speed, how far it is from other calculations, and the measured film.

    python benches/scattering.py [speed] [agreement] [energies] [film]

`agreement` and `film` need ../shared/data. A misfit is the relative difference of the amplitudes of
one map, at the best scale. Nothing else is fitted, except to the film.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

import numpy as np

import orbitomo as ot
from fftw_pair import best_time, fftw_pair
from molecules import shared_cases
from orbitals import SHARED_DATA, held_out_cases
from orbitals.exact_maps import AXIS, exact_maps, loaded
from orbitomo.base.checks import Floats
from orbitomo.data import pentacene_homo
from orbitomo.fitting.final_states import FinalStates
from orbitomo.measurement.final_state import MULTIPLE_SCATTERING, PLANE_WAVE, TWO_CHANNELS
from raw_counts import ENERGIES, LIGHT, header, line

SETTINGS = {
    "p light": (LIGHT, ot.Sample()),
    "Unpolarised light": (ot.Light("unpolarised", 68, 30), ot.Sample()),
    "p light, three tilted domains": (LIGHT, ot.Sample((0, 20, 0), domains=3)),
}
TESTED = (10, 15, 25, 40, 60, 80, 100)  # eV


def speed() -> Iterator[str]:
    """Seven maps of pentacene, on 161 × 161 pixels."""
    run = partial(ot.simulate, pentacene_homo(), ENERGIES, detector=ot.Detector(AXIS))
    yield header("Seven maps", "Pairs: scattered", "Plane wave")
    for name, (light, sample) in SETTINGS.items():
        times = (
            best_time(partial(run, light=light, sample=sample, scattering=s), 5) for s in (1, 0)
        )
        yield line(name, *(f"{one / fftw_pair():.1f}" for one in times))


def misfits(ours: ot.MomentumMaps, theirs: Floats) -> list[float]:
    found = []
    for one, other in zip(ours, theirs, strict=True):
        a, b = (
            np.sqrt(image[np.isfinite(one.intensity + other)]) for image in (one.intensity, other)
        )
        found.append(float(np.sqrt(1 - (a @ b) ** 2 / (a @ a) / (b @ b))))
    return found


def correlations(ours: ot.MomentumMaps, theirs: Floats) -> list[float]:
    pairs = np.nan_to_num(
        [(a.intensity, b + 0 * a.intensity) for a, b in zip(ours, theirs, strict=True)]
    )
    return [float(np.corrcoef(a.ravel(), b.ravel())[0, 1]) for a, b in pairs]


def spread(values: list[float]) -> str:
    return f"{np.median(values):.3f} ({min(values):.2f} to {max(values):.2f})" if values else ""


def agreement() -> Iterator[str]:
    """The median over the maps of each file, and their range."""
    yield header("Maps", "Misfit: scattered", "Plane wave", "Dichroism: correlation")
    layers: list[list[float]] = [[], [], []]
    for path in [*sorted(SHARED_DATA.glob("layers/*.npz")), *SHARED_DATA.glob("epolyscat/*.npz")]:
        file = dict(np.load(path))
        runs = [
            partial(
                ot.simulate,
                loaded(case),
                file["kinetic_energy"],
                detector=ot.Detector(file["kx"]),
            )
            for case in shared_cases(path.parent.name, path.stem)
        ]
        columns = []
        for strength in (1, 0):
            each = [
                [one.intensity for one in run(light=LIGHT, scattering=strength)] for run in runs
            ]
            ours = ot.MomentumMaps.from_arrays(
                np.sum(each, 0), file["kx"], file["ky"], file["kinetic_energy"]
            )
            columns.append(misfits(ours, file.get("p_free", file["p"])))
        if "C+" in file:
            ours = runs[0](light=ot.Light("CDAD", 68, 30), scattering=1)
            columns.append(correlations(ours, file["C+"] - file["C-"]))
        for all_layers, own in zip(layers, columns * ("p_free" in file), strict=False):
            all_layers += own
        yield line(path.stem, *map(spread, [*columns, []][:3]))
    yield line("All layers", *map(spread, layers))


def energies() -> Iterator[str]:
    """Against the solver on a grid, which does not absorb: the median over eleven orbitals."""
    yield header("Misfit", *(f"{energy} eV" for energy in TESTED))
    for title, settings in (("Scattered", {"scattering": 1, "absorption": 0}), ("Plane wave", {})):
        found = [
            misfits(
                ot.simulate(
                    loaded(case), TESTED, light=LIGHT, detector=ot.Detector(AXIS), **settings
                ),
                np.array([one.intensity for one in exact_maps(case, TESTED, LIGHT, 1.0)]),
            )
            for case in held_out_cases()
        ]
        yield line(title, *(f"{one:.2f}" for one in np.median(found, axis=0)))


def film() -> Iterator[str]:
    """The only measured map: a film of pentacene, under each final state and under all."""
    maps = ot.read_maps(SHARED_DATA / "measured" / "pentacene_film.hdf5", energy=29.66, width=0.3)
    molecule, light = SHARED_DATA / "molecules" / "pentacene.xyz", ot.Light("toroidal", 40)
    run = partial(ot.reconstruct, maps, light=light, molecule=molecule, sample="auto")
    results = {"The maps choose": run()}
    for state in (PLANE_WAVE, TWO_CHANNELS, MULTIPLE_SCATTERING):
        with patch.object(
            FinalStates,
            "of",
            return_value=FinalStates((state,), TWO_CHANNELS if state.strength else state),
        ):
            results[f"Only {state.name}"] = run()
    yield header("", "Final state", "Misfit", "Level", "Departure", "Tilt", "Bend", "Verdict")
    for title, one in results.items():
        yield line(
            title,
            one.final_state,
            f"{one.diagnostics.misfit:.1%}",
            one.level,
            f"{one.departure:.3f}",
            f"{abs(one.sample.euler[1]):.0f}°",
            f"{one.bend:z.2f} ± {one.diagnostics.bend_uncertainty:.2f}",
            one.verdict,
        )


TABLES = {"speed": speed, "agreement": agreement, "energies": energies, "film": film}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=", ".join(TABLES))
    for table in parser.parse_args().tables or list(TABLES)[:: 1 if SHARED_DATA.exists() else 2]:
        print(*TABLES[table](), "", sep="\n", flush=True)
