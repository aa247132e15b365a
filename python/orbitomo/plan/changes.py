"""The ways in which a reconstructed orbital may be wrong, and what each does to |ψ̂|².

They are drawn from the orbital itself, so they serve for every basis and every method.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.grids.fourier import resample
from orbitomo.result import Result

_COARSEST_VOXEL = 0.45  # Å; it holds the momenta of 180 eV
# As parts of the orbital's peak: fainter voxels are left out, and fainter places get no patch.
_FAINT_VOXEL, _FAINT_PATCH = 0.01, 0.06
_PATCH, _MOST_PATCHES = 1.3, 64  # Å: about a bond. A large orbital gets larger ones
# The norms of all changes of a kind together: of the patches' weights, of their places, and of the
# orbital's reach along each axis.
_NORMS = (1.0, 0.5, 0.3)
_MOST_CHANGES = 120


@dataclass(frozen=True, eq=False)
class Changes:
    places: Floats
    """`[voxel, 3]`, in Å."""
    orbitals: Floats
    """`[orbital, voxel]`, each with the square root of its share as its norm."""
    changes: Floats
    """`[change, voxel]`: of the first orbital, independent and orthogonal."""
    variances: Floats
    """Each one's share of the prior's squared error."""

    @classmethod
    def of(cls, result: Result, widest_momentum: float) -> "Changes":
        voxel = min(_COARSEST_VOXEL, math.pi / widest_momentum)
        coarse = [resample(one, voxel) for one in result.orbitals]
        values = np.array([one.values / np.linalg.norm(one.values) for one in coarse])
        kept = np.abs(values).max(axis=0) > _FAINT_VOXEL * np.abs(values).max()
        axes = [axis - axis.mean() for axis in coarse[0].axes]
        places = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)[kept]
        gradient = np.gradient(values[0])
        own, slopes = values[0][kept], np.array([one[kept] for one in gradient])
        reaches = np.array([np.gradient(one, axis=n)[kept] for n, one in enumerate(gradient)])
        patches = _patches(places, np.abs(own), [word != "none" for word in result.symmetry])
        kinds = patches[0] * own, np.concatenate(patches[1:] * slopes[:, None]), reaches
        # Neither its norm nor its place counts as an error.
        free = np.linalg.qr(np.vstack([own, slopes]).T)[0]
        rows = [one - one @ free @ free.T for one in kinds]
        scaled = np.vstack([a * b / np.linalg.norm(b) for a, b in zip(_NORMS, rows, strict=True)])
        variances, mixtures = (
            one[..., -_MOST_CHANGES:] for one in np.linalg.eigh(scaled @ scaled.T)
        )
        roots = np.sqrt(result.orbital_shares)[:, None]
        changes = roots[0] * mixtures.T @ scaled / math.sqrt(variances.sum())
        return cls(places, roots * values[:, kept], changes, variances / variances.sum())

    def intensity(
        self, momenta: Floats, domains: Sequence[tuple[Floats, float]]
    ) -> tuple[Floats, Floats]:
        """|ψ̂|² of all domains at `[point, 3]`, and its slope `[point, change]`.

        Each domain is an orientation and its share.
        """
        functions = np.vstack([self.orbitals, self.changes]).T.astype(np.float32)
        count, places = len(self.orbitals), self.places.T.astype(np.float32)
        intensity, slopes = np.zeros(len(momenta)), np.zeros((len(momenta), len(self.changes)))
        for orientation, share in domains:
            phases = (momenta @ orientation.T).astype(np.float32) @ places
            for part in (np.cos(phases) @ functions, np.sin(phases) @ functions):
                intensity += share * (part[:, :count] ** 2).sum(axis=1)
                slopes += 2 * share * part[:, :1] * part[:, count:]
        return intensity, slopes


def _patches(places: Floats, sizes: Floats, mirrors: Sequence[bool]) -> Floats:
    """`[4, patch, voxel]`: Gaussians with their mirror images; even, then odd along each axis."""
    order = np.argsort(-sizes)[: (sizes > _FAINT_PATCH * sizes.max()).sum()]
    strong, spacing = np.where(mirrors, np.abs(places), places)[order], _PATCH
    while len(centres := _apart(strong, spacing)) > _MOST_PATCHES:
        spacing *= 1.15
    near, far = (np.exp(-2 * ((places - s * centres[:, None]) / spacing) ** 2) for s in (1, -1))
    patches: Floats = np.array(
        [(near + far * mirrors * s).prod(2) for s in 1 - 2 * np.eye(4, 3, -1)]
    )
    return patches


def _apart(places: Floats, spacing: float) -> Floats:
    """Each place that is not near an earlier one of them."""
    chosen = []
    while len(places):
        chosen.append(places[0])
        places = places[np.linalg.norm(places - places[0], axis=1) > spacing]
    return np.array(chosen)
