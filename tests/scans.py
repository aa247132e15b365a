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
