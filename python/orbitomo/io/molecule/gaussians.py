"""Orbitals in a basis of Gaussians, as sums of terms xⁱ yʲ zᵏ exp(−α r²). Lengths are in Bohr."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.hermite import hermgauss

from orbitomo.base.checks import Floats, Indices
from orbitomo.errors import InputError
from orbitomo.io import limits

Powers = tuple[int, int, int]
# The weight of each xⁱ yʲ zᵏ in one basis function.
Polynomial = dict[Powers, float]

HIGHEST_L = 6
_EXPONENTS = (1e-5, 1e12)  # per Bohr²
_PAIRS_AT_ONCE = 2**21


@dataclass(frozen=True)
class Shell:
    """Basis functions that share a centre and a radial part. Each polynomial has the degree `l`."""

    centre: tuple[float, ...]
    l: int
    polynomials: tuple[Polynomial, ...]
    exponents: Floats
    contraction: Floats
    """The weights of the primitives, each of which is normalised."""


@dataclass(frozen=True)
class Terms:
    """Term t is the product of the `factors` with the three indices `along[t]`.

    A factor is a row (x₀, α, n), and stands for (x − x₀)ⁿ exp(−α (x − x₀)²) with the norm 1.
    """

    factors: Floats
    along: Indices
    weights: Floats
    """[term, orbital]."""

    def of_orbitals(self, indices: Indices) -> "Terms":
        """Without the terms that these do not need."""
        weights = self.weights[:, indices]
        used = np.abs(weights).max(axis=1) > 1e-12
        return Terms(self.factors, self.along[used], weights[used])


def check_shell(l: int, exponents: Floats, contraction: Floats) -> None:
    """Refuse what no basis set has."""
    if l > HIGHEST_L:
        raise InputError(f"The basis has a shell with l = {l}, above the limit of {HIGHEST_L}.")
    low, high = _EXPONENTS
    in_range = ((low <= exponents) & (exponents <= high)).all() and (abs(contraction) < high).all()
    if not (in_range and 0 < len(exponents) <= limits.PRIMITIVES_IN_SHELL):
        raise InputError(
            f"A shell needs 1 to {limits.PRIMITIVES_IN_SHELL} primitives, with exponents from "
            f"{low:g} to {high:g} and finite coefficients. Export the file again."
        )


def odd_factorial(*powers: int) -> int:
    """The product of (2n − 1)!! over the powers."""
    return math.prod(math.prod(range(1, 2 * n, 2)) for n in powers)


@cache
def cartesian(names: str) -> tuple[Polynomial, ...]:
    """The monomials with names such as "xx yy zz xy", each normalised."""
    return tuple({(n.count("x"), n.count("y"), n.count("z")): 1.0} for n in names.split(" "))


@cache
def spherical(l: int) -> tuple[Polynomial, ...]:
    """The real solid harmonics in the order m = 0, +1, −1, +2, …, over normalised monomials."""
    found = []
    for m, phase in [(0, 0), *((m, phase) for m in range(1, l + 1) for phase in (0, 1))]:
        # rˡ P_l^m e^(imφ) is (x + iy)ᵐ times a sum of z^(l − m − 2s) (x² + y²)ˢ.
        plain: Counter[Powers] = Counter()
        for s in range((l - m) // 2 + 1):
            weight = (-1) ** s * 2 ** (l - 2 * s) * math.comb(l, s) * math.comb(l - s, m + s)
            for t, j in ((t, j) for t in range(s + 1) for j in range(phase, m + 1, 2)):
                powers = (2 * (s - t) + m - j, 2 * t + j, l - m - 2 * s)
                plain[powers] += weight * math.comb(s, t) * math.comb(m, j) * (-1) ** (j // 2)
        square = sum(
            plain[a] * plain[b] * odd_factorial(*((i + j) // 2 for i, j in zip(a, b, strict=True)))
            for a in plain
            for b in plain
        )
        found.append({a: w * math.sqrt(odd_factorial(*a) / square) for a, w in plain.items() if w})
    return tuple(found)


def contracted_norm(shell: Shell) -> float:
    """The norm of a shell's radial part."""
    a, b = shell.exponents[:, None], shell.exponents[None, :]
    overlap = (2 * np.sqrt(a * b) / (a + b)) ** (shell.l + 1.5)
    return math.sqrt(max(shell.contraction @ overlap @ shell.contraction, 0))


