"""From a stack to maps. Only the slices that a map needs are read."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from orbitomo.base.checks import Floats, one_of
from orbitomo.base.units import momentum
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.stack import Reader, Stack, energies, labels
from orbitomo.io.stack.angles import to_momenta
from orbitomo.io.stack.blocks import Selection, blocks, read_block
from orbitomo.io.stack.layout import Layout
from orbitomo.io.stack.options import ReadOptions
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.spectra import steps_at


class Part(NamedTuple):
    """What a stack holds at one photon energy: a scan, through which a map is a cut."""

    selection: Selection
    options: ReadOptions
    facts: dict[str, Any]
    """Fields of its maps."""


def cut_maps(stack: Stack, layout: Layout, options: ReadOptions, name: str) -> MomentumMaps:
    """The maps of a stack."""
    series = series_axis(stack, layout, of_energies=stack.is_series and not options.energy)
    check_series(stack, layout, series, images_each=1 + (stack.read_variance is not None))
    # A stored work function is no reason to doubt that an image's high `energy` is kinetic.
    is_kinetic = min(options.energy, default=0) > energies.NEAR_FERMI and not (
        options.work_function is not None or "energy" in layout.positions
    )
    maps, history = [], []
    for selection, own, facts in parts_of(stack, layout, series, options, name):
        scaled = own
        if is_kinetic and not (own.as_binding or own.energy_scale):
            scaled = replace(own, energy_scale="kinetic")
        selection, kinetic_energy = _at_energy(layout, selection, scaled)
        one = read_map(stack, layout, selection, kinetic_energy)
        if not stack.is_series:
            check_against_horizon(one, layout, own)
        maps.append(replace(one, **facts))
        history.append(f"{in_words(name, layout, selection, series, own)}.")
    return MomentumMaps(maps, dict.fromkeys(history))


def parts_of(
    stack: Stack, layout: Layout, series: int | None, options: ReadOptions, name: str
) -> list[Part]:
    """One for each index along the axis `series`, or the only one."""
    count = 1 if series is None else stack.shape[series]
    further = _further_axes(layout, series, options)
    options = _with_stored_energies(options, stack, layout, count)
    tilt_axis = layout.tilt_axis if options.tilt_axis is None else options.tilt_axis
    parts = []
    for index in range(count):
        own = options.for_one(index, count, "map")
        facts: dict[str, Any] = {
            "photon_energy": own.photon_energy[0] if own.photon_energy else None,
            "name": name if count == 1 else "",
            "tilt_axis": None if tilt_axis == "none" else tilt_axis,
        }
        if len(stack.inner_potential) == count:
            facts["inner_potential"] = stack.inner_potential[index]
        selection = further | ({} if series is None else {series: np.array([index])})
        parts.append(Part(selection, own, facts))
    return parts


def series_axis(stack: Stack, layout: Layout, *, of_energies: bool) -> int | None:
    """The axis along which the photon energy changes; `of_energies` if the energy axis may be."""
    roles = ["map", "photon_energy"] + ["energy"] * of_energies
    found = [layout.positions[role] for role in roles if role in layout.positions]
    return max(found, key=lambda position: stack.shape[position], default=None)


def check_series(stack: Stack, layout: Layout, series: int | None, images_each: int) -> None:
    """Refuse a series that is too long, or whose images do not fit in memory."""
    count = 1 if series is None else stack.shape[series]
    limits.check_size([count], limits.MAPS_IN_FILE, "The series")
    plane = [stack.shape[position] for position in layout.plane_positions]
    limits.check_held([count, *plane], 8 * images_each + limits.WORKING_BYTES / count, "The maps")


def _with_stored_energies(
    options: ReadOptions, stack: Stack, layout: Layout, count: int
) -> ReadOptions:
    """The user's word counts first, then an axis, then an attribute."""
    stored = stack.photon_energy
    if "photon_energy" in layout.positions:
        values = layout.axes[layout.positions["photon_energy"]].values
        stored = stored if values is None else tuple(values.tolist())
    # Programs store 0 or NaN for "not known".
    usable = len(stored) in (1, count) and all(0 < energy < math.inf for energy in stored)
    analyser = _first_known(options.analyser_work_function, stack.analyser_work_function)
    return replace(
        options,
        photon_energy=options.photon_energy or (stored if usable else ()),
        work_function=_first_known(options.work_function, stack.work_function, analyser),
        analyser_work_function=analyser,
    )


def _first_known(*energies: float | None) -> float | None:
    return next((energy for energy in energies if energy is not None), None)


