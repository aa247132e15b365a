"""A geometry from a structural formula, through RDKit's force fields."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.elements import formula
from orbitomo.errors import InputError, import_extra
from orbitomo.io.molecule.bonds import distances
from orbitomo.io.molecule.calculation import Calculation, atoms_at
from orbitomo.io.molecule.partition import NON_METALS
from orbitomo.io.molecule.symmetry import symmetrised
from orbitomo.io.text import excerpt

# RDKit's molecule. It is an optional package, whose types are therefore unknown.
Graph = Any

_MOST_ATOMS = 400
_CONFORMERS, _MOST_STEPS = 4, 2000
_TORSION = "*~[!$(*#*)]-&!@[!$(*#*)]~*"
# In kcal/mol for each bond that can turn: what a symmetric shape with this twist may cost.
# A surface flattens biphenyl, which takes about 4, but leaves a porphyrin's phenyls upright.
_ALLOWANCES = {0: 7.0, 90: 3.0}
_RIGID = 0.1  # stands for that number of bonds where there is none
# In Å, from the middle of a porphyrin or a phthalocyanine to its four nitrogens.
_CAVITY = (1.7, 2.3)


@lru_cache(maxsize=8)
def from_smiles(smiles: str) -> Calculation:
    """Flat if it can be, symmetric, and with the charge that the SMILES gives it."""
    chem = _rdkit("Chem.AllChem")
    with _rdkit("rdBase").BlockLogs():
        # RDKit would take what follows a space for a name.
        is_word = len(smiles.split()) == 1 and smiles.isascii()
        return _built(chem.MolFromSmiles(smiles, sanitize=False) if is_word else None, "SMILES")


def from_drawing(molfile: str) -> Calculation:
    """The same from a MOL file whose positions are only those of a drawing."""
    with _rdkit("rdBase", "This file is a flat drawing. To build its geometry").BlockLogs():
        found = _built(_rdkit("Chem").MolFromMolBlock(molfile, sanitize=False), "drawing")
    return replace(found, notes=("The file is a flat drawing, so a geometry was built from it.",))


def _rdkit(module: str, purpose: str = "A SMILES") -> Any:
    import_extra("rdkit", "smiles", purpose)
    return import_extra(f"rdkit.{module}", "smiles", purpose)


def _built(graph: Graph, what: str) -> Calculation:
    chem = _rdkit("Chem.AllChem")
    if graph is None or not graph.GetNumAtoms() or 0 in _numbers(graph):
        raise InputError(
            f"This is no valid {what} of one definite molecule. Check its brackets and ring "
            "numbers, and in a shell put it in quotes."
        )
    try:
        chem.SanitizeMol(graph)
    except (ValueError, RuntimeError) as cause:
        raise InputError(f"This {what} is no molecule: {excerpt(str(cause))}. Check it.") from cause
    # One spelling for all, so that the geometry does not depend on how it was written.
    graph = chem.AddHs(chem.MolFromSmiles(chem.MolToSmiles(graph)))
    if graph.GetNumAtoms() > _MOST_ATOMS:
        raise InputError(f"The molecule has more than {_MOST_ATOMS} atoms. Give it as a file.")
    numbers, places = _around_metal(graph) or (_numbers(graph), _relaxed(graph))
    places = symmetrised(np.array(numbers), places).round(6) + 0.0
    return Calculation(atoms_at(numbers, places), charge=chem.GetFormalCharge(graph))


def _around_metal(graph: Graph) -> tuple[list[int], Floats] | None:
    """A porphyrin or a phthalocyanine. The force fields know its free base, but not its metal."""
    chem, numbers = _rdkit("Chem.AllChem"), _numbers(graph)
    metals = [n for n, number in enumerate(numbers) if number not in NON_METALS]
    if len(metals) != 1 or numbers.count(7) < 4:
        return None
    base = chem.RWMol(graph)
    chem.Kekulize(base, clearAromaticFlags=True)
    held = base.GetAtomWithIdx(metals[0]).GetNeighbors()
    if any(atom.GetAtomicNum() != 7 for atom in held):
        return None
    for atom in held or [one for one in base.GetAtoms() if one.GetSmarts() == "[N-]"]:
        atom.SetFormalCharge(0)
        atom.SetNoImplicit(False)
    base.RemoveAtom(metals[0])
    chem.SanitizeMol(base)
    metal = numbers.pop(metals[0])
    # The hydrogens that stand in for the metal come last.
    places = _relaxed(chem.AddHs(base))[: len(numbers)]
    nitrogens = places[np.equal(numbers, 7)]
    inner = nitrogens[np.argsort(distances(nitrogens, places.mean(axis=0)[None])[:, 0])[:4]]
    reaches = np.linalg.norm(inner - inner.mean(axis=0), axis=1)
    if not _CAVITY[0] < reaches.min() <= reaches.max() < _CAVITY[1]:
        return None
    return [*numbers, metal], np.vstack([places, inner.mean(axis=0)])


def _relaxed(graph: Graph) -> Floats:
    """From its flat drawing, unless some other shape has far less energy."""
    chem = _rdkit("Chem.AllChem")
    if len(parts := chem.GetMolFrags(graph, asMols=True)) > 1:
        listed = ", ".join(formula(_numbers(one)) for one in parts)
        raise InputError(f"These are {len(parts)} molecules: {listed}. Keep one of them.")
    shapes = []
    for twist, allowance in _ALLOWANCES.items():
        drawn, bonds = _drawn(graph, twist)
        energy, places = _minimised(drawn, -1)
        shapes.append((energy - allowance * max(bonds, _RIGID), places))
    free = chem.Mol(graph)
    chem.EmbedMultipleConfs(
        free, _CONFORMERS, randomSeed=1, useRandomCoords=True, useBasicKnowledge=False
    )
    shapes += [_minimised(free, one.GetId()) for one in free.GetConformers()]
    return min(shapes, key=lambda shape: shape[0])[1]


def _drawn(graph: Graph, twist: float) -> tuple[Graph, int]:
    """Stretched out in a plane, then twisted about each bond that can turn; and their number."""
    chem = _rdkit("Chem.AllChem")
    drawn = chem.RemoveHs(graph)
    chem.Compute2DCoords(drawn)
    shape = drawn.GetConformer()
    shape.Set3D(True)
    matches = drawn.GetSubstructMatches(chem.MolFromSmarts(_TORSION))
    torsions = {frozenset(one[1:3]): one for one in matches}.values()

    sizes = np.array(_numbers(drawn))

    def turn(torsion: tuple[int, ...], degrees: float) -> float:
        """Gives how crowded the atoms then are."""
        chem.SetDihedralDeg(shape, *torsion, chem.GetDihedralDeg(shape, *torsion) + degrees)
        places = shape.GetPositions()
        return float(sizes @ (1 / (1 + distances(places, places) ** 2)) @ sizes)

    for one in torsions:
        if turn(one, 0) < turn(one, 180):
            turn(one, 180)
    for one in torsions:
        turn(one, twist)
    drawn = chem.AddHs(drawn, addCoords=True)
    order = drawn.GetSubstructMatch(graph)
    return chem.RenumberAtoms(drawn, order), len(torsions)


def _minimised(graph: Graph, conformer: int) -> tuple[float, Floats]:
    chem = _rdkit("Chem.AllChem")
    if chem.MMFFHasAllMoleculeParams(graph):
        types = chem.MMFFGetMoleculeProperties(graph := chem.Mol(graph), "MMFF94s")
        field = chem.MMFFGetMoleculeForceField(graph, types, confId=conformer)
    elif chem.UFFHasAllMoleculeParams(graph):
        field = chem.UFFGetMoleculeForceField(graph, confId=conformer)
    else:
        raise InputError("RDKit's force fields do not know all of these atoms. Give a file.")
    field.Minimize(_MOST_STEPS)
    return field.CalcEnergy(), np.reshape(field.Positions(), (-1, 3))


def _numbers(graph: Graph) -> list[int]:
    return [atom.GetAtomicNum() for atom in graph.GetAtoms()]
