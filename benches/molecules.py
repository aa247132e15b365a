"""Any molecule, on its true atoms: the error of the fit beside that of the theory alone.

    python benches/molecules.py [layers] [own] [--seed 0] [--only NAME] [--huckel]

All maps are simulated. Those of `layers` come from ../shared/data, where other programs scattered
them. `own` are the repository's orbitals, scattered by `simulate` where it has their elements.
"Theory alone" is the level of `levels` that is nearest to the truth, which never saw a map.
"""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import orbitomo as ot
from orbitals import SHARED_DATA, Case, any_molecule_cases, held_out_cases
from orbitals.exact_maps import exact_maps, loaded, theory_alone, true_error, xyz_file
from raw_counts import ENERGIES, LIGHT, counted, line, timed

LAYERS = (
    "tetracene_homo",
    "tetracene_homo-1",
    "tetracene_homo-2",
    "terthiophene_homo",
    "ptcda_lumo",
    "tcnq_lumo",
    "tetracene_sigma",
    "c60_homo",
    "tetracene_contracted",
    "tetracene_lopsided",
)
SCATTERING_ELEMENTS = {1, 6, 7, 8, 16}


class Trial(NamedTuple):
    name: str
    truths: Sequence[Case]
    exact: Callable[[], ot.MomentumMaps]
    laboratory: bool = True


def shared_trial(folder: str, name: str, laboratory: bool = True) -> Trial:
    def exact() -> ot.MomentumMaps:
        with np.load(SHARED_DATA / folder / f"{name}.npz") as file:
            axis = file["kx"]
            return ot.MomentumMaps.from_arrays(file["p"], axis, axis, file["kinetic_energy"])

    return Trial(name, shared_cases(folder, name), exact, laboratory)


def shared_cases(folder: str, name: str) -> list[Case]:
    files = SHARED_DATA / folder
    paths = [*files.glob(f"{name}.cube.gz"), *sorted(files.glob(f"{name}_?.cube.gz"))]
    return [Case(path.name, ("none",) * 3, partial(ot.read_cube, path)) for path in paths]


def layers() -> Iterator[Trial]:
    yield from (shared_trial("layers", name) for name in LAYERS)
    (nickel,) = shared_cases("layers", "nickel_porphine_dx2-y2")
    yield Trial(
        "nickel_porphine, plane wave", [nickel], lambda: exact_maps(nickel, ENERGIES, LIGHT)
    )
    yield shared_trial("epolyscat", "ethylene_homo", laboratory=False)


def own() -> Iterator[Trial]:
    for case in (*held_out_cases(), *any_molecule_cases()):
        scatters = {atom.number for atom in loaded(case).atoms} <= SCATTERING_ELEMENTS
        name = case.name + ", plane wave" * (not scatters)
        yield Trial(name, [case], partial(exact_maps, case, ENERGIES[::2], LIGHT, float(scatters)))


def row(trial: Trial, folder: Path, seed: int) -> str:
    truths, first = [loaded(case) for case in trial.truths], trial.truths[0]
    maps, molecule = counted(trial.exact(), seed, trial.laboratory), xyz_file(first, folder)
    result, pairs = timed(lambda: ot.reconstruct(maps, light=LIGHT, molecule=molecule, threads=2))
    assert result.fit is not None
    return line(
        trial.name,
        f"{true_error(result.orbitals, truths):.3f}",
        f"{theory_alone(molecule, truths):.3f}",
        result.fit.prior,
        f"{result.departure:.3f} ({result.diagnostics.departure_limit:.2f})",
        result.verdict,
        f"{pairs:.0f}",
    )


SETS = {"layers": layers, "own": own}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", help=", ".join(SETS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="a part of the names to run")
    parser.add_argument("--huckel", action="store_true", help="as if tblite were not installed")
    arguments = parser.parse_args()
    if arguments.huckel:
        sys.modules["tblite.interface"] = None  # type: ignore[assignment]
    titles = ("Maps", "E", "Theory alone", "Chosen", "Departure (limit)", "Verdict", "Pairs")
    print(line(*titles), "|---" * len(titles) + "|", sep="\n")
    with TemporaryDirectory() as folder:
        for name in arguments.sets or list(SETS)[not SHARED_DATA.exists() :]:
            for trial in SETS[name]():
                if arguments.only in trial.name:
                    print(row(trial, Path(folder), arguments.seed), flush=True)


if __name__ == "__main__":
    main()