def _further_axes(layout: Layout, series: int | None, options: ReadOptions) -> Selection:
    """The slices along axes such as a delay: the nearest to a value, or all within a range."""
    taken = [series, *(layout.positions.get(role) for role in (*layout.plane, "energy"))]
    free = {n: axis for n, axis in enumerate(layout.axes) if n not in taken}
    names = [axis.name for axis in free.values()]
    if options.select and not names:
        raise InputError("There is no further axis for `select` to choose from.")
    wanted = {one_of(key, "axis in `select`", names): at for key, at in options.select.items()}
    selection = {}
    for position, axis in free.items():
        limits.check_size([axis.size], limits.MAP_PIXELS, "An axis")
        values = axis.coordinates
        at = wanted.get(axis.name, () if axis.size > 1 else (values[0],))
        if len(at) not in (1, 2):
            remedy = "one value, or a range to sum" if axis.name else "once `axes` has named it"
            raise InputError(f"Choose from the axis {axis} with `select`: {remedy}.")
        chosen = steps_at(values, at)
        if not len(chosen):
            raise InputError(f"`select` matches no slice of the axis {axis}.")
        selection[position] = chosen
    return selection


def _at_energy(
    layout: Layout, selection: Selection, options: ReadOptions
) -> tuple[Selection, float]:
    if "energy" not in layout.positions:
        return selection, energies.energy_of_image(options)
    position, values = layout.positions["energy"], layout.values("energy")
    scale = energies.scale_of_axis(layout, options)
    offered = selection.get(position, np.arange(len(values)))
    slices = offered[energies.cut_axis(values[offered], scale, options)]
    middle = float(values[slices].mean())
    return selection | {position: slices}, energies.to_kinetic(middle, scale, options)


def read_map(stack: Stack, layout: Layout, selection: Selection, energy: float) -> MomentumMap:
    """The sum of the selected slices, as a map at that kinetic energy."""
    first, second = layout.values(layout.plane[0]), layout.values(layout.plane[1])
    images = []
    for read in filter(None, (stack.read, stack.read_variance)):
        pixels = _summed(read, stack.shape, layout, selection)
        if layout.in_angles:
            pixels, first, second = to_momenta(pixels, layout, energy)
        images.append(pixels)
    return MomentumMap(images[0], first, second, energy, images[1] if images[1:] else None)


def _summed(read: Reader, shape: tuple[int, ...], layout: Layout, selection: Selection) -> Floats:
    """The sum of the selected slices, as [first, second] axis of the plane."""
    total = np.zeros([shape[position] for position in layout.plane_positions])
    for block in blocks(shape, selection, layout.plane_positions):
        with np.errstate(invalid="ignore", over="ignore"):
            total += read_block(read, layout, block).sum(axis=0, dtype=np.float64)
    return total


def check_against_horizon(one: MomentumMap, layout: Layout, options: ReadOptions) -> None:
    """No electron lies beyond the horizon, which exposes a wrong unit or a wrong energy scale."""
    horizon = momentum(one.kinetic_energy)
    measured = np.isfinite(one.intensity)
    if not measured.any() or labels.is_pixel(options.unit):
        return
    signal = np.maximum(np.nan_to_num(one.intensity - np.median(one.intensity[measured])), 0)
    beyond = np.hypot(one.kx[:, None], one.ky[None, :]) > 1.1 * horizon
    share = signal[beyond].sum() / (signal.sum() or 1)
    cause = (
        f"At a kinetic energy of {one.kinetic_energy:.4g} eV, {share:.0%} of the signal would "
        f"lie beyond the horizon at {horizon:.3g} Å⁻¹"
    )
    if share > 0.5 and not layout.axes[layout.plane_positions[0]].unit:
        raise InputError(
            f"{cause}, and the axes have no unit. Give `unit` as 1/A or 1/nm, or `kx` and `ky`."
        )
    position = layout.positions.get("energy")
    axis = None if position is None else layout.axes[position]
    labelled = axis and (axis.scale or labels.energy_scale_of(axis.name))
    if options.energy_scale or options.kinetic_energy:
        return
    if share > (0.8 if labelled else 0.5):
        raise energies.unknown_scale(cause)
    negative = position is not None and layout.values("energy").min() < 0
    if layout.in_angles and position is not None and not (labelled or negative):
        raise energies.unknown_scale("It does not say what the energy axis measures")


def in_words(
    name: str, layout: Layout, selection: Selection, series: int | None, options: ReadOptions
) -> str:
    """The line of the history, without its full stop."""
    parts = [f"Read {name}"]
    for position, indices in selection.items():
        axis = layout.axes[position]
        if position != series and axis.size > 1:
            values = axis.coordinates[indices]
            where = f"{axis.name or 'axis'} {values[0]:.5g}"
            many = f"the sum of {len(values)} slices from {where} to {values[-1]:.5g}"
            parts.append(many if len(values) > 1 else f"the slice at {where}")
    if layout.in_angles:
        parts.append(f"resampled from the angles {' and '.join(layout.plane)}")
    if layout.geometry:
        parts[-1] += f" ({layout.geometry.words})"
    if energies.contact_potential(options):
        parts.append(
            f"with work functions of {options.work_function:g} eV for the sample and "
            f"{options.analyser_work_function:g} eV for the analyser"
        )
    return ", ".join(parts)
