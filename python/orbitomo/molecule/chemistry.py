"""What chemistry says of a fitted π orbital: its name, its partner, and whether it can be one."""

import math
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.molecule import Molecule
from orbitomo.molecule.geometry import partners
from orbitomo.sample import rotation


class Nearest(NamedTuple):
    """A Hückel orbital, and the share of the fitted one that it and its degenerate partner hold."""

    name: str
    share: float


def nearest_huckel(molecule: Molecule, weights: Floats) -> Nearest | None:
    """`weights` are of the molecule's functions."""
    levels, own = molecule.huckel, on_atoms(molecule, weights)
    if not levels or own @ own < 0.5:
        return None
    shares = np.array([one.weights @ weights for one in levels]) ** 2 / (own @ own)
    best = levels[int(shares.argmax())]
    return Nearest(best.name, float(shares @ [best.is_degenerate_with(one) for one in levels]))


def imbalance(molecule: Molecule, weights: Floats) -> float:
    """How far the orbital is from any eigenstate of Hückel's matrix: ‖(H − ⟨H⟩)c‖ in β.

    Only carbons whose neighbours are carbon or hydrogen count, since their parameters are sure.
    """
    geometry, c = molecule.geometry, on_atoms(molecule, weights)
    is_other = ~np.isin(geometry.numbers, (1, 6))
    sure = (geometry.numbers == 6) & ~geometry.bonded[:, is_other].any(axis=1)
    hopped = ((geometry.bonded * (geometry.normals @ geometry.normals.T)) @ c)[sure]
    c = c[sure]
    energy = hopped @ c / max(float(c @ c), 1e-100)
    return float(np.linalg.norm(hopped - energy * c))


def turned_partner(molecule: Molecule, weights: Floats) -> Floats | None:
    """The π weights by atom of the orbital that the atoms' symmetry makes degenerate with this."""
    geometry, own = molecule.geometry, on_atoms(molecule, weights)
    for angle in (90, 120):
        to = partners(geometry.numbers, geometry.positions, rotation(angle, 0, 1))
        if (to >= 0).all():
            partner: Floats = own[to] - own * (own[to] @ own) / max(float(own @ own), 1e-100)
            if partner @ partner > 0.4:
                return partner / math.sqrt(partner @ partner)
    return None


def are_degenerate(molecule: Molecule, first: Floats, second: Floats) -> bool:
    partner = turned_partner(molecule, first)
    return partner is not None and float(partner @ on_atoms(molecule, second)) ** 2 > 0.7


def on_atoms(molecule: Molecule, weights: Floats) -> Floats:
    """The weight of each atom's p function along its normal."""
    own = np.zeros(len(molecule.atoms))
    for function, weight in zip(molecule.functions.all, weights, strict=True):
        if (function.role, function.shape) == ("valence", "n"):
            own[function.atom] = weight
    return own
