"""Compute the test orbitals in benches/orbitals with PySCF (PBE/6-31G*, density fitting).

The geometries are regular hexagons, typical bond lengths, or relaxed by MMFF94 or GFN2-xTB.
They lie in the plane z = 0, unless their name says otherwise.

    pip install pyscf rdkit && python scripts/make_test_orbitals.py [MOLECULE ...]
"""

import math
import sys
from pathlib import Path

import numpy as np
from pyscf import dft, gto  # type: ignore[import-untyped]
from pyscf.data.nist import HARTREE2EV  # type: ignore[import-untyped]
from rdkit import Chem
from rdkit.Chem import AllChem
from scipy.optimize import minimize
from tblite.interface import Calculator
from write_compact import write_compact

from orbitomo.base.elements import symbol
from orbitomo.base.units import BOHR
from orbitomo.grids.paper import centred_axis
from orbitomo.orbital import Atom, Orbital

FOLDER = Path(__file__).resolve().parents[1] / "benches" / "orbitals"
RING_BOND, HYDROGEN_BOND, CARBONYL_BOND = 1.41, 1.09, 1.23  # Å
VOXEL, MARGIN = 0.2, 4.5  # Å
NEON = 10  # beyond it, the tight inner lobes of an orbital would alias on these voxels
KRYPTON = 36
# For orbitals on a metal, the basis functions that each is richest in.
D_FUNCTIONS = {"dxz": "3dxz|4dxz", "dz2": "3dz\\^2|4dz\\^2"}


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


def mirrored(sites: list[tuple[int, float, float]], both: bool = False) -> list[Atom]:
    """Atoms `(number, x, y)` and their images under y → −y, and with `both` under x → −x too."""
    images = {
        Atom(number, along_x * x + 0.0, along_y * y + 0.0, 0.0)
        for number, x, y in sites
        for along_x in ((1, -1) if both else (1,))
        for along_y in (1, -1)
    }
    return sorted(images, reverse=True)


def para_benzene(halogen: int, bond: float) -> list[Atom]:
    """A ring with C–C 1.39 and C–H 1.08 Å, and a halogen at each end of the x axis."""
    ring = [(6, 1.39, 0), (6, 0.695, 1.204), (1, 1.235, 2.139)]
    return mirrored([*ring, (halogen, 1.39 + bond, 0)], both=True)


def relaxed(smiles: str) -> list[Atom]:
    """A flat molecule, centred, with its long axis along x."""
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    AllChem.Compute2DCoords(molecule)
    # No force leads out of the plane.
    force_field = AllChem.MMFFGetMoleculeForceField(
        molecule, AllChem.MMFFGetMoleculeProperties(molecule)
    )
    force_field.Minimize(maxIts=10_000, forceTol=1e-7, energyTol=1e-12)
    places = molecule.GetConformer().GetPositions()[:, :2]
    numbers = [atom.GetAtomicNum() for atom in molecule.GetAtoms()]
    places -= places[np.array(numbers) > 1].mean(axis=0)
    places = places @ np.linalg.svd(places[np.array(numbers) > 1])[2].T
    return [Atom(n, x, y, 0.0) for n, (x, y) in zip(numbers, places.round(4).tolist(), strict=True)]


def relaxed_by_xtb(atoms: list[Atom], charge: int = 0) -> list[Atom]:
    """Flat and symmetric as it was, for what the force field does not know."""
    numbers, start = np.array([one.number for one in atoms]), np.array(atoms)[:, 1:] / BOHR
    calculator = Calculator("GFN2-xTB", numbers, start, charge, (numbers.sum() - charge) % 2)
    calculator.set("verbosity", 0)

    def energy(places: np.ndarray) -> tuple[float, np.ndarray]:
        calculator.update(places.reshape(-1, 3))
        found = calculator.singlepoint()
        return float(found["energy"]), (found["gradient"] * (1, 1, 0)).ravel()

    places = minimize(energy, start.ravel(), jac=True, method="L-BFGS-B").x.reshape(-1, 3) * BOHR
    places -= (places.min(axis=0) + places.max(axis=0)) / 2
    return [Atom(n, *at) for n, at in zip(numbers.tolist(), places.round(4).tolist(), strict=True)]


def bent(atoms: list[Atom], radius: float) -> list[Atom]:
    """Wrapped around a cylinder along y, of this radius in Å."""
    turns = np.array([atom.x for atom in atoms]) / radius
    heights = radius * (1 - np.cos(turns))
    places = zip(atoms, radius * np.sin(turns), heights - heights.mean(), strict=True)
    return [Atom(atom.number, x, atom.y, z) for atom, x, z in places]


