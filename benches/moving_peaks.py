"""How well a series follows peaks that move, and what that does to lifetimes and orbitals.

    python benches/moving_peaks.py [CASE ...] [--seeds 3] [--no-orbitals] [--held]

All is simulated: pentacene's scattered maps at three energies, over 20 delays with 2·10⁶ electrons
each, 30% of them in a background below a Fermi edge. The excited state has 2% at its most. The
number of peaks is given only in the last two cases. `--held` holds the lines still, for comparison.
"""

import argparse
from dataclasses import dataclass

import numpy as np

import orbitomo as ot
from orbitomo.separate import Separator
from orbitomo.series.windows import Windows, windows_of
from spectra import BACKGROUND, LIGHT, MOLECULE, PAIR, cube, scattered_maps

DELAYS, LIFETIME, ELECTRONS = np.linspace(-0.7, 3.1, 20), 1.0, 2e6


@dataclass(frozen=True)
class Case:
    """Energies are in eV, from the excited state's first place."""

    relaxation: float = 0.0
    shift: float = 0.0
    ground: float = -2.0
    edge: float = -1.0
    width: float = 0.45
    band: float = 0.0
    """The share of a substrate's band, which is always there, just above the excited state."""
    excited: float = 0.02
    peaks: int | None = None

    def places(self):
        """`[step, part]`: the ground state, the excited state, and the shift of everything."""
        after = np.maximum(DELAYS, 0)
        shift = self.shift * (DELAYS > 0) * np.exp(-after / 4)
        relaxed = -self.relaxation * (1 - np.exp(-after / 0.6))
        return np.column_stack([self.ground + shift, relaxed + shift, shift])


CASES = {
    "still": Case(),
    "relaxing": Case(relaxation=0.3),
    "shifted": Case(shift=0.15),
    "both": Case(0.3, -0.15),
    "narrow": Case(0.3, 0.15, width=0.2),
    "crowded": Case(0.3, 0.15, ground=-1.0, edge=0.6),
    "on a band": Case(0.3, 0.15, band=0.004, peaks=2),
    "weak": Case(0.3, 0.15, edge=0.6, excited=0.004, peaks=2),
}


def three_maps(name):
    maps, axis, energies = scattered_maps(name)
    return maps[::3] / np.nansum(maps[::3]), axis, energies[::3]


def simulated(case, seed):
    rng, offsets = np.random.default_rng(seed), np.arange(case.ground - 0.9, 1.1, case.width / 5)
    (ground, axis, energies), (excited, *_), (band, *_) = map(three_maps, (*PAIR, "ptcda_homo"))

    def line(place, maps):
        shape = np.exp(-4 * np.log(2) * ((offsets - place) / case.width) ** 2)
        return (shape / shape.sum())[:, None, None] * maps[:, None]

    def slope(at):
        return (1 - 0.2 * at) / (1 + np.exp((at - case.edge) / 0.035))

    steps = {}
    for delay, (low, high, shift) in zip(DELAYS, case.places(), strict=True):
        # The pulses are 0.1 ps long.
        arrivals = delay - np.linspace(-0.05, 0.05, 21)
        share = case.excited * np.mean((arrivals > 0) * np.exp(-arrivals / LIFETIME))
        rate = (1 - BACKGROUND - share) * line(low, ground) + share * line(high, excited)
        rate += case.band * line(shift + 0.05, band)
        flat = BACKGROUND / np.isfinite(ground).sum() / slope(offsets).sum()
        rate += flat * slope(offsets - shift)[:, None, None]
        drawn = np.where(np.isnan(rate), np.nan, rng.poisson(np.nan_to_num(ELECTRONS * rate)))
        steps[delay] = ot.Spectra.from_arrays(drawn, axis, axis, np.add.outer(energies, offsets))
    return ot.Spectra.from_steps(steps, "delay", "ps"), energies[0] + case.places()[:, :2]


def measure(name, seed, arguments):
    spectra, truth = simulated(CASES[name], seed)
    ranges = windows_of(spectra.steps, 0, 4)
    separator = Separator(
        spectra, CASES[name].peaks, None, ranges[0].start, follow=not arguments.held
    )
    windows = Windows(separator, spectra.steps, 0, ranges)
    tracks = [windows.track(state) for state in range(len(separator.peaks))]
    cells = [name, seed, len(tracks)]
    for track, own in zip((tracks[0], tracks[-1]), truth.T, strict=True):
        off, seen = track.energies - own, np.isfinite(track.energies)
        pull = np.sqrt(np.nanmean((off / track.energy_uncertainties) ** 2))
        cells.append(f"{seen.sum()}: {1e3 * np.nanmax(np.abs(off)):.1f} meV, {pull:.1f} σ")
    decay = tracks[-1].decay
    cells.append(f"{decay.lifetime:.3f} ± {decay.uncertainty:.3f}" if decay else "none")
    if not arguments.no_orbitals:
        each = (
            windows.maps(n, subtracted=tracks[-1].subtracted)[-1]
            for n in windows.strengths(tracks[-1])
        )
        found = (ot.reconstruct(maps, light=LIGHT, molecule=MOLECULE).orbital for maps in each)
        cells.append(" ".join(f"{ot.error(one, cube(PAIR[1]), align=True):.3f}" for one in found))
    print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--no-orbitals", action="store_true")
    parser.add_argument("--held", action="store_true")
    given = parser.parse_args()
    print("For each state: the steps with an energy, the largest error, and the rms error in bars.")
    print("| Case | Seed | States | Ground | Excited | Lifetime (ps), of 1 | E in each window |")
    for case in given.cases:
        for seed in range(given.seeds):
            measure(case, seed, given)
