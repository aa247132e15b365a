"""From a stack to scans, which keep the energy axis and read their slices on demand."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats, one_of
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.stack import Stack, energies
from orbitomo.io.stack.angles import to_momenta
from orbitomo.io.stack.blocks import Selection, blocks, read_block
from orbitomo.io.stack.cut import (
    check_against_horizon,
    check_series,
    in_words,
    parts_of,
    read_map,
    series_axis,
)
from orbitomo.io.stack.energies import WIDEST_STEP
from orbitomo.io.stack.layout import Layout
from orbitomo.io.stack.options import ReadOptions
from orbitomo.spectra import Piece, Scan, Spectra, Steps, ascending, blank_map

Opener = Callable[[], AbstractContextManager[Stack]]


@dataclass(frozen=True, eq=False)
class InStack:
    """The source of a scan that stays in its file."""

    open: Opener
    layout: Layout
    selection: Selection
    ranks: NDArray[np.intp]
    """For each stored slice, its index in the scan."""

    def __call__(self) -> Iterator[Piece]:
        with self.open() as stack:
            yield from self.pieces(stack)

    def pieces(self, stack: Stack) -> Iterator[Piece]:
        """From the stack that is open."""
        layout, readers = self.layout, list(filter(None, (stack.read, stack.read_variance)))
        uncut = layout.plane_positions if layout.in_angles else ()
        for block in blocks(stack.shape, self.selection, uncut):
            arrays = [read_block(read, layout, block) for read in readers]
            where = [slice(None)] * 2
            if layout.in_angles:
                arrays = [self._resampled(one) for one in arrays]
            else:
                turns = [ascending(layout.values(role)) for role in layout.plane]
                arrays = [one[:, turns[0], turns[1]] for one in arrays]
                for n, role in enumerate(layout.plane):
                    part, size = block[layout.positions[role]], len(layout.values(role))
                    mirrored = slice(size - part.stop, size - part.start)
                    where[n] = part if turns[n].step > 0 else mirrored
            yield Piece(self.ranks[block[layout.positions["energy"]]], where[0], where[1], *arrays)

    def _resampled(self, slices: NDArray[Any]) -> Floats:
        # The grid is one of directions, and so the same at any energy.
        return np.array([to_momenta(one.astype(float), self.layout, 1.0)[0] for one in slices])


def scans_of(
    stack: Stack, layout: Layout, opener: Opener, options: ReadOptions, name: str, along: str | None
) -> Spectra:
    """The spectra of an open stack with an energy axis. `opener` opens it again."""
    series = series_axis(stack, layout, of_energies=False)
    check_series(stack, layout, series, images_each=1)
    stepped = None if along is None else _stepped_axis(layout, along)
    if stepped is not None:
        every = layout.axes[stepped].coordinates
        whole = {layout.axes[stepped].name: (float(every.min()), float(every.max()))}
        if not any(key.casefold() == str(along).casefold() for key in options.select):
            options = replace(options, select={**options.select, **whole})
    position, values = layout.positions["energy"], layout.values("energy")
    scans, history, steps = [], [], None
    for selection, own, facts in parts_of(stack, layout, series, options, name):
        slices, kinetic, level = _energies(layout, own)
        order = np.argsort(kinetic, kind="stable")
        ranks = np.zeros(len(values), dtype=np.intp)
        ranks[slices[order]] = np.arange(len(slices))
        low, high = values[slices[[0, -1]]]
        fixed = {n: indices for n, indices in selection.items() if n != stepped}
        words = in_words(name, layout, fixed, series, own)
        history.append(f"{words}, as {len(slices)} slices from {low:.5g} to {high:.5g} eV.")
        each = [selection]
        if stepped is not None:
            indices = selection[stepped][np.argsort(every[selection[stepped]], kind="stable")]
            steps = Steps(layout.axes[stepped].name, every[indices], layout.axes[stepped].unit)
            each = [selection | {stepped: np.array([n])} for n in indices]
        middle = {position: slices[[len(slices) // 2]]}
        sample = read_map(stack, layout, each[0] | middle, float(kinetic.mean()))
        check_against_horizon(sample, layout, own)
        sources = tuple(InStack(opener, layout, one | {position: slices}, ranks) for one in each)
        blank = blank_map(sample.kx, sample.ky, kinetic, **facts)
        stored = values[slices[order]]
        scans.append(Scan(kinetic[order], blank, sources, stored, layout.in_angles, level))
    return Spectra(scans, dict.fromkeys(history), steps)


def _stepped_axis(layout: Layout, along: str) -> int:
    free = {a.name: n for n, a in enumerate(layout.axes) if n not in layout.positions.values()}
    if not any(free):
        raise InputError("There is no further axis for `along`. If it has no name, give `axes`.")
    position = free[one_of(along, "axis in `along`", list(free))]
    limits.check_size([layout.axes[position].size], limits.MAPS_IN_FILE, "The series")
    values = layout.axes[position].coordinates
    if not np.isfinite(values).all() or len(np.unique(values)) < len(values):
        raise InputError(f"The axis {along} needs finite values, and each of them only once.")
    return position


def _energies(
    layout: Layout, options: ReadOptions
) -> tuple[NDArray[np.intp], Floats, float | None]:
    """The slices to keep, the kinetic energy of each, and that of the Fermi level if known."""
    values = layout.values("energy")
    scale = energies.scale_of_axis(layout, options)
    slices = np.arange(len(values))
    if options.energy:
        slices = energies.cut_axis(values, scale, options)
    kept = values[slices]
    if len(kept) > 1 and np.median(np.diff(np.sort(kept))) > WIDEST_STEP:
        raise InputError(
            f"Its slices lie more than {WIDEST_STEP} eV apart, so each is a map of its own, and "
            "there is no spectrum. Read it as maps."
        )
    kinetic, level = energies.kinetic_axis(kept, scale, options), None
    if scale != "kinetic":
        level = float(kinetic[0] + (kept[0] if scale == "binding" else -kept[0]))
    elif options.photon_energy and options.work_function is not None:
        level = options.photon_energy[0] - options.work_function
    return slices, kinetic, level
