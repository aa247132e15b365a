"""The orbitals that the benchmarks reconstruct. All are centred, and lie on the plane z = 0.

    for case in cases():
        truth = case.load()

The stored ones come from scripts/make_test_orbitals.py.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from orbitals.flake import flake_homo
from orbitomo import Orbital, read_cube
from orbitomo.data import pentacene_homo
from orbitomo.data.compact import read_compact

FOLDER = Path(__file__).resolve().parent
SHARED_DATA = FOLDER.parents[2] / "shared" / "data"

_STORED = {
    "naphthalene_homo": ("odd", "odd", "odd"),
    "naphthalene_sigma": ("odd", "odd", "even"),
    "benzoquinone_lumo": ("even", "odd", "odd"),
    "pyrene_homo": ("odd", "even", "odd"),
    "benzanthracene_homo": ("none", "none", "odd"),  # no mirror line at any angle
}
_HETEROATOMS = {
    "azaborine_homo": ("none", "even", "odd"),
    "difluorobenzene_homo": ("odd", "even", "odd"),
    "dichlorobenzene_homo": ("odd", "even", "odd"),
    "thiophene_homo-1": ("none", "even", "odd"),
    "nickel_dithiolene_dxz": ("odd", "even", "odd"),  # 71% d, by Mulliken's count
    "nickel_dithiolene_dz2": ("even", "even", "even"),  # 84% d
}
# Shaped by a force field, and so with bonds of unequal length.
_RELAXED = {
    "anthraquinone_lumo": ("even", "odd", "odd"),
    "phenazine_homo": ("even", "odd", "odd"),
    "phenazine_lumo": ("even", "even", "odd"),
    "bithiophene_homo": ("none", "none", "odd"),
    "bithiophene_lumo": ("none", "none", "odd"),
    "dibenzofuran_homo": ("even", "none", "odd"),
    "azulene_homo": ("none", "none", "odd"),
    "biphenyl_twisted_homo": ("none", "none", "none"),
}
# The priors without atoms were not set on these.
_HELD_OUT = {
    "perylene_homo": ("odd", "odd", "odd"),
    "perylene_lumo": ("even", "odd", "odd"),
    "tcnq_homo": ("even", "even", "odd"),
    "tcnq_lumo": ("odd", "even", "odd"),
    "ntcda_lumo": ("even", "odd", "odd"),
    "chrysene_homo": ("none", "none", "odd"),
    "chrysene_lumo": ("none", "none", "odd"),
    "stilbene_homo": ("none", "none", "odd"),
    "carbazole_homo": ("even", "none", "odd"),
    "benzodithiophene_homo": ("none", "none", "odd"),
    "acridine_bent_homo": ("even", "none", "none"),
}
_BEYOND_HYDROCARBONS = {
    "magnesium_chelate_homo": ("none", "even", "odd"),
    "stannabenzene_homo": ("none", "even", "odd"),
    "platinum_dithiolene_homo": ("even", "even", "odd"),
    "phenalenyl_homo": ("none", "none", "odd"),  # a radical
    "benzoquinone_anion_homo": ("even", "odd", "odd"),  # a radical too
    "quinolinium_homo": ("none", "none", "odd"),
}
CHARGES = {"benzoquinone_anion_homo": -1, "quinolinium_homo": 1}
_SHARED = {
    "orbitals/pentacene_lumo": ("even", "even", "odd"),
    "orbitals/anthracene_homo": ("even", "odd", "odd"),
    "orbitals/anthracene_sigma": ("odd", "odd", "even"),
    "orbitals/ptcda_homo": ("odd", "odd", "odd"),
    "orbitals/phenanthrene_homo": ("none", "none", "odd"),  # its mirror line is along no axis
    "kmap/pentacene_HOMO": ("odd", "even", "odd"),
    "kmap/PTCDA_C": ("even", "odd", "odd"),
}
_NOT_FLAT_OR_WITH_SULPHUR = {
    "orbitals/tetracene_bent_homo": ("odd", "odd", "none"),
    "orbitals/terphenyl_twisted_homo": ("odd", "none", "none"),
    "orbitals/terthiophene_homo": ("odd", "none", "odd"),
}
_LAYERS = {
    "layers/tetracene_homo": ("odd", "odd", "odd"),
    "layers/tetracene_homo-1": ("even", "even", "odd"),
    "layers/tetracene_homo-2": ("even", "odd", "odd"),
    "layers/tetracene_sigma": ("none", "none", "even"),
    "layers/tetracene_contracted": ("odd", "odd", "odd"),
    "layers/tetracene_lopsided": ("none", "odd", "odd"),
    "layers/terthiophene_homo": ("odd", "none", "odd"),
    "layers/ptcda_lumo": ("even", "odd", "none"),
    "layers/tcnq_lumo": ("odd", "even", "none"),
}


@dataclass(frozen=True)
class Case:
    """An orbital to load, and its parity along x, y and z: "even", "odd" or "none"."""

    name: str
    parity: tuple[str, str, str]
    load: Callable[[], Orbital]

    @property
    def kind(self) -> str:
        """Either "pi" or "sigma"."""
        return "pi" if self.parity[2] == "odd" else "sigma"

    @property
    def has_three_mirrors(self) -> bool:
        """Whether it is even or odd along each axis."""
        return "none" not in self.parity


# Ten times the volume of the others, so `cases` leaves it out.
FLAKE = Case("flake_homo", ("odd", "even", "odd"), flake_homo)


def cases() -> list[Case]:
    """The project's own orbitals, then those in ../shared/data where that folder exists."""
    found = [Case("pentacene_homo", ("even", "odd", "odd"), pentacene_homo)]
    return found + _stored(_STORED) + _shared(_SHARED)


def _shared(parities: dict[str, tuple[str, str, str]]) -> list[Case]:
    found = []
    for name, parity in parities.items():
        if (path := SHARED_DATA / f"{name}.cube.gz").exists():
            label = name.removeprefix("orbitals/").replace("/", "_").lower()
            found.append(Case(label, parity, partial(read_cube, path)))
    return found


def heteroatom_cases() -> list[Case]:
    """Small molecules with B, N, F, Cl, S and Ni, which `cases` leaves out."""
    return _stored(_HETEROATOMS)


def _stored(parities: dict[str, tuple[str, str, str]]) -> list[Case]:
    return [
        Case(name, parity, partial(read_compact, FOLDER / f"{name}.npz"))
        for name, parity in parities.items()
    ]


@cache
def all_cases() -> dict[str, Case]:
    """By name. Those of ../shared/data/layers have stored maps too."""
    stored = _HETEROATOMS | _RELAXED | _HELD_OUT | _BEYOND_HYDROCARBONS
    found = cases() + _stored(stored) + _shared(_NOT_FLAT_OR_WITH_SULPHUR | _LAYERS)
    return {one.name: one for one in found}


@cache
def held_out_cases() -> list[Case]:
    """π orbitals of further molecules."""
    return _stored(_HELD_OUT)


def any_molecule_cases() -> list[Case]:
    """σ and d orbitals, heavy elements, ions and radicals."""
    names = ("naphthalene_sigma", "nickel_dithiolene_dxz", "nickel_dithiolene_dz2")
    return _stored({name: (_STORED | _HETEROATOMS)[name] for name in names} | _BEYOND_HYDROCARBONS)
