"""Molecules on surfaces, as ASE builds them."""

import numpy as np
from ase import Atoms
from ase.build import bulk, diamond111, fcc110, fcc111, graphene, mx2
from ase.io import write

from orbitomo.io.molecule import read_molecule
from orbitomo.molecule import Molecule

SUBSTRATES = {
    "Ag(111)": lambda: fcc111("Ag", (7, 7, 3)),
    "Cu(110)": lambda: fcc110("Cu", (5, 7, 4)),
    "graphene": lambda: graphene(size=(8, 8, 1)),
    "h-BN": lambda: graphene("BN", a=2.5, size=(8, 8, 1)),
    "MoS2": lambda: mx2(size=(6, 6, 1)),
    "NaCl": lambda: bulk("NaCl", "rocksalt", 5.64, cubic=True).repeat((4, 4, 1)),
    "MgO": lambda: bulk("MgO", "rocksalt", 4.21, cubic=True).repeat((5, 5, 1)),
    "Si(111)": lambda: diamond111("Si", (5, 5, 4)),
}


def molecule(name, turn=0.0, tilt=0.0):
    atoms = np.array(read_molecule(name).atoms)
    found = Atoms(atoms[:, 0].astype(int), atoms[:, 1:])
    found.rotate(tilt, "x")
    found.rotate(turn, "z")
    return found


def slab(substrate, *molecules, height=2.8, sites=((0.5, 0.5),)):
    """With the lowest atom of each molecule that high, and its centre over a site of the cell."""
    found = SUBSTRATES[substrate]() if isinstance(substrate, str) else substrate.copy()
    found.cell[2], found.pbc, found.info = (0, 0, 30), True, {}
    found = Atoms(found.numbers, found.positions, cell=found.cell, pbc=True)
    top = found.positions[:, 2].max(initial=0)
    for one, site in zip(molecules, sites, strict=False):
        one = one.copy()
        one.translate(site @ found.cell[:2] + (0, 0, top + height - one.positions[:, 2].min()))
        found += one
    return found


def loaded(folder, atoms, name="POSCAR", choice="", **options):
    write(folder / name, atoms, **options)
    return Molecule.read(f"{folder / name}{choice}")


def misfit(atoms, expected, matrix=None):
    """How far the worst atom is from one of its element, once both are centred."""
    own = np.array(atoms)
    assert sorted(own[:, 0]) == sorted(expected.numbers)
    places = own[:, 1:] if matrix is None else own[:, 1:] @ matrix.T
    a, b = (one - one.mean(axis=0) for one in (places, expected.positions))
    gaps = np.linalg.norm(a[:, None] - b, axis=2)
    return np.where(own[:, :1] == expected.numbers, gaps, np.inf).min(axis=1).max()
