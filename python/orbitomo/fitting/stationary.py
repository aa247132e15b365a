"""The prior that an orbital is a stationary state: Hc ≈ Ec, with Hückel's matrix H.

Without mirrors, some changes of the coefficients hardly change the maps, so the model's error
moves them far. Nearly all such changes break this balance.
"""

import numpy as np

from orbitomo.base.checks import Floats

# In β: how far Hückel's hopping is from that of Kohn-Sham orbitals, on 23 of them.
_HOPPING_ERROR = 0.1
# An atom counts as at least this part of an average one, since its weight is itself unsure.
_LEAST_WEIGHT = 0.3


def balance_variances(hamiltonian: Floats, weights: Floats) -> Floats:
    """Of each atom's Hc − Ec, from the error of the hopping alone. `weights` have norm 1."""
    local = ((hamiltonian != 0) | np.eye(len(weights), dtype=bool)) @ weights**2
    variances: Floats = _HOPPING_ERROR**2 * (local + _LEAST_WEIGHT / len(weights))
    return variances


def balance_precision(hamiltonian: Floats, weights: Floats, variances: Floats) -> Floats:
    """`[atom, atom]`: the inverse covariance of the weights, for an energy near that of these."""
    deviations = np.sqrt(variances)
    scaled, hopped = weights / deviations, hamiltonian @ weights / deviations
    norm = max(float(scaled @ scaled), 1e-300)
    residuals = (hamiltonian - hopped @ scaled / norm * np.eye(len(weights))) / deviations[:, None]
    # The energy is not known, so what another one would balance is free.
    residuals -= np.outer(scaled, scaled @ residuals) / norm
    precision: Floats = residuals.T @ residuals
    return precision


def independent(precision: Floats) -> tuple[Floats, Floats]:
    """`[new, old]`: the orthonormal sums whose priors are independent; and their spreads."""
    values, vectors = np.linalg.eigh(precision)
    return vectors.T, values**-0.5
