"""Make the geometries that are known by name, in python/orbitomo/data/molecules.

Each is built from its SMILES and relaxed by GFN2-xTB, within the symmetry that it starts with.
So the oligophenyls and oligothiophenes stay flat, as they lie on a surface.

    pip install rdkit tblite && python scripts/make_molecules.py [NAME ...]
"""

import sys

import numpy as np
from scipy.optimize import minimize
from tblite.interface import Calculator

from orbitomo.base.elements import symbol
from orbitomo.base.units import BOHR
from orbitomo.io.molecule.smiles import from_smiles
from orbitomo.io.molecule.source import BUILT_IN
from orbitomo.io.molecule.symmetry import symmetrised

TEMPERATURE = 3e-3  # hartree; it fills a degenerate level evenly
LARGEST_FORCE = 1e-4  # hartree per Bohr
PORPHINE = "c1cc2cc3ccc(cc4ccc(cc5ccc(cc1n2)[{0}]5)n4)[{0}]3"
PHTHALOCYANINE = "c1ccc2c(c1)c1nc2nc2[{0}]c(nc3nc(nc4[{0}]c(n1)c1ccccc41)c1ccccc31)c1ccccc21"
METALS = {
    "Mg": "magnesium",
    "Fe": "iron",
    "Co": "cobalt",
    "Ni": "nickel",
    "Cu": "copper",
    "Zn": "zinc",
}


def acene(rings: int) -> str:
    opened = "".join(f"cc{n}" for n in range(3, rings + 1))
    closed = "".join(f"cc{n}" for n in range(rings - 1, 0, -1))
    return f"c1ccc2{opened}ccccc{rings}{closed.replace('cc1', 'c1')}"


def with_metals(ring: str, name: str, short: str, metals: str) -> dict[str, str]:
    return {
        f"{one}{short}, {METALS[one]} {name}": f"{ring.format('n-')}.[{one}+2]"
        for one in metals.split()
    }


# The first of the names is also that of the file.
MOLECULES = {
    "benzene": "c1ccccc1",
    "naphthalene, 2A": acene(2),
    "anthracene, 3A": acene(3),
    "tetracene, 4A, naphthacene": acene(4),
    "pentacene, 5A, PEN": acene(5),
    "hexacene, 6A": acene(6),
    "heptacene, 7A": acene(7),
    "perfluoropentacene, PFP": (
        "Fc1c(F)c(F)c2c(F)c3c(F)c4c(F)c5c(F)c(F)c(F)c(F)c5c(F)c4c(F)c3c(F)c2c1F"
    ),
    "pyrene": "c1cc2ccc3cccc4ccc(c1)c2c34",
    "perylene": "c1cc2cccc3c4cccc5cccc(c(c1)c23)c54",
    "coronene": "c1cc2ccc3ccc4ccc5ccc6ccc1c1c2c3c4c5c61",
    "bisanthene": "c1cc2cc3cccc4c5cccc6cc7cccc8c(c1)c2c(c34)c(c78)c65",
    "PTCDA": "O=C1OC(=O)c2ccc3c4ccc5C(=O)OC(=O)c6ccc(c7ccc1c2c73)c4c56",
    "PTCDI": "O=C1NC(=O)c2ccc3c4ccc5C(=O)NC(=O)c6ccc(c7ccc1c2c73)c4c56",
    "NTCDA": "O=C1OC(=O)c2ccc3C(=O)OC(=O)c4ccc1c2c34",
    "quaterphenyl, 4P, p-4P, p-quaterphenyl, para-quaterphenyl": "c1ccccc1" + "-c1ccc(cc1)" * 3,
    "sexiphenyl, 6P, p-6P, p-sexiphenyl, para-sexiphenyl, hexaphenyl": "c1ccccc1"
    + "-c1ccc(cc1)" * 5,
    "sexithiophene, 6T, alpha-6T, α-6T, alpha-sexithiophene, α-sexithiophene": "c1ccsc1"
    + "-c1ccc(s1)" * 5,
    "TCNQ": "N#CC(C#N)=C1C=CC(C=C1)=C(C#N)C#N",
    "F4TCNQ": "N#CC(C#N)=C1C(F)=C(F)C(C(F)=C1F)=C(C#N)C#N",
    "C60, fullerene, buckminsterfullerene": (
        "c12c3c4c5c1c1c6c7c2c2c8c3c3c9c4c4c%10c5c5c1c1c6c6c%11c7c2c2c7c8c3c3c8c9c4c4c9c%10c5c5c1"
        "c1c6c6c%11c2c2c7c3c3c8c4c4c9c5c1c1c6c2c3c41"
    ),
    "porphine, H2P, 2HP, porphin, porphyrin": PORPHINE.format("nH"),
    **with_metals(PORPHINE, "porphine", "P", "Mg Ni Zn"),
    "phthalocyanine, H2Pc, 2HPc": PHTHALOCYANINE.format("nH"),
    **with_metals(PHTHALOCYANINE, "phthalocyanine", "Pc", "Fe Co Ni Cu Zn"),
}


def relaxed(numbers: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The forces have the symmetry of the start, which is therefore kept."""
    calculator = Calculator("GFN2-xTB", numbers, start / BOHR, 0, numbers.sum() % 2)
    calculator.set("verbosity", 0)
    calculator.set("temperature", TEMPERATURE)

    def energy(places: np.ndarray) -> tuple[float, np.ndarray]:
        calculator.update(places.reshape(-1, 3))
        found = calculator.singlepoint()
        return float(found["energy"]), found["gradient"].ravel()

    options = {"gtol": LARGEST_FORCE, "ftol": 0}
    found = minimize(energy, start.ravel() / BOHR, jac=True, method="L-BFGS-B", options=options)
    if np.abs(found.jac).max() > LARGEST_FORCE:
        raise RuntimeError(f"The relaxation did not converge: {found.message}")
    return symmetrised(numbers, found.x.reshape(-1, 3) * BOHR)


def main(wanted: list[str]) -> None:
    BUILT_IN.mkdir(exist_ok=True)
    for names, smiles in MOLECULES.items():
        name = names.partition(",")[0].lower()
        if wanted and name not in wanted:
            continue
        atoms = np.array(sorted(from_smiles(smiles).atoms, reverse=True))
        numbers = atoms[:, 0].astype(int)
        lines = [
            f"{symbol(number):2}" + "".join(f"{length:z11.5f}" for length in place)
            for number, place in zip(numbers, relaxed(numbers, atoms[:, 1:]), strict=True)
        ]
        text = "\n".join([str(len(lines)), f"{names}; relaxed by GFN2-xTB", *lines, ""])
        (BUILT_IN / f"{name}.xyz").write_text(text, encoding="utf-8", newline="\n")
        print(name, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