def twisted(atoms: list[Atom], degrees: float) -> list[Atom]:
    """With the halves at x > 0 and x < 0 turned against each other about the x axis."""
    places = [atom.y * np.exp(0.5j * math.radians(degrees) * np.sign(atom.x)) for atom in atoms]
    return [Atom(a.number, a.x, one.real, one.imag) for a, one in zip(atoms, places, strict=True)]


# 1,4-Azaborine: N–C and C–C 1.365, C–B 1.52 Å.
AZABORINE = [(7, -1.405, 0), (6, -0.753, 1.2), (6, 0.608, 1.295), (5, 1.405, 0)]
AZABORINE += [(1, -2.415, 0), (1, -1.399, 2.072), (1, 1.032, 2.294), (1, 2.6, 0)]
# S–C 1.714, C=C 1.37, C–C 1.426 Å.
THIOPHENE = [(16, -1.2, 0), (6, -0.012, 1.235), (6, 1.255, 0.713)]
THIOPHENE += [(1, -0.314, 2.27), (1, 2.148, 1.322)]
# Ni(S₂C₂H₂)₂: Ni–S 2.12, S–C 1.70, C–C 1.38 Å.
NICKEL_DITHIOLENE = [(28, 0, 0), (16, 1.483, 1.515), (6, 2.97, 0.69), (1, 3.914, 1.235)]

PLATINUM_DITHIOLENE = [(78, 0, 0), (16, 1.61, 1.56), (6, 3.07, 0.69), (1, 4.02, 1.235)]
# Magnesium between two rings of malonaldehyde, as a start.
MAGNESIUM_CHELATE = [(12, 0, 0), (8, 1.35, 1.42), (6, 2.6, 1.24), (1, 3.24, 2.14)]
MAGNESIUM_CHELATE += [(6, 3.25, 0), (1, 4.33, 0)]
# Benzene with tin in place of one carbon, likewise.
STANNABENZENE = [(50, -1.6, 0), (1, -3.3, 0), (6, -0.2, 1.5), (1, -0.35, 2.58), (6, 1.17, 1.25)]
STANNABENZENE += [(1, 1.85, 2.1), (6, 1.8, 0), (1, 2.88, 0)]
CHARGES = {"benzoquinone_anion": -1, "quinolinium": 1}

# For each molecule, its atoms and the orbitals to keep.
MOLECULES = {
    "naphthalene": (fused_rings([(0, 0), (1, 0)]), ["homo", "sigma"]),
    "benzoquinone": (fused_rings([(0, 0)], carbonyls=True), ["lumo"]),
    "pyrene": (fused_rings([(0, 0), (1, 0), (0, 1), (1, -1)]), ["homo"]),
    "benzanthracene": (fused_rings([(0, 0), (1, 0), (2, 0), (2, 1)]), ["homo"]),
    "azaborine": (mirrored(AZABORINE), ["homo"]),
    "difluorobenzene": (para_benzene(9, 1.35), ["homo"]),
    "dichlorobenzene": (para_benzene(17, 1.74), ["homo"]),
    "thiophene": (mirrored(THIOPHENE), ["homo-1"]),  # its HOMO has a node on the sulphur
    "nickel_dithiolene": (mirrored(NICKEL_DITHIOLENE, both=True), ["dxz", "dz2"]),
    "anthraquinone": (relaxed("O=C1c2ccccc2C(=O)c2ccccc12"), ["lumo"]),
    "phenazine": (relaxed("c1ccc2nc3ccccc3nc2c1"), ["homo", "lumo"]),
    "bithiophene": (relaxed("C1=CS/C(=C1)-c1cccs1"), ["homo", "lumo"]),
    "dibenzofuran": (relaxed("c1ccc2c(c1)oc1ccccc12"), ["homo"]),
    "azulene": (relaxed("c1ccc2cccc2cc1"), ["homo"]),
    "biphenyl_twisted": (twisted(relaxed("c1ccc(cc1)-c1ccccc1"), 24), ["homo"]),
    "perylene": (relaxed("c1cc2cccc3c4cccc5cccc(c(c1)c23)c54"), ["homo", "lumo"]),
    "chrysene": (relaxed("c1ccc2c(c1)ccc1c3ccccc3ccc21"), ["homo", "lumo"]),
    "tcnq": (relaxed("N#CC(C#N)=C1C=CC(C=C1)=C(C#N)C#N"), ["homo", "lumo"]),
    "ntcda": (relaxed("O=C1OC(=O)c2ccc3C(=O)OC(=O)c4ccc1c2c34"), ["lumo"]),
    "carbazole": (relaxed("c1ccc2c(c1)[nH]c1ccccc12"), ["homo"]),
    "benzodithiophene": (relaxed("c1cc2cc3sccc3cc2s1"), ["homo"]),
    "acridine_bent": (bent(relaxed("c1ccc2nc3ccccc3cc2c1"), 18), ["homo"]),
    "stilbene": (relaxed("c1ccc(cc1)/C=C/c1ccccc1"), ["homo"]),
    "platinum_dithiolene": (mirrored(PLATINUM_DITHIOLENE, both=True), ["homo"]),
    "magnesium_chelate": (relaxed_by_xtb(mirrored(MAGNESIUM_CHELATE, both=True)), ["homo"]),
    "stannabenzene": (relaxed_by_xtb(mirrored(STANNABENZENE)), ["homo"]),
    "phenalenyl": (fused_rings([(0, 0), (1, 0), (0, 1)]), ["homo"]),
    "benzoquinone_anion": (relaxed_by_xtb(fused_rings([(0, 0)], carbonyls=True), -1), ["homo"]),
    "quinolinium": (relaxed("c1ccc2[nH+]cccc2c1"), ["homo"]),
}


