"""One whole molecule out of a geometry, which may be a slab, a cluster or a crystal."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats, Indices
from orbitomo.base.elements import SYMBOLS, formula
from orbitomo.errors import InputError
from orbitomo.io.molecule.bonds import Bonds, Fragment
from orbitomo.io.molecule.calculation import Calculation, atoms_at
from orbitomo.io.molecule.congruence import orientations_of
from orbitomo.io.molecule.partition import Partition, is_solid, partition_of
from orbitomo.io.molecule.source import Source
from orbitomo.io.molecule.surface import across_vacuum, facing, onto_z

_NO_CELL = np.empty((0, 3))
_THINNEST_CELL = 1.5  # Å. Some programs write a cell of 1 Å for none.
_CLASH = 0.6  # times the sum of the covalent radii
_MOST_ATOMS = 20_000
_MOST_LISTED = 12


def extracted(found: Calculation, source: Source) -> Calculation:
    """With the atoms of one molecule, its `orientations`, and `notes` on what was done."""
    if len(found.atoms) > _MOST_ATOMS:
        raise InputError(f"The file has more than {_MOST_ATOMS:,} atoms. Give a smaller cell.")
    numbers = np.array([one.number for one in found.atoms])
    if source.choice == "all" or not np.isin(numbers, list(SYMBOLS)).all():
        return found
    bonds, partition = _partitioned(found, numbers)
    if not source.choice and _is_plain(partition, bonds):
        return found
    copies = _chosen(partition, numbers, source)
    rest, has_substrate = _members(partition.rest), is_solid(partition.rest)
    notes = list(found.notes)
    if any((one.places != bonds.places[one.members]).any() for one in copies):
        notes.append("The cell had cut the molecule apart, so it was made whole.")
    if len(rest):
        what = "The substrate was" if has_substrate else "Atoms that are part of no molecule were"
        notes.append(f"{what} removed: {formula(numbers[rest])}.")
    if others := [_described(kind, numbers) for kind in partition.kinds if kind is not copies]:
        notes.append(f"Other molecules were removed: {_listed(others)}.")

    orientations: tuple[Floats, ...] = ()
    places = copies[0].places
    if has_substrate or len(copies) > 1:
        if (layer := _layer(copies, partition.rest if has_substrate else [], bonds)) is None:
            notes.append("This is a crystal and no layer, so one molecule was taken from it.")
        else:
            normal, above = layer
            turn = onto_z(normal)
            places = above[0].places @ turn.T
            orientations = orientations_of([(numbers[m], at @ turn.T) for m, at, _ in above])
            notes += _of_layer(normal, len(copies), len(above), len(orientations))
            copies = above
    atoms = atoms_at(numbers[copies[0].members], places)
    return replace(found, atoms=atoms, notes=tuple(notes), orientations=orientations)


def _partitioned(found: Calculation, numbers: Indices) -> tuple[Bonds, Partition]:
    """In the file's cell, unless that is a mere box, too small to keep the molecule apart."""
    places = np.array(found.atoms)[:, 1:]
    lattice = found.cell if found.lattice is None else found.lattice
    if lattice is not None and _is_cell(lattice):
        bonds = Bonds.of(numbers, places, lattice)
        partition = partition_of(numbers, bonds)
        clashes = (bonds.stretches[bonds.cells.any(axis=1)] < _CLASH).any()
        if partition.kinds or not (found.lattice is None or clashes):
            return bonds, partition
    bonds = Bonds.of(numbers, places, _NO_CELL)
    return bonds, partition_of(numbers, bonds)


def _is_plain(partition: Partition, bonds: Bonds) -> bool:
    """Whether it is one free molecule. Its loose atoms are judged where a theory needs them."""
    if not partition.kinds:
        return not any(is_solid([one]) for one in partition.rest)
    is_free = not (is_solid(partition.rest) or len(bonds.lattice))
    return is_free and sum(map(len, partition.kinds)) == 1


