"""How the energy scale bends across the detector: a quadric in kx and ky for each scan."""

from collections.abc import Sequence

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.separate.misfit import LineFit, amplitudes
from orbitomo.spectra import Scan

TERMS = 5
# Each scan gets a quadric of its own only if that gains this many variances for each term.
_WORTH_A_TERM = 10.0
_DIFFERENCE = 1e-4  # eV


def quadric_terms(scan: Scan, kx: Floats, ky: Floats) -> Floats:
    """`[…, term]`. They vanish at normal emission, or mid-detector if the axes have no origin."""
    x, y = (
        at if axis[0] < 0 < axis[-1] else at - axis.mean()
        for at, axis in ((kx, scan.kx), (ky, scan.ky))
    )
    return np.stack(np.broadcast_arrays(x, y, x * x, x * y, y * y), axis=-1)


def next_quadrics(fit: LineFit, terms: Sequence[Floats]) -> Floats:
    """`[scan, term]`, by a step of Gauss and Newton. `terms` has `[cell, term]` for each scan."""
    misfit, lines = fit.misfit, fit.lines
    # Each state is bright in its own cells, so a bend can imitate a move of one peak. Those moves,
    # and that of the whole scan, are therefore fitted too.
    free = len(lines.places) + 1
    normal = np.zeros((len(terms), TERMS + free, TERMS + free))
    pull = np.zeros(normal.shape[:2])
    columns = misfit.columns(lines)
    moved = lines.columns(misfit.energies - _DIFFERENCE, misfit.scans) * misfit.weights[..., None]
    slopes = (moved - columns) / _DIFFERENCE
    slopes -= columns @ amplitudes(columns, slopes)
    for own, slope, (n, cells, shift) in zip(columns, slopes, misfit.groups, strict=True):
        spectra = misfit.surveys[n].whitened[:, cells]
        own, slope = own[: len(spectra)], slope[: len(spectra)]
        heights = amplitudes(own, spectra)
        whole = slope @ heights
        each = slope[:, None, : free - 1] * heights[: free - 1].T
        design = np.concatenate(
            [whole[..., None] * terms[n][cells], whole[..., None], each], axis=2
        )
        design = design.reshape(-1, TERMS + free)
        normal[n] += design.T @ design
        pull[n] += design.T @ (spectra - own @ heights + shift * whole).ravel()
    taken = normal[:, :TERMS, TERMS:] @ _inverse(normal[:, TERMS:, TERMS:])
    pulls = pull[:, :TERMS, None] - taken @ pull[:, TERMS:, None]
    normals = normal[:, :TERMS, :TERMS] - taken @ normal[:, TERMS:, :TERMS]
    apart, common = _inverse(normals) @ pulls, _inverse(normals.sum(axis=0)) @ pulls.sum(axis=0)
    gain = (apart * pulls).sum() - (common * pulls).sum()
    if gain > _WORTH_A_TERM * TERMS * (len(terms) - 1) * fit.cost / fit.freedom:
        return apart[..., 0]
    return np.tile(common.T, (len(terms), 1))


def _inverse(normal: Floats) -> Floats:
    sizes = np.sqrt(np.abs(np.diagonal(normal, axis1=-2, axis2=-1))) + 1e-150
    scale = sizes[..., None] * sizes[..., None, :]
    inverse: Floats = np.linalg.pinv(normal / scale, rcond=1e-6, hermitian=True) / scale
    return inverse
