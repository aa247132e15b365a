"""From the coefficients of a fit to the weight of each function on each atom."""

from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting.families import families_of
from orbitomo.fitting.fitter import Fitted
from orbitomo.molecule import Molecule, harmonics
from orbitomo.molecule.classes import SymmetryClass
from orbitomo.molecule.radial import valence_shells
from orbitomo.reconstruct.voxels import principal_deviations
from orbitomo.result import Coefficient


@dataclass(frozen=True, eq=False)
class Expansion:
    """An orbital as weights of the molecule's functions, of which the valence ones have norm 1."""

    symmetry: SymmetryClass
    weights: Floats
    deviations: Floats
    """`[direction, function]`: independent changes of one standard deviation, the largest first."""
    strength: float
    """The norm that its coefficients had in the fit."""


def expansions_of(fit: Fitted) -> list[Expansion]:
    """The orbitals of a polished fit, the strongest first.

    Orbitals of one class give the same maps in any mixture, so they are made orthogonal.
    """
    assert fit.solution.posterior is not None
    families, parts = families_of(fit), fit.coefficients
    rows = np.split(np.arange(sum(map(len, parts))), np.cumsum([len(part) for part in parts])[:-1])
    found = []
    for family in dict.fromkeys(families):
        own, symmetry = [n for n, one in enumerate(families) if one is family], family.symmetry
        vectors = np.array([parts[n] for n in own])
        mixing, strengths, _ = np.linalg.svd(vectors[:, : family.valence])
        vectors, indices = mixing.T @ vectors, np.concatenate([rows[n] for n in own])
        span = np.linalg.qr(vectors.T)[0]
        for mixture, vector, strength in zip(mixing.T, vectors, strengths, strict=False):
            # A change within the span is a change of the norm, or of the mixture.
            change = np.kron(mixture, np.eye(len(vector)) - span @ span.T)
            covariance = (
                change @ fit.solution.posterior.covariance[np.ix_(indices, indices)] @ change.T
            )
            deviations = principal_deviations(covariance)
            unit = max(float(strength), 1e-100) * np.sign(vector[np.abs(vector).argmax()] or 1)
            found.append(
                Expansion(
                    symmetry,
                    vector @ symmetry.sums / unit,
                    deviations @ symmetry.sums / unit,
                    abs(unit),
                )
            )
    return sorted(found, key=lambda one: -one.strength)


def coefficients_of(
    molecule: Molecule, expansion: Expansion, systematic: float, orbital: int
) -> list[Coefficient]:
    """The valence functions that the orbital's class has, along the axes of the molecule's file.

    `systematic` is the norm of the errors that the fit's own covariance lacks.
    """
    functions, geometry, symmetry = molecule.functions, molecule.geometry, expansion.symmetry
    turned = functions.directions @ harmonics.turned(geometry.axes.T).T
    rows: dict[tuple[int, str], Floats] = {}
    for n in np.flatnonzero(symmetry.sums[: symmetry.valence].any(axis=0)).tolist():
        function = functions.all[n]
        shells = valence_shells(int(geometry.numbers[function.atom]))
        names = [
            f"{shells.get(degree)}{name}"
            for degree, name in zip(harmonics.DEGREES, harmonics.NAMES, strict=True)
        ]
        parts = (
            {f"{shells[1]}pπ": 1.0}
            if function.shape == "n"
            else dict(zip(names, turned[n], strict=True))
        )
        for name, part in parts.items():
            if abs(part) > 1e-3:
                rows.setdefault((function.atom, name), np.zeros(len(functions.all)))[n] = part
    matrix = np.array(list(rows.values()))
    variances = ((expansion.deviations @ matrix.T) ** 2).sum(axis=0) + systematic**2 / len(rows)
    values = zip(
        rows, (matrix @ expansion.weights).tolist(), np.sqrt(variances).tolist(), strict=True
    )
    return [Coefficient(*key, value, deviation, orbital) for key, value, deviation in values]