def expand(shells: Sequence[Shell], coefficients: Floats) -> Terms:
    """The orbitals with `coefficients[basis function, orbital]`."""
    if not (np.abs(coefficients) < 1e12).all():
        raise InputError("An orbital has coefficients that are not finite. Export the file again.")
    factors: dict[tuple[float, float, int], int] = {}
    weights: dict[tuple[int, ...], Floats] = {}
    functions = ((shell, polynomial) for shell in shells for polynomial in shell.polynomials)
    for (shell, polynomial), row in zip(functions, coefficients, strict=True):
        for exponent, contraction in zip(shell.exponents.tolist(), shell.contraction, strict=True):
            for powers, weight in polynomial.items():
                places = zip(shell.centre, powers, strict=True)
                key = tuple(factors.setdefault((x, exponent, n), len(factors)) for x, n in places)
                weights[key] = weights.get(key, 0.0) + contraction * weight * row
        limits.check_size([len(weights)], limits.GAUSSIAN_TERMS, "The basis, written out,")
    return Terms(np.array(list(factors)), np.array(list(weights)), np.array(list(weights.values())))


def squared_norms(terms: Terms) -> Floats:
    """∫ψ² of each orbital."""
    norms: Floats = (terms.weights * _with_orbitals(terms, terms)).sum(axis=0)
    return norms


def overlaps(left: Terms, right: Terms) -> Floats:
    """`[orbital of left, orbital of right]`."""
    return left.weights.T @ _with_orbitals(left, right)


def _with_orbitals(left: Terms, right: Terms) -> Floats:
    """The overlaps `[term of left, orbital of right]`."""
    found, rows = [], max(_PAIRS_AT_ONCE // len(right.along), 1)
    for start in range(0, len(left.along), rows):
        overlap = np.ones(1)
        for own, others in zip(left.along[start : start + rows].T, right.along.T, strict=True):
            first, of_row = np.unique(own, return_inverse=True)
            second, of_column = np.unique(others, return_inverse=True)
            distinct = _overlaps(left.factors[first], right.factors[second])
            overlap = overlap * distinct[of_row][:, of_column]
        found.append(overlap @ right.weights)
    return np.concatenate(found)


def normalisers(factors: Floats) -> Floats:
    """What gives each (x − x₀)ⁿ exp(−α (x − x₀)²) the norm 1."""
    _, exponent, power = factors.T
    moments = np.array([odd_factorial(n) for n in range(HIGHEST_L + 1)])[power.astype(int)]
    return np.asarray(np.sqrt(np.sqrt(2 * exponent / np.pi) * (4 * exponent) ** power / moments))


def _overlaps(left: Floats, right: Floats) -> Floats:
    """Of each pair of factors, by a Gauss-Hermite rule that is exact for their degrees."""
    (x, a, m), (y, b, n) = left.T[:, :, None], right.T[:, None, :]
    width, middle = 1 / np.sqrt(a + b), (a * x + b * y) / (a + b)
    total = np.zeros(width.shape)
    for node, weight in zip(*hermgauss(int(m.max() + n.max()) // 2 + 1), strict=True):
        from_x, from_y = middle + node * width - x, middle + node * width - y
        product = np.full(width.shape, weight)
        # Multiplying in place is many times faster than raising to an array of powers.
        for power in range(1, int(max(m.max(), n.max())) + 1):
            product[m[:, 0] >= power] *= from_x[m[:, 0] >= power]
            np.multiply(product, from_y, out=product, where=n >= power)
        total += product
    total *= width * np.exp(-a * b / (a + b) * (x - y) ** 2)
    return np.asarray(total * np.outer(normalisers(left), normalisers(right)))
