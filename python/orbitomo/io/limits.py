"""How much a file may make us read."""

import math
from collections.abc import Iterable

from orbitomo.base.memory import check_memory
from orbitomo.errors import InputError

# A stack is read slice by slice, so this only has to catch a header that is absurd.
STACK_VALUES = 2**38
# How much of a stack is read in one go.
VALUES_AT_ONCE = 2**24
# Spectra are held in memory up to this size. Larger ones stay in their files.
VALUES_HELD = 2**25
# What is held at once, 8 GiB as float64: all maps of a file, or an array that is read whole.
ARRAY_VALUES = 2**30
# For each pixel of the map in hand: its sum, its copies, and the arrays that check it.
WORKING_BYTES = 40
MAP_PIXELS = 8192**2
ORBITAL_VOXELS = 640**3
# Text, after gzip.
TEXT_BYTES = 2**32
TABLE_CHARACTERS = 2**28
EXPERIMENT_CHARACTERS = 2**20
# A basis, with each primitive written out in powers of x, y and z; and the grid that it is put on.
GAUSSIAN_TERMS = 50_000
PRIMITIVES_IN_SHELL = 100
BASIS_GRID_SIDE = 2048
MAPS_IN_FILE = 10_000
AXIS_POINTS = 2**20
ZIP_MEMBERS = 10_000
ZIP_BYTES = 2**36
HEADER_BYTES = 2**20
IGOR_RECORDS = 100_000


def check_size(shape: Iterable[int], limit: int, what: str) -> None:
    """Refuse an array before it is allocated."""
    sizes = [int(size) for size in shape]
    if math.prod(sizes) > limit or any(size > limit for size in sizes):
        raise InputError(
            f"{what} would have {' × '.join(map(str, sizes))} values, above the limit of "
            f"{limit:,}. If the file is not damaged, crop or bin it first."
        )


def check_held(shape: Iterable[int], bytes_a_value: float, what: str) -> None:
    """Refuse an array that is read whole, if it is above the limit or does not fit in memory."""
    sizes = [int(size) for size in shape]
    check_size(sizes, ARRAY_VALUES, what)
    check_memory(
        bytes_a_value * math.prod(sizes),
        f"{what}, with {' × '.join(map(str, sizes))} values,",
        "Crop or bin it first, or allow more memory.",
    )
