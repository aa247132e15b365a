"""`read_maps`: momentum maps from files of any known format."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import ArrayLike

from orbitomo.errors import InputError
from orbitomo.io.files import FilePath, naming
from orbitomo.io.formats import MAPS, RESULT, Format, identify, open_stack
from orbitomo.io.formats.netcdf import xarray_stack
from orbitomo.io.hdf5 import open_hdf5
from orbitomo.io.stack import Stack
from orbitomo.io.stack.cut import cut_maps
from orbitomo.io.stack.layout import lay_out
from orbitomo.io.stack.options import ReadOptions
from orbitomo.io.stack.slices import sum_slices
from orbitomo.io.stored.maps import read_maps_group
from orbitomo.io.stored.result import load_result
from orbitomo.maps import MomentumMaps, warn_of_fast_electrons

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

Source: TypeAlias = "FilePath | DataArray | Dataset"


def read_maps(
    source: Source | Iterable[Source],
    *,
    energy: ArrayLike | None = None,
    width: float | None = None,
    kinetic_energy: ArrayLike | None = None,
    photon_energy: ArrayLike | None = None,
    work_function: float | None = None,
    analyser_work_function: float | None = None,
    energy_scale: str | None = None,
    axes: Sequence[str] | None = None,
    kx: ArrayLike | None = None,
    ky: ArrayLike | None = None,
    energy_axis: ArrayLike | None = None,
    unit: str | None = None,
    select: Mapping[str, ArrayLike] | None = None,
    dataset: str | None = None,
    tilt_axis: float | str | None = None,
) -> MomentumMaps:
    """Read the stored values, uncorrected, from a file or an xarray object, or from several.

    The format is known by the content. What a file does not say is asked for by name, and what
    you give overrules what it says. Energies are in eV.

    energy
        Where to cut a stack, on its own energy axis. For a series (several files, or an axis of
        photon energies): one binding energy, or one value for each.
    width
        Sum the slices within ±width/2. Without it, the nearest slice is taken. Images whose
        energies lie within it are summed into one map.
    kinetic_energy, photon_energy
        One for all maps, or one for each.
    work_function, analyser_work_function
        The sample's gives the electrons' kinetic energy, and so their momentum. The analyser's
        says where a binding energy lies on a kinetic axis. One alone stands for both.
    energy_scale
        What the energy axis measures: "kinetic", "binding" or "fermi" (E − E_F).
    axes
        The name of each axis, in the order of the stored array, as in ("energy", "ky", "kx").
    kx, ky, energy_axis
        The values at the first and the last pixel of that axis, or at all of them.
    unit
        Of both axes of the map: "1/A", "1/nm", "deg" or "rad"; or "pixel", which numbers the
        pixels from 0 and leaves it to `prepare` to find the scale.
    select
        For each further axis, a value or a range to sum, as in {"delay": (0, 0.5)}.
    dataset
        Which wave, variable, column, NXdata group or HDF5 dataset, if there are several.
    tilt_axis
        If the sample was tilted to scan an angle: the direction of the axis that it tilted about,
        in degrees from kx. The light then follows each pixel. It is 0 for the axes `slit` and
        `tilt`, or as erlab's configuration implies, unless you say "none".
    """
    keywords = {name: value for name, value in locals().items() if name != "source"}
    return read_sources(listed(source, "read_maps", MomentumMaps), ReadOptions.checked(keywords))


def read_sources(sources: Sequence[Source], options: ReadOptions) -> MomentumMaps:
    """`read_maps`, with its options checked."""
    parts = [_read_source(one, options.for_file(n, len(sources))) for n, one in enumerate(sources)]
    maps = joined(own for own, _ in parts)
    warn_of_fast_electrons((one, one.kinetic_energy) for one in maps)
    if options.width and all(are_images for _, are_images in parts):
        return sum_slices(maps, options.width)
    return maps


def joined(parts: Iterable[MomentumMaps]) -> MomentumMaps:
    """One series from several."""
    series = list(parts)
    return MomentumMaps(
        (one for part in series for one in part), (step for part in series for step in part.history)
    )


def listed(source: Any, reader: str, kind: type) -> list[Source]:
    """The sources that were given to the function `reader`, which returns a `kind`."""
    if isinstance(source, str | os.PathLike) or _is_xarray(source):
        return [source]
    sources = list(source) if isinstance(source, Iterable) else [source]
    if not sources:
        raise InputError("The list of files is empty. Check the pattern or folder that made it.")
    if not all(isinstance(one, str | os.PathLike) or _is_xarray(one) for one in sources):
        raise InputError(
            f"{reader} takes paths or xarray objects, not this {type(source).__name__}. "
            f"For arrays, use {kind.__name__}.from_arrays."
        )
    return sources


def _is_xarray(source: Any) -> bool:
    return hasattr(source, "coords") and hasattr(source, "dims")


def _read_source(source: Source, options: ReadOptions) -> tuple[MomentumMaps, bool]:
    """Its maps, and whether they are images: another program's, and cut from no spectrum."""
    with naming(name_of(source, whole=True)):
        if isinstance(source, str | os.PathLike) and (kind := identify(source)) in (MAPS, RESULT):
            maps = _stored_maps(source, kind)
            if given := options.given():
                raise InputError(
                    f"These maps have their axes and energies. Leave out `{given[0]}`."
                )
            return maps, False
        with opened(source, options.dataset) as stack, describing(stack):
            layout = lay_out(stack, options)
            return cut_maps(stack, layout, options, name_of(source)), not layout.has_spectrum


def name_of(source: Source, *, whole: bool = False) -> str:
    """A file's name or its `whole` path, or the type of an xarray object."""
    if isinstance(source, str | os.PathLike):
        return str(source) if whole else Path(source).name
    return type(source).__name__


def opened(source: Source, dataset: str | None) -> AbstractContextManager[Stack]:
    """The array of a file or of an xarray object."""
    if isinstance(source, str | os.PathLike):
        return open_stack(source, identify(source), dataset)
    return nullcontext(xarray_stack(source, dataset))


@contextmanager
def describing(stack: Stack) -> Iterator[None]:
    """Put what the stack holds in front of each InputError of the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"It holds {stack}. {error}") from error.__cause__


def _stored_maps(path: FilePath, kind: Format) -> MomentumMaps:
    if kind is RESULT:
        return load_result(path).maps
    with open_hdf5(path) as root:
        return read_maps_group(root)
