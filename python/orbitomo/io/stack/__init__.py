"""What every reader gives: an array that is read on demand, and what the file says of its axes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitomo.base.checks import Floats, one_of
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.stack.labels import role_of

Reader = Callable[[tuple[slice, ...]], ArrayLike]
Item = TypeVar("Item")

_MOST_LISTED = 20


class NoArrayError(InputError):
    """The file holds nothing that could be a map, however it is read."""


@dataclass(frozen=True, eq=False)
class Axis:
    """One dimension, in the file's own words. `values` is None if the file has no calibration."""

    name: str
    size: int
    values: Floats | None = None
    unit: str = ""
    scale: str = ""
    """The energy scale, where the program that wrote it leaves no doubt. A name only claims one."""

    @property
    def role(self) -> str | None:
        """What its name and its unit make it, as `role_of` says."""
        return role_of(self.name, self.unit)

    @property
    def coordinates(self) -> Floats:
        """The values, or the indices if there are none."""
        return np.arange(self.size, dtype=np.float64) if self.values is None else self.values

    def __str__(self) -> str:
        name = self.name or "an unnamed axis"
        if self.values is None or not self.size:
            return f"{name} (no values)"
        ends = f"{self.values[0]:.5g}" + f" to {self.values[-1]:.5g}" * (self.size > 1)
        return f"{name} ({f'{ends} {self.unit}'.strip()})"


@dataclass(frozen=True, eq=False)
class EmissionGeometry:
    """How the sample stood for a map over two angles, where the file says so."""

    words: str
    positions: tuple[int, int]
    """Of the two axes. Each angle is `scale * stored - zero`, in degrees."""
    scales: tuple[float, float]
    zeros: tuple[float, float]
    frame: Floats
    """The matrix that takes the directions at those angles into the sample's frame."""


@dataclass(frozen=True, eq=False)
class Stack:
    """An array in a file. `read` takes one slice for each axis, while the file is open."""

    axes: tuple[Axis, ...]
    read: Reader
    read_variance: Reader | None = None
    photon_energy: tuple[float, ...] = ()
    """One for all maps, one for each, or none."""
    inner_potential: tuple[float, ...] = ()
    """One for each map, or none."""
    work_function: float | None = None
    """The sample's."""
    analyser_work_function: float | None = None
    polarisation: str = ""
    """What the file says of the light, in words."""
    is_pumped: bool = False
    """Whether the file names a pump beam."""
    geometry: EmissionGeometry | None = None
    is_series: bool = False
    """Whether each slice along the energy axis is a map of its own."""
    loose_axes: tuple[Axis, ...] = ()
    """Axes that the file holds beside the array, without saying which dimension each is."""

    def __post_init__(self) -> None:
        limits.check_size(self.shape, limits.STACK_VALUES, "The array")

    @property
    def shape(self) -> tuple[int, ...]:
        """The size of each axis."""
        return tuple(axis.size for axis in self.axes)

    def __str__(self) -> str:
        if not self.axes:
            return "a single number"
        sizes = " × ".join(map(str, self.shape))
        return f"{sizes} values over {', '.join(map(str, self.axes))}"


def bare_axes(shape: tuple[int, ...]) -> tuple[Axis, ...]:
    """The axes of an array that says nothing about them."""
    return tuple(Axis("", int(size)) for size in shape)


def even_axis(name: str, size: int, start: float, step: float, unit: str) -> Axis:
    """An axis in equal steps."""
    limits.check_size([size], limits.MAP_PIXELS, "An axis")
    with np.errstate(invalid="ignore", over="ignore"):
        return Axis(name, size, start + step * np.arange(size, dtype=np.float64), unit)


def listed_axis(name: str, values: ArrayLike, unit: str = "") -> Axis:
    """An axis from a row or a column of numbers, or from one number."""
    numbers = np.ravel(values).astype(np.float64)
    return Axis(name, len(numbers), numbers, unit)


def by_pages(read_page: Callable[[int], NDArray[Any]], leading: tuple[int, ...]) -> Reader:
    """A reader of numbered pages, which lie along the `leading` axes. It holds one at a time."""

    def read(block: tuple[slice, ...]) -> NDArray[Any]:
        numbers = np.arange(math.prod(leading)).reshape(leading)[block[: len(leading)]]
        parts = [read_page(int(n))[block[len(leading) :]].copy() for n in np.ravel(numbers)]
        return np.reshape(parts, (*np.shape(numbers), *parts[0].shape))

    return read


def check_real(dtype: np.dtype[Any] | None) -> None:
    """Refuse text, complex numbers and records."""
    if dtype is None or dtype.kind not in "biuf":
        raise InputError(f"The array holds values of the type {dtype}. A map needs real numbers.")


def choose_array(
    found: Mapping[str, Item],
    wanted: str | None,
    kind: str,
    shape_of: Callable[[Item], tuple[int, ...]],
) -> Item:
    """The array that `dataset` names, or the file's only one that could be a map."""
    if wanted is not None and found:
        return found[wanted if wanted in found else one_of(wanted, "`dataset`", list(found))]
    shapes = {name: shape_of(item) for name, item in found.items()}
    images = [name for name, shape in shapes.items() if len(shape) > 1]
    if len(images or found) == 1:
        return found[next(iter(images or found))]
    names = [
        f"{name} ({' × '.join(map(str, shapes[name])) or 1} values)" for name in images or found
    ]
    listed = ", ".join(names[:_MOST_LISTED]) + ", …" * (len(names) > _MOST_LISTED)
    if images:
        raise InputError(f"It holds more than one {kind}: {listed}. Choose one with `dataset`.")
    raise NoArrayError(
        f"It holds {listed or f'no {kind}'}. A momentum map is missing: that needs two axes of "
        "momentum or of emission angle."
    )
