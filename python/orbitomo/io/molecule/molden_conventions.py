"""Programs disagree on how a Molden file normalises its basis. The orbitals' norms tell which."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io.molecule.gaussians import (
    Powers,
    Shell,
    contracted_norm,
    expand,
    odd_factorial,
    squared_norms,
)

# Of the norms. Coefficients come with six decimals or more, but some files leave out small ones.
_SAME, _CLOSE = 1e-5, 0.02

_log = logging.getLogger(__name__)


class _Convention(NamedTuple):
    normalises_contraction: bool = True
    bare_primitives: bool = False
    """Whether the contraction's weights hold the primitives' normalisation already."""
    flips_signs: bool = False
    """Whether the spherical functions with |m| = 3 and 4 have the other sign."""
    squared_norm: Callable[[Powers], float] = lambda powers: 1
    """Of a Cartesian function."""


_ORCA = _Convention(bare_primitives=True, flips_signs=True)
_CONVENTIONS = (
    _Convention(),
    _Convention(normalises_contraction=False),
    _ORCA,
    _Convention(bare_primitives=True),  # Psi4 before 1.0
    _Convention(squared_norm=lambda p: odd_factorial(*p) / odd_factorial(sum(p))),  # Psi4 to 1.3
    _Convention(squared_norm=lambda p: odd_factorial(sum(p))),  # Turbomole
    _Convention(squared_norm=lambda p: odd_factorial(*p)),  # CFOUR
)


def standard_shells(shells: Sequence[Shell], coefficients: Floats, *, is_orca: bool) -> list[Shell]:
    """The shells, converted from the convention that gives these orbitals the norm 1."""
    if not shells:
        raise InputError("The basis, [GTO], is empty. Export the file again.")
    conventions = sorted(_CONVENTIONS, key=lambda one: is_orca and one is not _ORCA)
    bases = [[_converted(shell, one) for shell in shells] for one in conventions]
    versions = [expand(basis, coefficients) for basis in bases]
    # All have the same terms, so one pass over their overlaps serves.
    together = replace(versions[0], weights=np.hstack([terms.weights for terms in versions]))
    misfits = np.abs(squared_norms(together) - 1).reshape(len(conventions), -1).mean(axis=1)
    if not misfits.min() < _CLOSE:
        _log.warning(
            "The orbitals of this Molden file are not normalised in any known convention. It may "
            "be cut short, or come from a program with its own: compare with a cube file."
        )
        return bases[0]
    return bases[int(np.argmax(misfits <= misfits.min() + _SAME))]


def _converted(shell: Shell, convention: _Convention) -> Shell:
    if convention.bare_primitives:
        shell = replace(
            shell, contraction=shell.contraction / shell.exponents ** (shell.l / 2 + 0.75)
        )
    if convention.normalises_contraction:
        shell = replace(shell, contraction=shell.contraction / (contracted_norm(shell) or 1))
    if len(shell.polynomials) > 2 * shell.l + 1:
        factors = [math.sqrt(convention.squared_norm(*one)) for one in shell.polynomials]
    else:
        sign = -1 if convention.flips_signs else 1
        factors = [sign if 5 <= n <= 8 else 1 for n in range(2 * shell.l + 1)]
    pairs = zip(shell.polynomials, factors, strict=True)
    scaled = tuple({powers: f * weight for powers, weight in one.items()} for one, f in pairs)
    return replace(shell, polynomials=scaled)
