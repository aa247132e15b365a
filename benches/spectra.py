"""From spectra to orbitals: separation, deconvolution, series, a large stack and the film.

All but the film are simulated: seven scans from 15 to 58 eV in p-polarised light, with lines
0.45 eV wide and 30% of the electrons in a sloping background. Times are on one thread.

    python benches/spectra.py [states scattered weights series stack film] [--gigabytes 4]
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import numpy as np

import orbitomo as ot
from orbitals import SHARED_DATA
from orbitomo.io import limits

LIGHT = ot.Light("p", 68, 30)
ENERGIES = np.linspace(15, 58, 7)
AXIS = np.linspace(-4, 4, 81)
PAIR, PLACES = ("pentacene_homo", "pentacene_lumo"), np.array([-0.5, 0])
MOLECULE = SHARED_DATA / "molecules" / "pentacene.xyz"
WIDTH, BACKGROUND, COUNTS = 0.45, 0.3, 1e7


def cube(name):
    return ot.read_cube(SHARED_DATA / "orbitals" / f"{name}.cube.gz")


def scattered_maps(name):
    """`[map, kx, ky]` with the sum 1, and the axes."""
    with np.load(SHARED_DATA / "raw" / f"{name}.npz") as file:
        intensity = file["intensity"].astype(float)
        return intensity / np.nansum(intensity), file["kx"], file["kinetic_energy"]


def written_out(names, places, electrons, background, offsets, rng, edge=None):
    """Spectra of scattered maps. Each state's maps have the energies of the last one's peak."""
    occupied = 1 if edge is None else 1 / (1 + np.exp((offsets - edge) / 0.035))
    rate = 0
    for name, place, own in zip(names, places, electrons, strict=True):
        maps, axis, energies = scattered_maps(name)
        line = np.exp(-4 * np.log(2) * ((offsets - place) / WIDTH) ** 2)
        line *= occupied if edge is not None and place < edge else 1
        rate = rate + own * (line / line.sum())[:, None, None] * maps[:, None]
    slope = np.linspace(1, 0.5, len(offsets)) * occupied
    rate = rate + background * (slope / slope.sum())[:, None, None] / np.isfinite(maps).sum()
    drawn = np.where(np.isnan(rate), np.nan, rng.poisson(np.nan_to_num(rate)))
    return ot.Spectra.from_arrays(drawn, axis, axis, np.add.outer(energies, offsets - places[-1]))


def two_plane_waves(light, seed):
    return ot.simulate_spectra(
        [cube(name) for name in PAIR],
        ENERGIES,
        positions=PLACES,
        inelastic=BACKGROUND,
        fermi_level=0.3,
        counts=COUNTS,
        light=light,
        detector=ot.Detector(AXIS),
        seed=seed,
    )


def two_states(spectra, **settings):
    found = ot.separate(spectra, 2)
    for name, maps, peak, place in zip(PAIR, found, found.peaks, PLACES, strict=True):
        result = ot.reconstruct(maps, **settings)
        error = ot.error(result.orbital, cube(name), align=True)
        off = peak.kinetic_energy - ENERGIES[0] - place
        print(f"  {name}: E = {error:.3f}, {result.verdict}; peak off by {off:+.3f} eV")


def states(_):
    print("Two states 0.5 eV apart, below an edge; plane wave, no atoms (E ≤ 0.04, 0.03 eV)")
    for light in (LIGHT, None):
        for seed in range(3):
            print(f" {light or 'no polarisation factor'}, seed {seed}")
            two_states(two_plane_waves(light, seed))


def scattered(_):
    print("The same, scattered, on atoms (E ≤ 0.06)")
    electrons, offsets = [(1 - BACKGROUND) * COUNTS / 2] * 2, np.linspace(-1.4, 0.9, 47)
    rng = np.random.default_rng(0)
    spectra = written_out(PAIR, PLACES, electrons, BACKGROUND * COUNTS, offsets, rng, 0.3)
    two_states(spectra, light=LIGHT, molecule=MOLECULE)


def weights(_):
    print("Four orbitals within 1 eV (peaks within 0.05 eV, areas within 10%)")
    names = ("ptcda_homo", "anthracene_homo", "pentacene_homo", "pentacene_lumo")
    places, shares = np.array([-0.9, -0.6, -0.3, 0]), np.array([0.2, 0.35, 0.3, 0.15])
    orbitals, electrons = [cube(name) for name in names], (1 - BACKGROUND) * COUNTS * shares
    plane_wave = ot.simulate_spectra(
        orbitals,
        ENERGIES,
        positions=places,
        shares=shares,
        inelastic=BACKGROUND,
        counts=COUNTS,
        light=LIGHT,
        detector=ot.Detector(AXIS),
    )
    offsets, rng = np.linspace(-1.8, 0.9, 55), np.random.default_rng(0)
    rough = written_out(names, places, electrons, BACKGROUND * COUNTS, offsets, rng)
    for label, spectra in (("plane wave", plane_wave), ("scattered", rough)):
        found = ot.identify(spectra, orbitals, light=LIGHT)
        off = found.peaks - (found.energies[-1] - 0.9 + places)
        areas = found.weights.sum(axis=1) / electrons - 1
        print(f"  {label}: peaks off by {off.round(3)} eV, areas by {(100 * areas).round(1)} %")


def series(_):
    print("An excited state with 2% of the counts at its most, over 20 delays; scattered, on atoms")
    print("(lifetime within 10%, E ≤ 0.10, at most 8 times the time of one)")
    lifetime, each, rng = 1.0, 2e6, np.random.default_rng(0)
    offsets, steps = np.linspace(-2.9, 0.9, 39), {}
    for delay in np.linspace(-0.7, 3.1, 20):
        # The pulses are 0.1 ps long.
        arrivals = delay - np.linspace(-0.05, 0.05, 21)
        excited = 0.02 * each * np.mean((arrivals > 0) * np.exp(-arrivals / lifetime))
        electrons = [(1 - BACKGROUND) * each - excited, excited]
        steps[delay] = written_out(PAIR, [-2, 0], electrons, BACKGROUND * each, offsets, rng, -1)
    spectra = ot.Spectra.from_steps(steps, "delay", "ps")
    settings = {"peaks": 2, "light": LIGHT, "molecule": MOLECULE, "threads": 1}

    def timed(spectra, **more):
        with TemporaryDirectory() as folder:
            start = time.process_time()
            found = ot.reconstruct_series(spectra, folder, **settings, **more)
            return found, time.process_time() - start

    found, _ = timed(spectra, window=2)
    track, truth = found.states[1], cube(PAIR[1])
    print(
        f"  lifetime {track.decay.lifetime:.3f} ± {track.decay.uncertainty:.3f} ps, of {lifetime}"
    )
    errors = [one and round(ot.error(one.orbital, truth, align=True), 3) for one in track.results]
    print(f"  E in windows of two delays: {errors}")

    delays = list(steps)
    strong = {
        delay: written_out(PAIR[:1], [0], [each], 0.3 * each, offsets[20:], rng) for delay in delays
    }
    for sample in (None, "auto"):
        settings |= {"peaks": 1, "sample": sample, "time_zero": "none"}
        _, one = timed(ot.Spectra.from_steps({0: strong[delays[0]]}))
        _, twenty = timed(ot.Spectra.from_steps(strong))
        print(
            f"  sample={sample}: 1 in {one:.1f} s, 20 in {twenty:.1f} s: {twenty / one:.1f} times"
        )


def stack(arguments):
    print(f"A stack of {arguments.gigabytes:g} GB (under 1 GB, at most 3 times the reading)")
    with TemporaryDirectory(dir=arguments.scratch) as folder:
        path = Path(folder, "stack.h5")
        _write_stack(path, round(arguments.gigabytes * 250))
        program = f"import spectra; spectra.time_stack({str(path)!r})"
        subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parent, check=True)


def _write_stack(path, slices):
    """In sed's layout, with 1000 × 1000 pixels and zeros beyond the horizon."""
    axis, energies = np.linspace(-3, 3, 1000), np.linspace(28.6, 30.9, slices)
    detector, rng = ot.Detector(axis[::8], beyond_horizon="zero"), np.random.default_rng(0)
    maps = [ot.simulate(cube(name), 30, detector=detector)[0].intensity for name in PAIR]
    maps = [np.kron(one / one.max(), np.ones((8, 8))).astype("f4") for one in maps]
    # Drawing 10⁹ Poisson numbers takes a minute, and a Gaussian of that variance serves as well.
    noise, parallel = rng.standard_normal(2_000_000, "f4"), np.hypot.outer(axis, axis)
    with h5py.File(path, "w") as root:
        data = root.create_dataset("binned/BinnedData", (slices, 1000, 1000), "f4")
        for n, energy in enumerate(energies.tolist()):
            lines = np.exp(-4 * np.log(2) * ((energy - np.array([29.5, 30])) / WIDTH) ** 2).tolist()
            rate = 50 * lines[0] * maps[0] + 50 * lines[1] * maps[1] + (100 - 2.5 * energy)
            own = noise[(start := rng.integers(1_000_000)) : start + 1_000_000].reshape(rate.shape)
            data[n] = np.abs(rate + np.sqrt(rate) * own) * (parallel < 0.5123 * energy**0.5)
        axes = [("kinetic energy", energies, "eV"), ("kx", axis, "1/A"), ("ky", axis, "1/A")]
        for n, (name, values, unit) in enumerate(axes):
            root.create_dataset(f"axes/ax{n}", data=values).attrs.update(name=name, unit=unit)


