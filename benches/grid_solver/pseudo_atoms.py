"""Neutral atoms as a slow electron sees them: a pseudopotential in a cloud of valence electrons.

The pseudopotentials are those of Goedecker, Teter and Hutter for the local density
approximation: Phys. Rev. B 54, 1703 (1996) and 58, 3641 (1998). The cloud is one Slater function
with the exponent of Slater's rules. This module is in atomic units, as those tables are.
"""

import math
from dataclasses import dataclass

import numpy as np

from orbitomo.base.checks import Floats


@dataclass(frozen=True)
class Channel:
    """The separable part Σ |p_i⟩ h_ij ⟨p_j| of a pseudopotential, for one angular momentum l."""

    radius: float
    couplings: tuple[tuple[float, ...], ...]

    def projectors(self, angular: int, r: Floats) -> list[Floats]:
        """Each radial function p_i(r) / r^l, normalised so that ∫ p_i² r² dr = 1."""
        functions = []
        for index in range(len(self.couplings)):
            power = angular + 2 * index + 1.5
            norm = math.sqrt(2 / math.gamma(power)) / self.radius**power
            functions.append(norm * r ** (2 * index) * np.exp(-0.5 * (r / self.radius) ** 2))
        return functions


@dataclass(frozen=True)
class PseudoAtom:
    """`valence` electrons in the `shell` n, around an ion of the same charge."""

    valence: int
    shell: int
    core_radius: float
    core_terms: tuple[float, float]
    channels: tuple[Channel, ...] = ()
    """For l = 0, then l = 1."""

    @property
    def _decay(self) -> float:
        """2ζ, where nζ is the charge that a valence electron sees by Slater's rules."""
        # The shell below screens by 0.85 an electron, so 0.15 of the charge of each is left.
        unscreened = 0.15 * (0, 2, 8)[self.shell - 1]
        return 2 * (self.valence + unscreened - 0.35 * (self.valence - 1)) / self.shell

    def density(self, r: Floats) -> Floats:
        """Valence electrons per volume."""
        power = 2 * self.shell
        norm = self.valence * self._decay**3 / (4 * math.pi * math.factorial(power))
        return norm * (self._decay * r) ** (power - 2) * np.exp(-self._decay * r)

    def static(self, r: Floats) -> Floats:
        """The local potential of the ion and the cloud together, for r > 0."""
        from scipy.special import erf, gammainc, gammaincc

        x, (constant, quadratic) = r / self.core_radius, self.core_terms
        core = np.exp(-0.5 * x**2) * (constant + quadratic * x**2)
        power, reach = 2 * self.shell, self._decay * r
        cloud = gammainc(power + 1, reach) + reach / power * gammaincc(power, reach)
        potential: Floats = core + self.valence * (cloud - erf(x / math.sqrt(2))) / r
        return potential


PSEUDO_ATOMS = {
    1: PseudoAtom(1, 1, 0.2, (-4.180237, 0.725075)),
    5: PseudoAtom(3, 2, 0.433930, (-5.578642, 0.804251), (Channel(0.373843, ((6.233928,),)),)),
    6: PseudoAtom(4, 2, 0.348830, (-8.513771, 1.228432), (Channel(0.304553, ((9.522842,),)),)),
    7: PseudoAtom(5, 2, 0.289179, (-12.234820, 1.766407), (Channel(0.256605, ((13.552243,),)),)),
    8: PseudoAtom(6, 2, 0.247621, (-16.580318, 2.395701), (Channel(0.221786, ((18.266917,),)),)),
    9: PseudoAtom(7, 2, 0.218525, (-21.307361, 3.072869), (Channel(0.195567, ((23.584942,),)),)),
    16: PseudoAtom(6, 3, 0.42, (-6.554492, 0.0), (
        Channel(0.361757, ((7.905303, -1.731881), (-1.731881, 4.471698))),
        Channel(0.405285, ((3.866579,),)),
    )),
    17: PseudoAtom(7, 3, 0.41, (-6.864754, 0.0), (
        Channel(0.338208, ((9.062240, -1.961930), (-1.961930, 5.065682))),
        Channel(0.376137, ((4.465876,),)),
    )),
}  # fmt: skip
