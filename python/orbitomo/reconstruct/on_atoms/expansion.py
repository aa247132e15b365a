"""From the coefficients of a fit to the weight of each function on each atom."""

from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting.atomic_priors import priors_of, weights_of
from orbitomo.fitting.fitter import Fitted
from orbitomo.gridding.voxels import principal_deviations
from orbitomo.molecule import Molecule, harmonics
from orbitomo.molecule.classes import SymmetryClass
from orbitomo.molecule.levels import Eigenspace
from orbitomo.molecule.radial import valence_shells
from orbitomo.result import Coefficient


@dataclass(frozen=True, eq=False)
class Expansion:
    """An orbital as weights of the molecule's functions, of which the valence ones have norm 1."""

    symmetry: SymmetryClass
    level: Eigenspace
    """The nearest of the theory."""
    weights: Floats
    deviations: Floats
    """`[direction, function]`: independent changes of one standard deviation."""
    strength: float
    """The norm that its coefficients had in the fit."""


def expansions_of(fit: Fitted) -> list[Expansion]:
    """The orbitals of a polished fit, the strongest first.

    Orbitals under one free prior give the same maps in any mixture, so they are made orthogonal.
    """
    assert fit.solution.posterior is not None
    priors, weights = priors_of(fit), weights_of(fit)
    molecule, valence = priors[0].molecule, priors[0].molecule.functions.valence
    changes = np.split(
        principal_deviations(fit.solution.posterior.covariance),
        np.cumsum([len(one.spreads) for one in priors])[:-1],
        axis=1,
    )
    moves = np.concatenate([own @ one.sums for one, own in zip(priors, changes, strict=True)])
    owners = [(one, n) for one in priors for n in range(len(one.sums))]
    found = []
    for prior, member in dict.fromkeys(owners):
        rows = [n for n, owner in enumerate(owners) if owner == (prior, member)]
        mixing, strengths, _ = np.linalg.svd(weights[rows][:, valence], full_matrices=False)
        vectors, span = mixing.T @ weights[rows], np.linalg.qr(weights[rows].T)[0]
        for mixture, vector, strength in zip(mixing.T, vectors, strengths, strict=True):
            # A change within the span is a change of the norm, or of the mixture.
            moved = np.tensordot(mixture, moves[rows], 1)
            moved -= moved @ span @ span.T
            level = molecule.nearest_level(vector)
            overlaps = level.weights @ vector
            unit = max(float(strength), 1e-100) * np.sign(overlaps[np.abs(overlaps).argmax()] or 1)
            principal = np.linalg.eigh(moved @ moved.T)[1].T[::-1] @ moved
            symmetry = prior.classes[member]
            found.append(Expansion(symmetry, level, vector / unit, principal / unit, abs(unit)))
    return sorted(found, key=lambda one: -one.strength)


def coefficients_of(
    molecule: Molecule, expansion: Expansion, systematic: float, orbital: int
) -> list[Coefficient]:
    """The valence functions that the orbital's class has, along the axes of the molecule's file.

    `systematic` is the norm of the errors that the fit's own covariance lacks.
    """
    functions, symmetry = molecule.functions, expansion.symmetry
    rows: dict[tuple[int, str], Floats] = {}
    for n in np.flatnonzero(symmetry.sums[: symmetry.valence].any(axis=0)).tolist():
        function = functions.all[n]
        shell = valence_shells(molecule.atoms[function.atom].number)[functions.degrees[n]].principal
        parts = (
            {"pπ": 1.0}
            if function.shape == "n"
            else dict(zip(harmonics.NAMES, functions.directions_in_file[n], strict=True))
        )
        for name, part in parts.items():
            if abs(part) > 1e-3:
                key = function.atom, f"{shell}{name}"
                rows.setdefault(key, np.zeros(len(functions.all)))[n] = part
    matrix = np.array(list(rows.values()))
    variances = ((expansion.deviations @ matrix.T) ** 2).sum(axis=0) + systematic**2 / len(rows)
    values = zip(
        rows, (matrix @ expansion.weights).tolist(), np.sqrt(variances).tolist(), strict=True
    )
    return [Coefficient(*key, value, deviation, orbital) for key, value, deviation in values]
