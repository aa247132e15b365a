"""Constants. Lengths are in Å, momenta in Å⁻¹, energies in eV and angles in degrees."""

import math

FWHM = math.sqrt(8 * math.log(2))  # of a Gaussian, in standard deviations
BOHR = 0.529177210903  # Å
HARTREE = 27.211386246  # eV
MOMENTUM_PER_ROOT_EV = 0.512317  # √(2m)/ħ


def momentum(kinetic_energy: float) -> float:
    """|k| of a free electron."""
    return MOMENTUM_PER_ROOT_EV * math.sqrt(kinetic_energy)


def kinetic_energy(momentum: float) -> float:
    """The energy of a free electron with that |k|."""
    return (momentum / MOMENTUM_PER_ROOT_EV) ** 2
