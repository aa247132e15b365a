"""From raw TIFF files to the orbital, given only their axes, their energies and the light.

Seven maps of 400 × 400 pixels and 10⁶ electrons: p-polarised at 60°, turned, off centre, with a
flat background of 20% of the counts and a resolution of 0.05 Å⁻¹. The targets are a centre within
0.02 Å⁻¹, a rotation within 1° and E ≤ 0.10.

    python benches/raw_maps.py [--prepare-only] [--keep DIR]
"""

import argparse
import json
import math
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import tifffile

import orbitomo as ot
from orbitals import cases
from orbitomo.experiment import read_experiment
from orbitomo.grids import paper
from orbitomo.prepare import Recipe

LIGHT = ot.Light("p", 60)
K_MAX, PIXELS = 5.5, 400
BACKGROUND = 0.2


class Trial(NamedTuple):
    """An orbital, its angle in degrees, where normal emission lands, and the seed of the noise."""

    name: str
    rotation: float
    centre: tuple[float, float]
    seed: int = 0


TRIALS = [
    *(Trial("pentacene_homo", 17, (0.12, -0.09), seed) for seed in range(3)),
    Trial("pentacene_homo", -38, (-0.15, 0.0)),
    Trial("pentacene_homo", 4, (0.3, 0.4)),
    Trial("naphthalene_homo", 29, (0.0, 0.15)),
    Trial("pyrene_homo", -11, (-0.09, -0.12)),
    Trial("benzoquinone_lumo", 42, (0.15, 0.0)),
    Trial("naphthalene_sigma", -23, (-0.12, 0.09)),
]


def measure(truth: ot.Orbital, trial: Trial) -> ot.MomentumMaps:
    """The maps as a momentum microscope records them."""
    detector = ot.Detector(
        np.linspace(-K_MAX, K_MAX, PIXELS),
        resolution=0.05,
        centre=trial.centre,
        background=BACKGROUND,
        beyond_horizon="zero",
    )
    sample = ot.Sample(euler=(-trial.rotation, 0, 0))
    return ot.simulate(
        truth,
        paper.kinetic_energies(7),
        counts=1e6,
        seed=trial.seed,
        sample=sample,
        light=LIGHT,
        detector=detector,
    )


def write_experiment(maps: ot.MomentumMaps, folder: Path) -> Path:
    """Save one TIFF file for each map, and the experiment file that lists them."""
    folder.mkdir(parents=True, exist_ok=True)
    names = [f"map_{one.kinetic_energy:.0f}eV.tif" for one in maps]
    for name, one in zip(names, maps, strict=True):
        tifffile.imwrite(folder / name, one.intensity.T.astype(np.uint16))
    lines = [
        "version = 1",
        "[data]",
        f"files = {json.dumps(names)}",
        'axes = ["ky", "kx"]',
        f"kx = {[-K_MAX, K_MAX]}",
        f"ky = {[-K_MAX, K_MAX]}",
        'unit = "1/A"',
        f"kinetic_energy = {[round(one.kinetic_energy, 3) for one in maps]}",
        "[light]",
        f'polarisation = "{LIGHT.polarisation}"',
        f"incidence = {LIGHT.incidence}",
    ]
    path = folder / "experiment.toml"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def estimates(raw: ot.MomentumMaps, trial: Trial) -> list[str]:
    """The errors of the centre and the rotation, and the background's share of the electrons."""
    prepared = Recipe(LIGHT).run(raw)
    inside = [np.isfinite(one.kz).sum() for one in raw]
    background = np.multiply(prepared.background, inside).sum()
    return [
        f"{math.dist(prepared.centre[0], trial.centre):.4f}",
        f"{abs(prepared.rotation - trial.rotation):.2f}",
        f"{background / sum(one.intensity.sum() for one in raw):.1%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--prepare-only", action="store_true", help="do not reconstruct")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the files there")
    arguments = parser.parse_args()
    orbitals = {case.name: case for case in cases()}
    titles = ["Orbital", "Turned (°)", "Off centre (Å⁻¹)", "Seed"]
    titles += ["Centre error (Å⁻¹)", "Rotation error (°)", "Background"]
    titles += [] if arguments.prepare_only else ["E", "Verdict"]
    print("|", " | ".join(titles), "|\n" + "|---" * len(titles) + "|")
    with TemporaryDirectory() as scratch:
        for index, trial in enumerate(TRIALS):
            truth = orbitals[trial.name].load()
            raw = measure(truth, trial)
            row = [trial.name, f"{trial.rotation:g}", f"{math.hypot(*trial.centre):.2f}"]
            row += [str(trial.seed), *estimates(raw, trial)]
            path = write_experiment(raw, Path(arguments.keep or scratch) / f"{index}_{trial.name}")
            if not arguments.prepare_only:
                result = ot.reconstruct(read_experiment(path).maps)
                row += [f"{ot.error(result.orbital, truth):.3f}", result.verdict]
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