def solve(atoms: list[Atom], charge: int) -> dft.rks.RKS:
    """Beyond krypton in def2-SVP, with its pseudopotential. An odd electron has an open shell."""
    heavy = {symbol(atom.number): "def2-svp" for atom in atoms if atom.number > KRYPTON}
    molecule = gto.M(
        atom=[(atom.number, atom[1:]) for atom in atoms],
        basis={"default": "6-31g*", **heavy},
        ecp=heavy,
        charge=charge,
        spin=(sum(atom.number for atom in atoms) - charge) % 2,
        verbose=0,
    )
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
    """The index of a frontier orbital, the highest occupied σ orbital, or an occupied d orbital."""
    homo: int = (field.mol.nelectron - 1) // 2
    if which in D_FUNCTIONS:
        mulliken = field.mo_coeff * (field.get_ovlp() @ field.mo_coeff)
        shares = mulliken[field.mol.search_ao_label(D_FUNCTIONS[which]), : homo + 1].sum(axis=0)
        print(f"{which} makes {shares.max():.0%} of HOMO-{homo - shares.argmax()}")
        return int(shares.argmax())
    if which == "lumo":
        return homo + 1
    in_plane = field.mol.atom_coords() * BOHR + (0.3, 0.2, 0)
    in_plane[:, 2] = 0
    is_flat = not field.mol.atom_coords()[:, 2].any()
    # The lone pairs of N and O may lie above the highest π orbital, which is the one meant.
    is_sigma = [is_flat and abs(evaluate(field, n, in_plane)).max() > 1e-3 for n in range(homo + 1)]
    levels = [n for n in range(homo, 0, -1) if is_sigma[n] == (which == "sigma")]
    return levels[which == "homo-1"]


def on_grid(field: dft.rks.RKS, level: int, atoms: list[Atom], title: str) -> Orbital:
    reach = np.abs(np.array(atoms)[:, 1:]).max(axis=0) + MARGIN
    finer = 2 if max(atom.number for atom in atoms) > NEON else 1
    sizes = 2 * finer * np.ceil(reach / VOXEL).astype(int) + 1
    x, y, z = (centred_axis(size, VOXEL / finer) for size in sizes)
    points = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1)
    values = np.reshape([evaluate(field, level, sheet) for sheet in points], points.shape[:3])
    return Orbital(values, x, y, z, tuple(atoms), title).resample(VOXEL)


def main() -> None:
    for molecule in sys.argv[1:] or MOLECULES:
        atoms, wanted = MOLECULES[molecule]
        field = solve(atoms, CHARGES.get(molecule, 0))
        for which in wanted:
            name = f"{molecule}_{which}"
            level = find_level(field, which)
            orbital = on_grid(field, level, atoms, f"{name}, PBE/6-31G*")
            write_compact(orbital, FOLDER / f"{name}.npz")
            gap = np.diff(field.mo_energy[level - 1 : level + 2]).min() * HARTREE2EV
            print(name, orbital, f"{gap:.2f} eV from the next level", flush=True)


if __name__ == "__main__":
    main()
