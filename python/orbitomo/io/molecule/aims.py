"""The geometry.in of FHI-aims, in Å. ASE is giving up its reader."""

import re

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io.molecule.calculation import Calculation, atoms_at
from orbitomo.io.molecule.xyz import atomic_number
from orbitomo.io.text import excerpt, finite_numbers

_ATOM = re.compile(r"^[ \t]*atom(_frac)?((?:[ \t]+[-+.\d]\S*){3})[ \t]+([A-Za-z]+)", re.MULTILINE)
_KEYWORD = re.compile(r"^[ \t]*atom(?:_frac)?[ \t]", re.MULTILINE)
_VECTOR = re.compile(r"^[ \t]*lattice_vector([^#\n]*)", re.MULTILINE)


def is_aims(start: str) -> bool:
    return bool(_ATOM.search(start))


def parse_aims(text: str) -> Calculation:
    """A species may have a suffix, as in Ag_bulk. Constraints and the like are passed over."""
    vectors = [finite_numbers(one.split(), 3, "a lattice vector") for one in _VECTOR.findall(text)]
    lattice, lines = np.reshape(vectors, (-1, 3)), _ATOM.findall(text)
    if len(lines) != len(_KEYWORD.findall(text)):
        raise InputError(
            "An atom lacks its position or its species. Copy or export the file again."
        )
    if len(lattice) != 3 and (len(lattice) or any(is_fraction for is_fraction, *_ in lines)):
        raise InputError(f"A cell needs three lattice vectors, but the file has {len(lattice)}.")
    numbers, places = [], []
    for is_fraction, position, species in lines:
        if (number := atomic_number(species)) is None:
            raise InputError(f"The species {excerpt(species)} is no element. Write its symbol.")
        place = np.array(finite_numbers(position.split(), 3, "an atom's position"))
        numbers.append(number)
        places.append(place @ lattice if is_fraction else place)
    return Calculation(atoms_at(numbers, np.array(places)), lattice=lattice)
