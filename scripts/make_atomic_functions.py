"""Compute the valence orbitals of free atoms, and store their radial transforms in the package.

Each atom is neutral and spherical, in the local-density approximation (Slater's exchange and
Chachiyo's correlation, J. Chem. Phys. 145, 021101), without spin or relativity.

    python scripts/make_atomic_functions.py
"""

from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import eigh_tridiagonal
from scipy.special import spherical_jn

from orbitomo.base.checks import Floats
from orbitomo.base.units import BOHR

TARGET = Path(__file__).resolve().parents[1] / "python/orbitomo/data/atomic_functions.npz"
MOMENTA = np.linspace(0, 16, 161)  # Å⁻¹
LOG_RADII, STEP = np.linspace(-9, 3.6, 3000, retstep=True)
RADII = np.exp(LOG_RADII)  # bohr

Shell = tuple[int, int]
FILLING = [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (4, 0), (3, 2), (4, 1), (5, 0), (4, 2)]
# The shells (n, l) that make the frontier orbitals of a molecule.
VALENCE: dict[int, list[Shell]] = {
    1: [(1, 0)],
    **{number: [(2, 0), (2, 1)] for number in range(5, 10)},
    **{number: [(3, 0), (3, 1)] for number in range(14, 18)},
    **{number: [(4, 0), (3, 2)] for number in range(21, 31)},
    **{number: [(5, 0), (4, 2)] for number in range(44, 47)},
}


def occupations(number: int) -> dict[Shell, int]:
    filled, left = {}, number
    for shell in FILLING:
        if left:
            filled[shell] = min(left, 4 * shell[1] + 2)
            left -= filled[shell]
    return filled


def radial_function(potential: Floats, shell: Shell) -> Floats:
    """u = r R(r) with ∫u² dr = 1, positive far from the nucleus."""
    level, degree = shell[0] - shell[1] - 1, shell[1]
    diagonal = (1 / STEP**2 + (degree + 0.5) ** 2 / 2) / RADII**2 + potential
    beside = -0.5 / (STEP**2 * RADII[1:] * RADII[:-1])
    _, vectors = eigh_tridiagonal(
        diagonal, beside, select="i", select_range=(level, level), tol=1e-9
    )
    u: Floats = vectors[:, 0] / np.sqrt(RADII * STEP)
    return u * float(np.sign(u @ RADII**3))


def screening(charge: Floats) -> Floats:
    """The electrons' own potential in hartree, from their number per bohr of radius."""
    inside = cumulative_trapezoid(charge, RADII, initial=0)
    beyond = cumulative_trapezoid(charge / RADII, RADII, initial=0)
    density = charge / (4 * np.pi * RADII**2)
    inverse = np.cbrt(4 * np.pi * density / 3)  # 1 / r_s
    a, b = (np.log(2) - 1) / (2 * np.pi**2), 20.4562557
    argument = 1 + b * inverse + b * inverse**2
    correlation = a * (np.log(argument) + b * (inverse + 2 * inverse**2) / (3 * argument))
    exchange = -np.cbrt(3 * density / np.pi)
    potential: Floats = inside / RADII + beyond[-1] - beyond + exchange + correlation
    return potential


def solve(number: int) -> dict[Shell, Floats]:
    filled = occupations(number)
    field = (number - 1) * (1 - np.exp(-RADII * np.cbrt(number))) / RADII
    for _ in range(200):
        functions = {shell: radial_function(field - number / RADII, shell) for shell in filled}
        charge = np.sum([count * functions[shell] ** 2 for shell, count in filled.items()], axis=0)
        change = screening(charge) - field
        if np.abs(change).max() < 1e-4:
            return functions
        field += 0.3 * change
    raise RuntimeError(f"The atom with Z = {number} did not converge.")


def transform(u: Floats, degree: int) -> Floats:
    """f(k) = √(2/π) ∫ R(r) j_l(kr) r² dr in Å^(3/2), so that ∫f² k² dk = 1."""
    waves = spherical_jn(degree, np.outer(MOMENTA * BOHR, RADII))
    values: Floats = np.sqrt(2 / np.pi) * BOHR**1.5 * waves @ (u * RADII**2 * STEP)
    return values


def main() -> None:
    shells, values = [], []
    for number, valence in VALENCE.items():
        functions = solve(number)
        shells += [(number, *shell) for shell in valence]
        values += [transform(functions[shell], shell[1]) for shell in valence]
    np.savez_compressed(TARGET, momenta=MOMENTA, shells=shells, values=np.float32(values))
    print(f"{TARGET.name}: {len(shells)} shells, {TARGET.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
