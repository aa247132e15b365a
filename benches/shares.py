"""How much of a mixture of four states of tetracene `identify` gives to the wrong one.

    python benches/shares.py [--mixtures 20] [--seed 0] [--scattering 0]

Each mixture is one map of ../shared/data/layers, which other physics than the fit's scattered, with
the laboratory effects. Its shares are drawn evenly from all that sum to 1. The wrong share is half
the sum of the shares' errors. "Alone" is the same for each state by itself.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import orbitomo as ot
from molecules import shared_trial
from orbitals.exact_maps import LABORATORY, loaded, xyz_file
from orbitomo.base.checks import Floats
from raw_counts import LIGHT, counted, header, line, timed

STATES = {"homo": "HOMO", "homo-1": "HOMO-1", "homo-2": "HOMO-2", "sigma": "σ-HOMO"}


def mixed(parts: Sequence[ot.MomentumMap], shares: Floats) -> ot.MomentumMaps:
    """The shares are those of the electrons that pass the aperture."""
    first = parts[0]
    passes = np.hypot(first.kx[:, None], first.ky) <= LABORATORY.aperture
    images = [one.intensity / np.nansum(one.intensity[passes]) for one in parts]
    return ot.MomentumMaps([replace(first, intensity=np.tensordot(shares, images, 1))])


def measured(
    maps: ot.MomentumMaps, true: Floats, offered: Path | list[ot.Orbital], scattering: float | str
) -> tuple[float, float, float]:
    """The wrong share, the part of the shares within two deviations, and the FFTW pairs."""
    found, pairs = timed(
        lambda: ot.identify(maps, offered, light=LIGHT, threads=2, scattering=scattering)
    )
    by_name = dict(zip(STATES.values(), true, strict=True))
    off = np.abs(found.weights - [by_name.get(name, 0.0) for name in found.names])
    is_held = (off < 2 * found.uncertainties)[np.isin(found.names, list(by_name))]
    return off.sum() / 2, is_held.mean(), pairs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mixtures", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scattering", type=float)
    arguments = parser.parse_args()
    scattering = "auto" if arguments.scattering is None else arguments.scattering
    trials = [shared_trial("layers", f"tetracene_{name}") for name in STATES]
    cubes = [
        replace(loaded(a.truths[0]), title=b) for a, b in zip(trials, STATES.values(), strict=True)
    ]
    drawn = np.random.default_rng(arguments.seed).dirichlet(np.ones(4), arguments.mixtures)
    titles = ("Candidates", "Energy", "Wrong: mean", "Worst", "Alone: mean", "Within 2σ", "Pairs")
    print(header(*titles))
    with TemporaryDirectory() as folder:
        molecule = xyz_file(trials[0].truths[0], folder)
        offers: dict[str, Path | list[ot.Orbital]] = {
            "The four cubes": cubes,
            "All levels of the theory": molecule,
        }
        for title, offered in offers.items():
            for index in (0, 1):
                parts = [one.exact()[index] for one in trials]
                runs = [
                    measured(counted(mixed(parts, true), seed, True), true, offered, scattering)
                    for seed, true in enumerate([*np.eye(4), *drawn])
                ]
                alone, (wrong, held, pairs) = np.array(runs[:4]), np.transpose(runs[4:])
                shares = (wrong.mean(), wrong.max(), alone[:, 0].mean(), held.mean())
                energy, time = f"{parts[0].kinetic_energy:g} eV", f"{np.median(pairs):.0f}"
                print(line(title, energy, *(f"{one:.1%}" for one in shares), time), flush=True)


if __name__ == "__main__":
    main()
