"""Compute the test orbitals in benches/orbitals with PySCF (PBE/6-31G*, density fitting).

The geometries are idealised: regular hexagons in the plane z = 0, centred on the origin.

    pip install pyscf && python scripts/make_test_orbitals.py
"""

import math
from pathlib import Path

import numpy as np
from pyscf import dft, gto  # type: ignore[import-untyped]

from orbitomo.data.compact import write_compact
from orbitomo.orbital import Atom, Orbital
from orbitomo.paper import centred_axis
from orbitomo.units import BOHR

FOLDER = Path(__file__).resolve().parents[1] / "benches" / "orbitals"
RING_BOND, HYDROGEN_BOND, CARBONYL_BOND = 1.41, 1.09, 1.23  # Å
VOXEL, MARGIN = 0.2, 4.5  # Å


def fused_rings(rings: list[tuple[int, int]], carbonyls: bool = False) -> list[Atom]:
    """Hexagons at these sites of a triangular lattice, whose first vector lies along x.

    Each outer carbon gets a hydrogen, or with `carbonyls` an oxygen if its bond runs along y.
    """
    corners = RING_BOND * np.exp(1j * np.pi * (1 / 6 + np.arange(6) / 3))
    centres = [math.sqrt(3) * RING_BOND * (i + j * np.exp(1j * np.pi / 3)) for i, j in rings]
    carbons = np.unique(np.add.outer(centres, corners).round(8))
    carbons -= carbons.mean()
    sites = [(6, carbon) for carbon in carbons]
    for carbon in carbons:
        bonds = [carbon - other for other in carbons if 0 < abs(carbon - other) < 1.1 * RING_BOND]
        if len(bonds) == 2:
            outward = sum(bonds) / abs(sum(bonds))
            oxygen = carbonyls and abs(outward.real) < 1e-6
            number, length = (8, CARBONYL_BOND) if oxygen else (1, HYDROGEN_BOND)
            sites.append((number, carbon + length * outward))
    return [Atom(number, site.real, site.imag, 0.0) for number, site in sites]


# For each molecule, its atoms and the orbitals to keep.
MOLECULES = {
    "naphthalene": (fused_rings([(0, 0), (1, 0)]), ["homo", "sigma"]),
    "benzoquinone": (fused_rings([(0, 0)], carbonyls=True), ["lumo"]),
    "pyrene": (fused_rings([(0, 0), (1, 0), (0, 1), (1, -1)]), ["homo"]),
    "benzanthracene": (fused_rings([(0, 0), (1, 0), (2, 0), (2, 1)]), ["homo"]),
}


def solve(atoms: list[Atom]) -> dft.rks.RKS:
    molecule = gto.M(atom=[(atom.number, atom[1:]) for atom in atoms], basis="6-31g*", verbose=0)
    field = dft.RKS(molecule, xc="pbe").density_fit()
    field.grids.level, field.conv_tol = 1, 1e-6
    field.run()
    if not field.converged:
        raise RuntimeError("The Kohn-Sham equations did not converge.")
    return field


def evaluate(field: dft.rks.RKS, level: int, points: np.ndarray) -> np.ndarray:
    basis = field.mol.eval_gto("GTOval", points.reshape(-1, 3) / BOHR)
    return np.asarray(basis @ field.mo_coeff[:, level])


def find_level(field: dft.rks.RKS, which: str) -> int:
    """The index of the HOMO, the LUMO or the highest occupied σ orbital."""
    homo: int = field.mol.nelectron // 2 - 1
    if which != "sigma":
        return homo + (which == "lumo")
    in_plane = field.mol.atom_coords() * BOHR + (0.3, 0.2, 0)
    return next(n for n in range(homo, 0, -1) if abs(evaluate(field, n, in_plane)).max() > 1e-3)


def on_grid(field: dft.rks.RKS, level: int, atoms: list[Atom], title: str) -> Orbital:
    reach = np.abs(np.array(atoms)[:, 1:]).max(axis=0) + MARGIN
    x, y, z = (centred_axis(2 * math.ceil(half / VOXEL) + 1, VOXEL) for half in reach)
    points = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1)
    values = np.reshape([evaluate(field, level, sheet) for sheet in points], points.shape[:3])
    return Orbital(values, x, y, z, tuple(atoms), title)


def main() -> None:
    for molecule, (atoms, wanted) in MOLECULES.items():
        field = solve(atoms)
        for which in wanted:
            name = f"{molecule}_{which}"
            orbital = on_grid(field, find_level(field, which), atoms, f"{name}, PBE/6-31G*")
            write_compact(orbital, FOLDER / f"{name}.npz")
            print(name, orbital, flush=True)


if __name__ == "__main__":
    main()
