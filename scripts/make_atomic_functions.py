"""Compute free atoms, and store their valence orbitals and their densities in the package.

Each atom is neutral and spherical, in the local-density approximation (Slater's exchange and
Chachiyo's correlation, J. Chem. Phys. 145, 021101), without spin. Relativity, which draws in the s
and p shells of heavy atoms, enters in the zeroth-order regular approximation (ZORA).

    python scripts/make_atomic_functions.py
"""

from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import eigh_tridiagonal
from scipy.special import spherical_jn

from orbitomo.base.checks import Floats
from orbitomo.base.units import BOHR, HARTREE
from orbitomo.molecule.radial import ATOM_REACH

TARGET = Path(__file__).resolve().parents[1] / "python/orbitomo/data/atomic_functions.npz"
MOMENTA = np.linspace(0, 16, 161)  # Å⁻¹
LOG_RADII, STEP = np.linspace(-11, 3.6, 3500, retstep=True)
RADII = np.exp(LOG_RADII)  # bohr
# In Å. On these radii a wave has even steps of phase near the nucleus.
STORED_RADII = ATOM_REACH * ((np.arange(256) + 0.5) / 256) ** 2

Shell = tuple[int, int]
LIGHT_SPEED = 137.036  # in atomic units
# Madelung's order, up to bismuth.
FILLING = sorted(((n, l) for n in range(1, 7) for l in range(n)), key=lambda s: (sum(s), s[0]))[:15]
LANTHANIDES, BISMUTH = range(58, 72), 83


def occupations(number: int) -> dict[Shell, int]:
    filled, left = {}, number
    for shell in FILLING:
        # Lanthanum, just before them, has a 5d electron and no 4f.
        if left and (shell[1] < 3 or number >= LANTHANIDES.start):
            filled[shell] = min(left, 4 * shell[1] + 2)
            left -= filled[shell]
    return filled


def valence(number: int) -> list[Shell]:
    """The shells (n, l) that make the frontier orbitals of a molecule."""
    filled = occupations(number)
    period, last = max(n for n, _ in filled), list(filled)[-1]
    if period == 1:
        return [(1, 0)]
    if last[1] == 2:
        # Zinc, cadmium and mercury bind through their empty p shell.
        return [(period, 0), *[(period, 1)] * (filled[last] == 10), last]
    return [(period, 0), (period, 1)]


def eigenstate(potential: Floats, shell: Shell) -> tuple[float, Floats]:
    """The energy in hartree, and u = r R(r) with ∫u² dr = 1, positive far from the nucleus."""
    level, degree = shell[0] - shell[1] - 1, shell[1]
    inverse_mass = 1 / (1 - potential / (2 * LIGHT_SPEED**2))
    flux = RADII * inverse_mass / (2 * STEP**2)
    between = np.sqrt(flux[1:] * flux[:-1])
    diagonal = (np.append(0, between) + np.append(between, flux[-1])) / RADII**3
    diagonal += inverse_mass * degree * (degree + 1) / (2 * RADII**2) + potential
    beside = -between / (RADII[1:] * RADII[:-1]) ** 1.5
    energies, vectors = eigh_tridiagonal(
        diagonal, beside, select="i", select_range=(level, level), tol=1e-9
    )
    u: Floats = vectors[:, 0] / np.sqrt(RADII * STEP)
    return float(energies[0]), u * float(np.sign(u @ RADII**3))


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


def atom_of(number: int) -> tuple[Floats, Floats]:
    """The self-consistent potential in hartree, and the electrons per bohr of radius."""
    filled = occupations(number)
    field = (number - 1) * (1 - np.exp(-RADII * np.cbrt(number))) / RADII
    for _ in range(200):
        potential: Floats = field - number / RADII
        charges = [count * eigenstate(potential, shell)[1] ** 2 for shell, count in filled.items()]
        charge: Floats = np.sum(charges, axis=0)
        change = screening(charge) - field
        if np.abs(change).max() < 1e-4:
            return potential, charge
        field += 0.3 * change
    raise RuntimeError(f"The atom with Z = {number} did not converge.")


def transform(u: Floats, degree: int) -> Floats:
    """f(k) = √(2/π) ∫ R(r) j_l(kr) r² dr in Å^(3/2), so that ∫f² k² dk = 1."""
    waves = spherical_jn(degree, np.outer(MOMENTA * BOHR, RADII))
    values: Floats = np.sqrt(2 / np.pi) * BOHR**1.5 * waves @ (u * RADII**2 * STEP)
    return values


def main() -> None:
    shells, energies, values, charges = [], [], [], []
    elements = sorted(set(range(1, BISMUTH + 1)) - set(LANTHANIDES))
    for number in elements:
        potential, charge = atom_of(number)
        charges.append(np.interp(STORED_RADII / BOHR, RADII, charge) / BOHR)
        for shell in valence(number):
            energy, u = eigenstate(potential, shell)
            shells.append((number, *shell, occupations(number).get(shell, 0)))
            energies.append(energy * HARTREE)
            values.append(transform(u, shell[1]))
    np.savez_compressed(
        TARGET,
        momenta=MOMENTA,
        shells=shells,
        energies=energies,
        values=np.float32(values),
        elements=elements,
        charges=np.float32(charges),
    )
    print(f"{TARGET.name}: {len(shells)} shells, {TARGET.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
