"""From raw counts to the orbital: the error, the verdict and the time, with and without atoms.

    python benches/raw_counts.py [atoms] [no-atoms] [layers] [identify] [--each] [--seed 0]

The maps are those of ../shared/data/raw, scattered by another program. Where they
are absent, the solver on a grid scatters our own orbitals. All have seven energies from 15 to
58 eV, p light at 68° and 10⁶ electrons. Each reconstruction has two threads, and its time is in
FFTW pairs. It takes about ten minutes.
"""

import argparse
import json
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeVar

import numpy as np

import orbitomo as ot
from fftw_pair import fftw_pair
from orbitals import SHARED_DATA, Case, cases
from orbitals.exact_maps import LABORATORY, exact_maps, loaded, theory_alone, true_error, xyz_file
from orbitomo.molecule.functions import functions_on
from orbitomo.simulate.laboratory import measure

LIGHT, ENERGIES, COUNTS = ot.Light("p", 68, 30), (15, 22, 29, 36, 43, 50, 58), 1e6
RAW = SHARED_DATA / "raw"
SINGLE = [
    "anthracene_homo",
    "pentacene_homo",
    "pentacene_lumo",
    "ptcda_homo",
    "naphthalene_homo",
    "phthalocyanine_homo",
    "phenanthrene_homo",
    "terthiophene_homo",
    "tetracene_bent_homo",
    "terphenyl_twisted_homo",
]
LAYERS = ("ptcda_two_domains", "anthracene_three_domains", "pentacene_tilted")
_THEORY_ALONE: dict[str, float] = {}
Found = TypeVar("Found")


class Run(NamedTuple):
    name: str
    error: float
    reliable: bool
    pairs: float
    theory: float
    """E of the theory alone; NaN without atoms."""


def case_of(name: str) -> Case:
    path = SHARED_DATA / "orbitals" / f"{name}.cube.gz"
    # The first six have two mirrors along the axes, and lie flat.
    parity = ("odd",) * 3 if name in SINGLE[:6] else ("none",) * 3
    return Case(name, parity, partial(ot.read_cube, path))


def single_cases() -> list[Case]:
    return list(map(case_of, SINGLE)) if RAW.exists() else [c for c in cases() if c.kind == "pi"]


def sigma_cases() -> list[Case]:
    return [one for one in cases() if one.kind == "sigma"]


def stored(name: str) -> ot.MomentumMaps:
    with np.load(RAW / f"{name}.npz") as file:
        return ot.MomentumMaps.from_arrays(
            *(file[key] for key in ("intensity", "kx", "ky", "kinetic_energy"))
        )


def scattered(case: Case) -> ot.MomentumMaps:
    return stored(case.name) if RAW.exists() else exact_maps(case, ENERGIES, LIGHT, 1.0)


def plane_wave(case: Case) -> ot.MomentumMaps:
    return exact_maps(case, ENERGIES, LIGHT)


def counted(
    exact: ot.MomentumMaps, seed: int, laboratory: bool = False, k_scale: float = 1.0
) -> ot.MomentumMaps:
    """With no word of their light or blur."""
    measured = measure(exact, LABORATORY if laboratory else ot.Detector(), COUNTS, seed)
    return ot.MomentumMaps(
        replace(one, kx=one.kx * k_scale, ky=one.ky * k_scale, light=None, resolution=None)
        for one in measured
    )


def timed(work: Callable[[], Found]) -> tuple[Found, float]:
    """The work includes the theory, which orbitomo would keep from an earlier run."""
    functions_on.cache_clear()
    start = time.perf_counter()
    found = work()
    return found, (time.perf_counter() - start) / fftw_pair()