def time_stack(path):
    """In a process of its own, for its memory. The file is in the system's cache."""

    def timed(work):
        start = time.process_time()
        work()
        return time.process_time() - start

    def bare():
        with h5py.File(path) as root:
            data, count = root["binned/BinnedData"], limits.VALUES_AT_ONCE // 1000**2
            for start in range(0, len(data), count):
                data[start : start + count]

    def separated():
        return ot.separate(ot.read_spectra(path), 2)

    # The first round also loads the libraries.
    works = bare, lambda: ot.read_maps(path, energy=29.75, width=3), separated
    reading, summing, separating = np.min([list(map(timed, works)) for _ in range(3)], axis=0)
    found = separated()
    # Linux's own mark, since that of getrusage is inherited from the parent.
    memory = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e6
    print(f"  {found}: {separating:.1f} s and {memory:.2f} GB")
    print(f"  {separating / summing:.1f} times read_maps over all slices ({summing:.1f} s)")
    print(f"  {separating / reading:.1f} times a bare read by h5py ({reading:.1f} s)")


def film(_):
    print("The measured film")
    spectra = ot.read_spectra(SHARED_DATA / "measured" / "pentacene_film.hdf5")
    found = ot.separate(spectra)
    print(" ", found, *found.warnings)
    weighed = ot.identify(spectra, MOLECULE, light=ot.Light("toroidal", 40), sample="auto")
    shares = {
        weighed.names[n]: round(float(weighed.shares[n]), 2)
        for n in np.argsort(-weighed.shares)[:3]
    }
    print(f"  {weighed.best} is best, {weighed.verdict}; {shares}", *weighed.reasons, sep="\n    ")


if __name__ == "__main__":
    parts = {one.__name__: one for one in (states, scattered, weights, series, stack, film)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--gigabytes", type=float, default=4)
    parser.add_argument("--scratch", help="the folder for the stack")
    given = parser.parse_args()
    for part in given.parts or parts:
        parts[part](given)
