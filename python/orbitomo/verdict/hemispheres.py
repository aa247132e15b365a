"""Rivals for plane waves from a flat molecule, whose maps share one pattern in k∥.

A wrong scale of k or a wrong energy gives each pixel a wrong kz, and the maps then disagree. That
shows without any orbital.
"""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from orbitomo.base.units import momentum
from orbitomo.fitting.selection import temperature_at
from orbitomo.light import Light
from orbitomo.measurement.dataset import Dataset
from orbitomo.solver.fit import Counts, plane_wave_misfit
from orbitomo.verdict import instrument
from orbitomo.verdict.evidence import Rival

_K_SCALES = (0.93, 0.97, 1.03, 1.07)
# About this many pixels of each map are enough.
_PIXELS = 400
# Real orbitals share their pattern only to about this misfit.
_LEAST_MISFIT = 0.01


def other_hemispheres(dataset: Dataset, fitted_scale: float | None = None) -> Iterator[Rival]:
    """A fit of the whole model finds its own scale of k, and tries other light itself."""
    counts = _thinned(dataset.counts)
    if dataset.energies == 1 or min(counts.kz.shape) < 2 or counts.signal.sum() <= 0:
        return
    parallel_square = np.add.outer(counts.kx**2, counts.ky**2)

    def score(changed: Counts) -> float:
        """Half of the χ² beyond the noise."""
        misfit = plane_wave_misfit(changed, dataset.threads)
        return float(2 * counts.strengths.sum() * (misfit**2 + _LEAST_MISFIT**2))

    def on_shells(scale: float, offset: float = 0.0) -> Counts:
        added = np.sign(offset) * momentum(abs(offset)) ** 2 - (scale**2 - 1) * parallel_square
        return replace(counts, kz=np.sqrt(np.maximum(counts.kz**2 + added, 0)))

    own = min(score(on_shells(scale)) for scale in {1.0, fitted_scale or 1.0})

    def lead(changed: Counts) -> float:
        return (own - score(changed)) / temperature_at(own)

    for offset in instrument.possible_offsets(dataset.maps):
        yield instrument.with_offset(dataset.maps, offset, lead(on_shells(1.0, offset)))
    if fitted_scale is not None:
        return
    for scale in _K_SCALES:
        yield instrument.with_k_scale(scale, lead(on_shells(scale)))
    if not any(one.light for one in dataset.maps):
        # Light from one side would make the maps lopsided, which no plane waves are.
        light = Light("toroidal", instrument.USUAL_INCIDENCE)
        exposure = counts.exposure * light.factor(counts.kx[:, None], counts.ky, counts.kz)
        yield instrument.with_light(light, False, lead(replace(counts, exposure=exposure)))


def _thinned(counts: Counts) -> Counts:
    """Every few rows and columns, still symmetric about k∥ = 0."""
    step = max(1, round(np.sqrt((counts.exposure > 0).sum() / len(counts.exposure) / _PIXELS)))
    x, y = (
        np.floor(np.abs(np.arange(n) - (n - 1) / 2)) % step == step // 2
        for n in counts.kz.shape[1:]
    )
    images: dict[str, Any] = {
        field.name: np.ascontiguousarray(values[:, x][:, :, y])
        for field in fields(counts)
        if np.ndim(values := getattr(counts, field.name)) == 3
    }
    share = x.mean() * y.mean()
    return replace(
        counts, kx=counts.kx[x], ky=counts.ky[y], strengths=share * counts.strengths, **images
    )