def _is_cell(lattice: Floats) -> bool:
    if not len(lattice) or np.linalg.matrix_rank(lattice) < len(lattice):
        return False
    return bool(np.linalg.norm(np.linalg.pinv(lattice), axis=0).max() < 1 / _THINNEST_CELL)


def _chosen(partition: Partition, numbers: Indices, source: Source) -> list[Fragment]:
    """The copies of the only molecule, or of the one with the chosen number or formula."""
    kinds, name = partition.kinds, source.name
    formulas = [formula(numbers[kind[0].members]) for kind in kinds]
    fitting = [
        kind
        for n, (kind, own) in enumerate(zip(kinds, formulas, strict=True), start=1)
        if source.choice in ("", str(n), own.casefold())
    ]
    if len(fitting) == 1:
        return fitting[0]
    if not kinds:
        fragments = Counter(
            formula(numbers[one.members]) + " (endless)" * one.is_endless for one in partition.rest
        )
        listed = _listed([f"{count} × " * (count > 1) + one for one, count in fragments.items()])
        raise InputError(
            f"There is no molecule in the file, only {listed}. Give a geometry with a molecule "
            f"in it, or take all of these atoms as one with {name}@all."
        )
    listed = _listed([f"@{n} is {_described(one, numbers)}" for n, one in enumerate(kinds, 1)])
    if len(rest := _members(partition.rest)):
        listed += f"; the rest is {formula(numbers[rest])}"
    cause = (
        f"The file holds {len(fitting)} different molecules"
        if fitting
        else f"The file holds no molecule {source.choice.upper()}"
    )
    by_formula = f" or {name}@{formulas[0]}" * (formulas.count(formulas[0]) == 1)
    raise InputError(
        f"{cause}: {listed}. Choose one, as in {name}@1{by_formula}, or take all atoms as one "
        f"with {name}@all. If a cell has cut one molecule into these, give a file with that cell."
    )


def _layer(
    copies: list[Fragment], substrate: list[Fragment], bonds: Bonds
) -> tuple[Floats, list[Fragment]] | None:
    """The normal, and the copies on the side to which it points. None for a bulk crystal."""
    lattice, below = bonds.lattice, _members(substrate)
    is_slab = len(lattice) > 1 and any(one.is_endless for one in substrate)
    slab = across_vacuum(lattice, bonds.places, bonds.places[below] if is_slab else bonds.places)
    if slab is None:
        return None
    if not is_slab and any(is_solid([one]) for one in substrate):
        molecule, cluster = copies[0].places, bonds.places[below]
        cells = ((cluster - molecule.mean(axis=0)) @ np.linalg.pinv(lattice)).round()
        return facing(cluster - cells @ lattice, molecule), copies
    normal, heights = slab
    middle = heights[below].mean() if substrate else -np.inf
    above = [one for one in copies if heights[one.members].mean() > middle]
    return (normal, above) if above else (-normal, copies)


def _of_layer(normal: Floats, copies: int, above: int, orientations: int) -> list[str]:
    notes = []
    if normal[2] < 1 - 1e-9:
        direction = ", ".join(f"{one:z.2f}" for one in normal)
        notes.append(f"The surface normal, ({direction}) in the file, was turned onto z.")
    if above < copies:
        notes.append(f"The copies on the slab's other side were removed: {copies - above}.")
    if above > 1:
        ways = f"lie in {orientations} ways" if orientations > 1 else "all lie alike"
        notes.append(f"The layer has {above} copies of the molecule, which {ways}.")
    return notes


def _members(fragments: Sequence[Fragment]) -> Indices:
    return np.concatenate([np.empty(0, np.intp), *(one.members for one in fragments)])


def _described(copies: Sequence[Fragment], numbers: Indices) -> str:
    return formula(numbers[copies[0].members]) + f" ({len(copies)} copies)" * (len(copies) > 1)


def _listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + f" and {more} more" * (more > 0)
