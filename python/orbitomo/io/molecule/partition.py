"""Telling the molecules of a geometry from each other, and from their substrate."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from orbitomo.base.checks import Indices, Mask
from orbitomo.io.molecule.bonds import Bonds, Fragment

# These make up molecules. Any other element, silicon too, is a centre in one or part of a solid.
NON_METALS = (1, 5, 6, 7, 8, 9, 15, 16, 17, 34, 35, 53)
# Fewer atoms than this make no substrate.
_LEAST_SOLID = 4
# A ring holds its central atom with so many bonds to N, O or S, each stretched less than this.
_CENTRAL_BONDS, _TIGHT = 3, 1.15
_BONDS_IN_SHEET = 3


class Partition(NamedTuple):
    kinds: list[list[Fragment]]
    """The copies of each different molecule, the largest molecule first."""
    rest: list[Fragment]
    """The substrate, and loose atoms."""


def partition_of(numbers: Indices, bonds: Bonds) -> Partition:
    """Bonds to a metal come last, since they also tie a molecule to its substrate."""
    size = len(numbers)
    fragments = bonds.fragments(np.isin(numbers, NON_METALS))
    skeletons = _skeletons(fragments, numbers, bonds)
    core = _mask(size, skeletons)
    is_holding = ~np.isin(numbers[bonds.ends], (1, 6)) & (bonds.stretches < _TIGHT)
    central = np.zeros(size, np.bool_)
    for one in skeletons:
        central |= bonds.count(is_holding & _mask(size, [one])[bonds.ends]) >= _CENTRAL_BONDS
    central &= ~np.isin(numbers, NON_METALS)
    # An axial ligand, such as the O of TiOPc, is nearer to the central atom than to any surface.
    axial = (one for one in fragments if not one.is_endless and _is_bound_to(central, one, bonds))
    core = _grown(core, central | _mask(size, axial), bonds)
    # Such as the Fe of ferrocene, or the Si of a side group.
    links = (one for one in bonds.fragments(~core) if not is_solid([one]))
    core = _grown(core, _mask(size, links), bonds)

    kinds: dict[tuple[int, ...], list[Fragment]] = {}
    colours = _colours(numbers, bonds, core)
    for one in sorted(bonds.fragments(core), key=lambda one: -len(one.members)):
        kinds.setdefault(tuple(sorted(colours[one.members].tolist())), []).append(one)
    return Partition(list(kinds.values()), bonds.fragments(~core))


def _skeletons(fragments: list[Fragment], numbers: Indices, bonds: Bonds) -> list[Fragment]:
    """The molecules without their metals. The O and OH of an oxide are too small to be one."""
    neighbours = bonds.count(numbers[bonds.ends] == 6)

    def is_flake(fragment: Fragment) -> bool:
        """Cut from graphene, h-BN or the like, and unlike C60 open at its edge."""
        elements = set(numbers[fragment.members].tolist())
        is_open = neighbours[fragment.members].min() < _BONDS_IN_SHEET
        return (elements == {6} and is_open) or not elements & {1, 6}

    found = [
        one
        for one in fragments
        if not one.is_endless and len(one.members) >= (2 if 6 in numbers[one.members] else 3)
    ]
    # Alone, such a fragment is a molecule whose file lacks the hydrogens.
    return [one for one in found if not is_flake(one)] or found


def _grown(core: Mask, more: Mask, bonds: Bonds) -> Mask:
    """With those of `more` that are bonded to it, unless they link it into an endless network."""
    finite = (one for one in bonds.fragments(core | more) if not one.is_endless)
    return core | _mask(len(core), (one for one in finite if core[one.members].any()))


def is_solid(fragments: list[Fragment]) -> bool:
    """Whether together they are enough for a substrate."""
    is_large = sum(len(one.members) for one in fragments) >= _LEAST_SOLID
    return is_large or any(one.is_endless for one in fragments)


def _is_bound_to(atoms: Mask, fragment: Fragment, bonds: Bonds) -> bool:
    """Whether the tightest bond that leaves the fragment ends at one of these."""
    inside = _mask(len(atoms), [fragment])
    leaving = np.flatnonzero(inside[bonds.starts] & ~inside[bonds.ends])
    return bool(len(leaving) and atoms[bonds.ends[leaving[bonds.stretches[leaving].argmin()]]])


def _colours(numbers: Indices, bonds: Bonds, among: Mask) -> Indices:
    """Equal for atoms whose surroundings are bonded alike: Weisfeiler and Leman's refinement."""
    # A metal's bonds are too soft to tell one molecule from another.
    among = among & np.isin(numbers, NON_METALS)
    inner = among[bonds.starts] & among[bonds.ends]
    colours, count, random = numbers, 0, np.random.default_rng(0)
    while count < (count := len(np.unique(colours))):
        codes = random.integers(2**40, size=colours.max() + 1)[colours[bonds.ends[inner]]]
        around = np.bincount(bonds.starts[inner], codes, len(numbers))
        colours = np.unique(np.column_stack([colours, around]), axis=0, return_inverse=True)[1]
        colours = colours.ravel()
    return colours


def _mask(size: int, fragments: Iterable[Fragment]) -> Mask:
    found = np.zeros(size, np.bool_)
    for one in fragments:
        found[one.members] = True
    return found
