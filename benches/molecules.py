"""Any molecule, on its atoms: the error of the fit beside that of the theory alone.

    python benches/molecules.py [layers] [own] [bent] [herringbone] [--lowest]
        [--seed 0] [--only NAME] [--huckel]

All maps are simulated, and none by the fit's own model. Those of `layers` come from ../shared/data,
where other programs scattered them. `own` are the repository's orbitals, scattered by the solver on
a grid where it has their elements. `bent` are those of both that are bent, given flat atoms.
`herringbone` is PTCDA with two molecules in the cell: with that layer given, and found.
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
from grid_solver.pseudo_atoms import PSEUDO_ATOMS
from one_run import peak_megabytes
from orbitals import SHARED_DATA, Case, any_molecule_cases, held_out_cases
from orbitals.exact_maps import exact_maps, loaded, theory_alone, true_error, xyz_file
from orbitomo.fitting.orientation import SampleArgument
from orbitomo.molecule.bend import Bend
from orbitomo.molecule.geometry import Geometry
from raw_counts import ENERGIES, LIGHT, case_of, counted, header, line, stored, timed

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


class Trial(NamedTuple):
    name: str
    truths: Sequence[Case]
    exact: Callable[[], ot.MomentumMaps]
    laboratory: bool = True
    is_flattened: bool = False
    sample: SampleArgument = None


def shared_trial(folder: str, name: str, laboratory: bool = True, key: str = "p") -> Trial:
    def exact() -> ot.MomentumMaps:
        with np.load(SHARED_DATA / folder / f"{name}.npz") as file:
            axis = file["kx"]
            return ot.MomentumMaps.from_arrays(file[key], axis, axis, file["kinetic_energy"])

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
        scatters = {atom.number for atom in loaded(case).atoms} <= set(PSEUDO_ATOMS)
        name = case.name + ", plane wave" * (not scatters)
        yield Trial(name, [case], partial(exact_maps, case, ENERGIES[::2], LIGHT, float(scatters)))


def bent() -> Iterator[Trial]:
    trials = [one for one in own() if "bent" in one.name]
    if SHARED_DATA.exists():
        name = "tetracene_bent_homo"
        trials += [Trial(name, [case_of(name)], partial(stored, name))]
        trials += [shared_trial("layers", name) for name in ("ptcda_lumo", "tcnq_lumo")]
    yield from (one._replace(is_flattened=True) for one in trials)


def herringbone() -> Iterator[Trial]:
    trial = shared_trial("layers", "ptcda_lumo", key="herringbone")
    cell = [ot.Sample((0, 0, angle), 3, True) for angle in (4, -73)]
    yield trial._replace(name="herringbone, given", sample=cell)
    yield trial._replace(name="herringbone, found", sample="auto")
    yield trial._replace(name="herringbone, one molecule only", sample={"per_cell": 1})


def true_bend(orbital: ot.Orbital) -> float:
    geometry = Geometry.of(orbital.atoms)
    return float(Bend.of(geometry).along * np.sign(geometry.axes[2, 2]))


def row(
    trial: Trial, folder: Path, seed: int, maps_used: slice, scattering: float | str = "auto"
) -> str:
    truths, first = [loaded(case) for case in trial.truths], trial.truths[0]
    maps = counted(trial.exact()[maps_used], seed, trial.laboratory)
    molecule = xyz_file(first, folder, trial.is_flattened)
    result, pairs = timed(
        lambda: ot.reconstruct(
            maps,
            light=LIGHT,
            molecule=molecule,
            sample=trial.sample,
            threads=2,
            scattering=scattering,
        )
    )
    assert result.fit is not None
    found = result.diagnostics
    sign = ", sign fixed" * found.bend_has_sign
    bend = f"{result.bend:z.2f} ± {found.bend_uncertainty:.2f}{sign}".replace(" ± nan", "")
    return line(
        trial.name,
        f"{true_error(result.orbitals, truths):.3f}",
        f"{theory_alone(molecule, truths):.3f}",
        result.fit.prior.removeprefix("the theory's "),
        result.final_state,
        f"{bend} ({true_bend(truths[0]):z.2f})",
        f"{result.departure:.3f} ({found.departure_limit:.2f})",
        result.verdict,
        f"{pairs:.0f}",
    )


SETS = {"layers": layers, "own": own, "bent": bent, "herringbone": herringbone}
TITLES = (
    "Maps, E, Theory alone, Chosen, Final state, Bend (true), Departure (limit), Verdict, Pairs"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", help=", ".join(SETS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="a part of the names to run")
    parser.add_argument("--lowest", action="store_true", help="only the map of the lowest energy")
    parser.add_argument("--scattering", type=float, help="0 rules multiple scattering out")
    parser.add_argument("--huckel", action="store_true", help="as if tblite were not installed")
    arguments = parser.parse_args()
    if arguments.huckel:
        sys.modules["tblite.interface"] = None  # type: ignore[assignment]
    titles, maps_used = TITLES.split(", "), slice(1 if arguments.lowest else None)
    scattering = "auto" if arguments.scattering is None else arguments.scattering
    print(header(*titles))
    with TemporaryDirectory() as folder:
        for name in arguments.sets or (SETS if SHARED_DATA.exists() else ("own", "bent")):
            for trial in SETS[name]():
                if arguments.only in trial.name:
                    print(
                        row(trial, Path(folder), arguments.seed, maps_used, scattering), flush=True
                    )
    print(f"\nThe process took at most {peak_megabytes():.0f} MB.")


if __name__ == "__main__":
    main()
