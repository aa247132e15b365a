"""Spectra with known parts, written down without orbitomo's own line shapes."""

from functools import cache

import numpy as np

import orbitomo as ot
from laboratory import LIGHT, orbital

K = np.linspace(-2, 2, 41)
KX, KY = np.meshgrid(K, K, indexing="ij")
OFFSETS = np.linspace(-1.5, 0.9, 49)
PATTERNS = np.array([np.sin(2 * KX) ** 2 * np.exp(-(KY**2)), np.cos(KX) ** 2 * np.sin(2 * KY) ** 2])
PATTERNS /= PATTERNS.sum(axis=(1, 2), keepdims=True)


def gaussian(x, width=0.45):
    return np.exp(-4 * np.log(2) * (x / width) ** 2)


def stack(places=(-0.5, 0.0), line=gaussian, edge=None, bend=0.0, background=1.0, offsets=OFFSETS):
    """`[energy, kx, ky]`: each peak has the sum 1, and so has the sloping `background`."""
    at = offsets[:, None, None] - bend * np.ones_like(KX)
    slope = (1 - 0.3 * at) * (1 if edge is None else 1 / (1 + np.exp((at - edge) / 0.03)))
    peaks = sum(
        pattern * line(at - place) / line(OFFSETS - place).sum()
        for pattern, place in zip(PATTERNS, places, strict=False)
    )
    return peaks + background * slope / slope.sum()


def counted(*stacks, counts=1e6, zeros=(30, 40, 50), offsets=OFFSETS, seed=0, **more):
    """One scan from each stack, with `counts` electrons in each peak."""
    intensity = np.random.default_rng(seed).poisson(counts * np.array(stacks))
    energies = np.add.outer(zeros[: len(stacks)], offsets)
    return ot.Spectra.from_arrays(intensity, K, K, energies, **more)


def apart(one, pattern, counts=1e6):
    """How far a map is from that many electrons in the pattern, as a part of the pattern."""
    return np.sqrt(np.nanmean((one.intensity / counts - pattern) ** 2) / np.mean(pattern**2))


@cache
def molecules(names=("naphthalene_homo", "naphthalene_sigma"), positions=(0, -0.5), **more):
    """Spectra of real orbitals, at three photon energies."""
    axis = np.linspace(-3.6, 3.6, 49)
    settings = {"inelastic": 0.3, "counts": 3e6, "energy_step": 0.1} | more
    return ot.simulate_spectra(
        [orbital(name) for name in names],
        positions=positions,
        photon_energies=[26, 38, 54],
        binding_energy=6,
        light=LIGHT,
        detector=ot.Detector(axis, axis),
        **settings,
    )


DELAYS = (-2.0, -1.0, 0.0, 0.5, 1.0, 2.0, 3.0, 5.0)
LIFETIME = 1.5


@cache
def _parts(name, place):
    """`[scan, energy, kx, ky]` of one peak with the sum 1, and the axes."""
    axis, offsets = np.linspace(-3.3, 3.3, 34), np.linspace(-1, 2.6, 25)
    maps = ot.simulate(orbital(name), [22, 40], light=LIGHT, detector=ot.Detector(axis))
    peak = gaussian(offsets - place)[:, None, None] * np.array([m.intensity for m in maps])[:, None]
    return peak / np.nansum(peak), axis, np.add.outer([21, 39], offsets)


def pumped(late="naphthalene_homo", ground=True, seed=0):
    """An excited state that decays. From a delay of 2 on, it has the orbital `late`."""
    rng, steps = np.random.default_rng(seed), {}
    static, axis, energies = _parts("naphthalene_homo", 0.0)
    # A substrate's band lies under the excited state, and has its line shape.
    band = _parts("benzoquinone_lumo", 1.6)[0]
    for delay in DELAYS:
        excited = _parts(late if delay >= 2 else "naphthalene_homo", 1.6)[0]
        rate = (
            1e6 * ground * static
            + 3e4 * band
            + 1
            + 2e5 * (delay >= 0) * np.exp(-delay / LIFETIME) * excited
        )
        drawn = np.where(np.isnan(rate), np.nan, rng.poisson(np.nan_to_num(rate)))
        steps[delay] = ot.Spectra.from_arrays(drawn, axis, axis, energies, photon_energy=[27, 45])
    return ot.Spectra.from_steps(steps, "delay", "ps")
