"""`read_spectra`: energy-resolved scans from files of any known format."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import existing_file, naming
from orbitomo.io.formats import identify
from orbitomo.io.formats.scienta_archive import unpacked_files
from orbitomo.io.read import Source, describing, listed, name_of, opened, read_sources
from orbitomo.io.stack import Stack
from orbitomo.io.stack.energies import WIDEST_STEP
from orbitomo.io.stack.layout import lay_out
from orbitomo.io.stack.options import ReadOptions
from orbitomo.io.stack.scans import InStack, scans_of
from orbitomo.io.stack.slices import share_axes
from orbitomo.maps import warn_of_fast_electrons
from orbitomo.spectra import Held, Piece, Scan, Spectra, blank_map


def read_spectra(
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
    along: str | None = None,
) -> Spectra:
    """Read as `read_maps` does, but keep the energy axis. A large scan stays in its file.

    energy, width
        Keep only the slices that `read_maps` would sum. By default, all.
    kinetic_energy
        That of the middle of those slices, for each scan; or that of each image of one scan.
    along
        A further axis to keep, such as "delay". `select` may limit its range.
    """
    keywords = {name: value for name, value in locals().items() if name not in ("source", "along")}
    sources = listed(source, "read_spectra", Spectra)
    return read_scans(sources, ReadOptions.checked(keywords), along)


def read_scans(sources: Sequence[Source], options: ReadOptions, along: str | None) -> Spectra:
    """`read_spectra`, with its options checked."""
    spectra = scans_in(sources, options, along)
    warn_of_fast_electrons((scan.blank, scan.kinetic_energy[-1]) for scan in spectra)
    return spectra


def scans_in(sources: Sequence[Source], options: ReadOptions, along: str | None) -> Spectra:
    """The scans, whether or not their energies are possible."""
    if not isinstance(along, str | None):
        raise InputError(f"`along` must be the name of an axis, not {along!r}.")
    if bool(options.energy) != bool(options.width):
        raise InputError(
            "A window of a spectrum needs both `energy` and `width`. Leave out both for all slices."
        )
    count, room = len(sources), limits.VALUES_HELD
    parts: list[Spectra] = []
    for n, source in enumerate(sources):
        own = options.for_file(n, count)
        with naming(name_of(source, whole=True)):
            part = _read(source, own, along, room)
            if part is None and (parts or along or count == 1 == len(_images(sources, options))):
                raise InputError(
                    "It has no energy axis with several slices, and so no spectrum. Name that "
                    "axis in `axes`, or read the file as a map."
                )
        if part is None:
            return _from_images(sources, options)
        parts.append(part)
        room -= _size(part)
    return joined(parts)


def further_axes(source: Source, options: ReadOptions) -> list[str] | None:
    """The names of those along which a scan has steps, such as a delay. None for a file of maps."""
    with naming(name_of(source, whole=True)):
        if isinstance(source, str | os.PathLike) and identify(source).holds in ("maps", "result"):
            return None
        with opened(source, options.dataset) as stack, describing(stack):
            layout = lay_out(stack, options)
    if not layout.has_spectrum or np.median(np.abs(np.diff(layout.values("energy")))) > WIDEST_STEP:
        return None
    free = (axis for n, axis in enumerate(layout.axes) if n not in layout.positions.values())
    return [axis.name for axis in free if axis.name and axis.size > 1]


def joined(parts: Iterable[Spectra]) -> Spectra:
    """The scans of all, which must have the same steps."""
    first, *others = each = list(parts)
    for other in others:
        if first.steps and other.steps:
            (name, ours, unit), theirs = first.steps, other.steps
            slack = 0.1 * np.diff(ours).min(initial=np.ptp(ours))
            same = len(ours) == len(theirs.values) and unit == theirs.unit
            if not (same and np.allclose(ours, theirs.values, atol=slack)):
                raise InputError(
                    f"{other.label(0)}: its values of {name} are not those of {first.label(0)}. "
                    "All files of a series must have the same steps: choose those with `select`."
                )
    history = (line for part in each for line in part.history)
    return Spectra((scan for part in each for scan in part), history, first.steps)


@dataclass(frozen=True, eq=False)
class _Reopening:
    source: Source
    dataset: str | None
    stamp: list[tuple[int, int]]

    @contextmanager
    def __call__(self) -> Iterator[Stack]:
        with naming(name_of(self.source, whole=True)):
            if _stamp(self.source) != self.stamp:
                raise InputError("The file has changed since it was opened. Read it again.")
            with opened(self.source, self.dataset) as stack:
                yield stack


@dataclass(frozen=True, eq=False)
class _Kept:
    pieces: tuple[Piece, ...]

    def __call__(self) -> Iterator[Piece]:
        return iter(self.pieces)


def _stamp(source: Source) -> list[tuple[int, int]]:
    if not isinstance(source, str | os.PathLike):
        return []
    files = unpacked_files(source) or [existing_file(source)]
    return [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)]


def _read(source: Source, options: ReadOptions, along: str | None, room: int) -> Spectra | None:
    """None for images. Spectra of at most `room` values are read now, and then need no file."""
    name = name_of(source)
    if isinstance(source, str | os.PathLike):
        if identify(source).holds in ("maps", "result"):
            return None
        source = Path(source).absolute()
    opener = _Reopening(source, options.dataset, _stamp(source))
    with opened(source, options.dataset) as stack, describing(stack):
        layout = lay_out(stack, options)
        if not layout.has_spectrum:
            return None
        spectra = scans_of(stack, layout, opener, options, name, along)
        if _size(spectra) > room:
            return spectra
        return Spectra((_loaded(scan, stack) for scan in spectra), spectra.history, spectra.steps)


def _loaded(scan: Scan, stack: Stack) -> Scan:
    """The scan with its pieces in memory."""
    in_stack = (source for source in scan.sources if isinstance(source, InStack))
    each = (tuple(map(_copied, source.pieces(stack))) for source in in_stack)
    return replace(scan, sources=tuple(map(_Kept, each)))


def _copied(piece: Piece) -> Piece:
    # A piece may be a view of a mapped file, or of the caller's array.
    variance = None if piece.variance is None else np.array(piece.variance)
    return piece._replace(intensity=np.array(piece.intensity), variance=variance)


def _size(spectra: Spectra) -> int:
    return sum(len(scan.sources) * math.prod(scan.shape) for scan in spectra)


def _images(sources: Sequence[Source], options: ReadOptions) -> Sequence[object]:
    """The maps of a file that may hold several; one that lacks its energy counts as one."""
    try:
        return read_sources(sources, options)
    except InputError:
        return sources


def _from_images(sources: Sequence[Source], options: ReadOptions) -> Spectra:
    """One scan from images at neighbouring energies, such as one TIFF for each."""
    maps = read_sources(sources, options)
    images = sorted(maps, key=lambda one: one.kinetic_energy)
    energies = np.array([one.kinetic_energy for one in images])
    if len(images) < 2 or np.diff(energies).max() > WIDEST_STEP or not share_axes(images):
        raise InputError(
            f"{name_of(sources[0], whole=True)}: has no energy axis, and so no spectrum. Single "
            "maps make one only if they share their axes and photon energy, and lie at most "
            f"{WIDEST_STEP} eV apart. Read these as maps."
        )
    first = images[0]
    variances = [one.variance for one in images if one.variance is not None]
    held = Held(
        np.array([one.intensity for one in images]),
        np.array(variances) if len(variances) == len(images) else None,
    )
    facts = {name: getattr(first, name) for name in ("photon_energy", "light", "resolution")}
    blank = blank_map(first.kx, first.ky, energies, **facts)
    return Spectra([Scan(energies, blank, (held,))], maps.history)