def reconstructed(case: Case, maps: ot.MomentumMaps, **settings: Any) -> tuple[ot.Result, Run]:
    result, pairs = timed(lambda: ot.reconstruct(maps, light=LIGHT, threads=2, **settings))
    error = ot.error(result.orbital, loaded(case), align=True)
    if (molecule := settings.get("molecule")) and case.name not in _THEORY_ALONE:
        _THEORY_ALONE[case.name] = theory_alone(molecule, [loaded(case)])
    theory = _THEORY_ALONE[case.name] if molecule else math.nan
    return result, Run(case.name, error, result.verdict == "reliable", pairs, theory)


def line(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def header(*titles: str) -> str:
    return f"{line(*titles)}\n{'|---' * len(titles)}|"


def row(title: str, runs: Sequence[Run], each: bool) -> str:
    _, errors, reliable, pairs, theory = zip(*runs, strict=True)
    worst = sorted(runs, key=lambda run: -run.error)[:2]
    cells = [
        title,
        str(len(runs)),
        f"{np.median(errors):.3f}",
        ", ".join(f"{run.error:.3f} ({run.name.split('_')[0]})" for run in worst),
        f"{np.median(theory):.3f}, {max(theory):.3f}".replace("nan, nan", ""),
        f"{sum(reliable)}",
        f"{np.median(pairs):.0f}, {max(pairs):.0f}",
    ]
    lines = [
        f"\n    {r.name}: E {r.error:.3f}, reliable {r.reliable}, {r.pairs:.0f} pairs" for r in runs
    ]
    return line(*cells) + "".join(lines) * each


HEADER = (
    "| Maps | Runs | Median E | The two worst | Theory alone: median, worst "
    "| Reliable | Pairs: median, most |\n" + "|---" * 7 + "|"
)


def on_atoms(folder: Path, seed: int, each: bool) -> Iterator[str]:
    rows: dict[str, list[tuple[Case, Callable[[Case], ot.MomentumMaps]]]] = {
        title: [(case, make) for make in makers for case in chosen]
        for title, chosen, makers in [
            ("Scattered", single_cases(), [lambda c: counted(scattered(c), seed)]),
            (
                "With the laboratory effects",
                single_cases(),
                [lambda c: counted(scattered(c), seed, True)],
            ),
            ("One energy, 29 eV", single_cases(), [lambda c: counted(scattered(c)[2:3], seed)]),
            (
                "k axes 5% short, and long",
                single_cases(),
                [
                    lambda c: counted(scattered(c), seed, k_scale=0.95),
                    lambda c: counted(scattered(c), seed, k_scale=1.05),
                ],
            ),
            (
                "Plane wave, π and σ",
                single_cases() + sigma_cases(),
                [lambda c: counted(plane_wave(c), seed)],
            ),
        ]
    }
    yield HEADER
    for title, trials in rows.items():
        runs = [reconstructed(c, make(c), molecule=xyz_file(c, folder))[1] for c, make in trials]
        yield row(title, runs, each)


def without_atoms(folder: Path, seed: int, each: bool) -> Iterator[str]:
    flat = [one for one in single_cases() if one.has_three_mirrors]
    others = [one for one in single_cases() if not one.has_three_mirrors]
    yield HEADER
    for title, chosen, exact, laboratory in [
        ("Scattered; flat, with two mirrors", flat, scattered, False),
        ("With the laboratory effects", flat, scattered, True),
        ("Plane wave, with the laboratory effects", flat, plane_wave, True),
        ("Scattered; bent, with sulphur or without mirrors", others, scattered, False),
        ("Those with the laboratory effects", others, scattered, True),
    ]:
        yield row(
            title, [reconstructed(c, counted(exact(c), seed, laboratory))[1] for c in chosen], each
        )


def layers(folder: Path, seed: int, each: bool) -> Iterator[str]:
    described = json.loads((RAW / "cases.json").read_text(encoding="utf-8"))
    yield "| Case | `sample` | E | Theory alone | Verdict | Found | Pairs |\n" + "|---" * 7 + "|"
    for name in (*LAYERS, "pentacene_homo", "phthalocyanine_homo"):
        case, given = (
            case_of(described[name]["orbitals"][0]),
            ot.Sample(**described[name]["sample"]),
        )
        maps, molecule = counted(stored(name), seed, True), xyz_file(case, folder)
        trials = [('"auto"', "auto", molecule)]
        trials += [("given", given, molecule)] * (name in LAYERS)
        trials += [("given, no atoms", given, None)] * (name == LAYERS[0])
        for title, sample, atoms in trials:
            result, run = reconstructed(case, maps, sample=sample, molecule=atoms)
            found = result.sample
            words = f"{found.euler}, {found.domains}{', mirror' * found.mirror_domains}"
            yield line(
                name,
                title,
                f"{run.error:.3f}",
                f"{run.theory:.3f}".replace("nan", ""),
                result.verdict,
                words,
                f"{run.pairs:.0f}",
            )
    pair = [case_of(name) for name in described["coronene_pair"]["orbitals"]]
    maps = counted(stored("coronene_pair"), seed, True)
    result, run = reconstructed(pair[0], maps, molecule=xyz_file(pair[0], folder))
    error = true_error(result.orbitals, [loaded(case) for case in pair])
    yield line(
        "coronene_pair",
        "",
        f"{error:.3f}",
        f"{run.theory:.3f}",
        result.verdict,
        "",
        f"{run.pairs:.0f}",
    )


def identified(folder: Path, seed: int, each: bool) -> Iterator[str]:
    def named(
        name: str, case: Case, maps: ot.MomentumMaps, sample: str | None
    ) -> tuple[bool, float]:
        found, pairs = timed(
            lambda: ot.identify(maps, xyz_file(case, folder), light=LIGHT, sample=sample, threads=2)
        )
        return found.best == name.rsplit("_", 1)[1].upper(), pairs

    described = json.loads((RAW / "cases.json").read_text(encoding="utf-8"))
    yield "| Maps | Candidates | Result | Pairs: median, most |\n" + "|---" * 4 + "|"
    for title, names, sample in (
        ("Single orbitals", SINGLE, None),
        ('Layers, `"auto"`', LAYERS, "auto"),
    ):
        orbitals = [described[name]["orbitals"][0] for name in names]
        right, pairs = zip(
            *(
                named(o, case_of(o), counted(stored(n), seed, True), sample)
                for n, o in zip(names, orbitals, strict=True)
            ),
            strict=True,
        )
        times = f"{np.median(pairs):.0f}, {max(pairs):.0f}"
        yield line(
            title, "The theory's levels", f"{sum(right)} of {len(right)} named rightly", times
        )
    four = [case_of(name) for name in SINGLE[:4]]
    cubes = [loaded(case) for case in four]
    shares = [
        ot.identify(counted(scattered(c), seed, True), cubes, light=LIGHT).weights[n]
        for n, c in enumerate(four)
    ]
    yield f"| Each of four orbitals | Their cubes | Its share is {min(shares):.2f} or more | |"
    true, parts = (0.5, 0.3, 0.2, 0.0), [plane_wave(case) for case in four]
    factors = [
        share / sum(np.nansum(m.intensity) for m in part)
        for share, part in zip(true, parts, strict=True)
    ]
    mixed = ot.MomentumMaps(
        replace(ones[0], intensity=np.tensordot(factors, [one.intensity for one in ones], 1))
        for ones in zip(*parts, strict=True)
    )
    off = np.abs(ot.identify(counted(mixed, seed), cubes, light=LIGHT).weights - true).max()
    yield f"| A plane-wave mixture of three | The same | Shares within {off:.3f} | |"


TABLES = {"atoms": on_atoms, "no-atoms": without_atoms, "layers": layers, "identify": identified}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=", ".join(TABLES))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--each", action="store_true", help="also list every reconstruction")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        for name in arguments.tables or list(TABLES)[: 4 if RAW.exists() else 2]:
            for text in TABLES[name](Path(folder), arguments.seed, arguments.each):
                print(text, flush=True)
            print()


if __name__ == "__main__":
    main()
