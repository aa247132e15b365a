"""A small calculation in a basis of Gaussians, its values by the textbook, and its files."""

import math

import numpy as np
from scipy.special import factorial2, gamma, lpmv

from orbitomo.base.units import BOHR

PLACES = np.array([[0.0, 0.1, -0.2], [1.1, -0.7, 0.9]])  # Bohr
EXPONENTS, WEIGHTS = np.array([1.1, 0.4]), np.array([0.5, 0.6])
CARTESIAN = {2: "xx yy zz xy xz yz", 3: "xxx yyy zzz xyy xxy xxz xzz yzz yyz xyz"}
SHELLS = [(0, 0), (0, 1), (0, 2), (1, 3), (1, 0)]  # the atom, and l


def transform(orbital, k):
    """∫ψ exp(−ik·r) at each row of `k`."""
    waves = (np.exp(-1j * np.outer(k[:, n], axis)) for n, axis in enumerate(orbital.axes))
    voxel = math.prod(axis[1] - axis[0] for axis in orbital.axes)
    return voxel * np.einsum("xyz,nx,ny,nz->n", orbital.values, *waves, optimize=True)


def contraction(l):
    overlap = 2 * np.sqrt(np.outer(EXPONENTS, EXPONENTS)) / np.add.outer(EXPONENTS, EXPONENTS)
    return WEIGHTS / np.sqrt(WEIGHTS @ overlap ** (l + 1.5) @ WEIGHTS)


def moments(name):
    return math.prod(factorial2(2 * name.count(letter) - 1) or 1 for letter in "xyz")


def functions(axes, pure):
    """`[function, x, y, z]` on axes in Å, each with the norm 1 in Bohr."""
    found = []
    for atom, l in SHELLS:
        x, y, z = np.meshgrid(
            *(np.array(a) / BOHR - p for a, p in zip(axes, PLACES[atom], strict=True)),
            indexing="ij",
        )
        r, phi = np.sqrt(x**2 + y**2 + z**2) + 1e-30, np.arctan2(y, x)
        norms = np.sqrt(2 * (2 * EXPONENTS) ** (l + 1.5) / gamma(l + 1.5))
        radial = np.exp(-EXPONENTS * r[..., None] ** 2) @ (norms * contraction(l))
        if l < 2 or not pure:
            for name in ({0: "", 1: "x y z"} | CARTESIAN)[l].split(" "):
                monomial = x ** name.count("x") * y ** name.count("y") * z ** name.count("z")
                found += [
                    radial * monomial * np.sqrt(factorial2(2 * l + 1) / moments(name) / 4 / np.pi)
                ]
            continue
        for m, wave in [(0, np.cos), *((m, f) for m in range(1, l + 1) for f in (np.cos, np.sin))]:
            square = (2 * l + 1) * math.factorial(l - m) / math.factorial(l + m) * (1 + (m > 0))
            angular = (-1) ** m * lpmv(m, l, z / r) * wave(m * phi) * np.sqrt(square / 4 / np.pi)
            found += [radial * r**l * angular]
    return np.array(found)


def coefficients(pure):
    """Four normalised orbitals, as rows."""
    basis = functions([np.arange(-3.6, 4, 0.2)] * 3, pure)
    rows = np.random.default_rng(2).normal(size=(4, len(basis)))
    rows[:, 2] = 0
    return (
        rows
        / np.sqrt((np.tensordot(rows, basis, 1) ** 2).sum((1, 2, 3)) * (0.2 / BOHR) ** 3)[:, None]
    )


def molden_text(rows, pure, bare=False):
    """The orbitals are in no order of energy: the second is the HOMO, and the first the LUMO."""
    lines = ["[Molden Format]", "[Atoms] (Angs)"]
    lines += [
        f"{s} {n + 1} {z} {' '.join(map(str, BOHR * PLACES[n]))}"
        for n, (s, z) in enumerate([("C", 6), ("S", 6)])
    ]
    lines += ["[GTO]"]
    for atom in (0, 1):
        lines += [f"{atom + 1} 0"]
        for l in (l for owner, l in SHELLS if owner == atom):
            weights = contraction(l) * (3 * EXPONENTS ** (l / 2 + 0.75) if bare else 1)
            lines += [f" {'spdf'[l]} 2 1.00"]
            lines += [
                f"{e:.8E} {w:.8E}".replace("E", "D")
                for e, w in zip(EXPONENTS, weights, strict=True)
            ]
        lines += [""]
    lines += ["[5D]"] * pure + ["[MO]"]
    for row, energy in zip(rows, (0.1, -0.2, 0.3, -0.4), strict=True):
        lines += [" Sym= A", f" Ene= {energy}", " Spin= Alpha", f" Occup= {2 * (energy < 0)}"]
        lines += [f"{n} {value:.8f}" for n, value in enumerate(row, start=1) if value]
    return "\n".join(lines) + "\n"


def fchk_text(rows, pure):
    """The first two shells are one, of the type sp, as Pople's bases have them."""
    types = [-1, *(-l if pure and l else l for _, l in SHELLS[2:])]
    fields = {
        "Number of atoms": 2,
        "Number of alpha electrons": 2,
        "Number of basis functions": rows.shape[1],
        "Atomic numbers": [6, 16],
        "Current cartesian coordinates": PLACES.ravel(),
        "Shell types": types,
        "Number of primitives per shell": [2] * 4,
        "Shell to atom map": [1, 1, 2, 2],
        "Primitive exponents": np.tile(EXPONENTS, 4),
        "Contraction coefficients": np.ravel([contraction(l) for l in (0, 2, 3, 0)]),
        "P(S=P) Contraction coefficients": np.r_[contraction(1), np.zeros(6)],
        "Alpha MO coefficients": rows.ravel(),
        "Beta MO coefficients": -rows.ravel(),
    }
    lines = ["title", "SP        UHF"]
    for name, value in fields.items():
        if isinstance(value, int):
            lines += [f"{name:43}I{value:17}"]
        else:
            lines += [f"{name:43}{'I' if isinstance(value, list) else 'R'}   N={len(value):12}"]
            lines += [
                " ".join(f"{n:.9G}" for n in value[at : at + 5]) for at in range(0, len(value), 5)
            ]
    return "\n".join(lines) + "\n"
