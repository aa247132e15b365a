"""Whether the maps want other atoms than carbon on the sites."""

from dataclasses import dataclass, replace

import numpy as np

from orbitomo.checks import Floats
from orbitomo.fitting.fitter import Ansatz, Fitted, Fitter
from orbitomo.fitting.sites import on_sites, sites_of
from orbitomo.measurement.model import Basis
from orbitomo.molecule import radial
from orbitomo.molecule.functions import bonded_carbon

_OXYGEN = 8
# The prior on each site's way from carbon, 0, to oxygen, 1.
_SPREAD = 0.25


@dataclass(frozen=True, eq=False, kw_only=True)
class _Narrowing(Ansatz):
    """The sums of some sites, and then each sum's change from carbon's function to oxygen's."""

    positions: Floats
    weights: Floats

    def basis_of(self, count: int) -> Basis:
        carbon = bonded_carbon(radial.in_momentum)
        oxygen = bonded_carbon(lambda one: radial.in_momentum(one._replace(element=_OXYGEN)))
        radials = np.array([carbon, oxygen - carbon])
        functions = on_sites(self.positions, self.weights, radials, radial.MOMENTUM_STEP)
        added = [[site, 1, harmonic] for site, _, harmonic in functions.primitives]
        return Basis.on_atoms(replace(functions, primitives=functions.primitives + added))


def unlike_carbon(fitter: Fitter, refined: Fitted) -> float:
    """The rms of the way from carbon to oxygen, over the orbital, that a fit on its sites goes.

    A narrower function gains on the others as the energy rises, so several maps show it.
    """
    sites, (own,) = sites_of(refined), refined.coefficients
    shares, zeros = own / max(float(np.linalg.norm(own)), 1e-300), np.zeros_like(sites.sums)
    ansatz = _Narrowing(
        spreads=np.concatenate([sites.spreads, np.full(len(own), _SPREAD)]),
        valence=2 * len(own),
        positions=sites.positions,
        weights=np.block([[sites.sums, zeros], [zeros, sites.sums * shares[:, None]]]),
    )
    (fit,) = fitter.refine([refined.restarted(ansatz, np.pad(own, (0, len(own))))])
    weights, ways = np.split(fit.coefficients[0], 2)
    return float(np.linalg.norm(shares * ways) / max(float(np.linalg.norm(weights)), 1e-300))
