"""Which axis of a stack is which, from what the file and the user say. Nothing is guessed."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.stack import Axis, EmissionGeometry, Stack, even_axis, labels
from orbitomo.io.stack.options import Numbers, ReadOptions

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Layout:
    """The axes in Å⁻¹, degrees and eV, and the position of each that has a role."""

    axes: tuple[Axis, ...]
    plane: tuple[str, str]
    positions: dict[str, int]
    geometry: EmissionGeometry | None
    is_pumped: bool

    def values(self, role: str) -> Floats:
        """The values along the axis with that role."""
        values = self.axes[self.positions[role]].values
        assert values is not None, "lay_out has asked for missing values"
        return values

    @property
    def plane_positions(self) -> list[int]:
        """Of the first and the second axis of a map."""
        return [self.positions[role] for role in self.plane]

    @property
    def in_angles(self) -> bool:
        """Whether the maps lie over emission angles, and not over momenta."""
        return self.plane != labels.MOMENTA

    @property
    def frame(self) -> Floats:
        """The matrix that takes the directions at its angles into the sample's frame."""
        return self.geometry.frame if self.geometry else np.eye(3)

    @property
    def tilt_axis(self) -> float | None:
        """If the sample tilts about the slit: the slit's direction, in degrees from kx."""
        x, y, _ = self.frame[:, 0]
        return round(math.degrees(math.atan2(y, x)), 9) % 180 if "tilt" in self.plane else None

    @property
    def has_spectrum(self) -> bool:
        """Whether there is an axis of energies with more than one slice."""
        return "energy" in self.positions and self.axes[self.positions["energy"]].size > 1


def lay_out(stack: Stack, options: ReadOptions) -> Layout:
    """Give each axis its role and its values, or ask for what is missing."""
    if any(axis.size == 0 for axis in stack.axes):
        raise InputError("That is no data at all: export the file again.")
    axes = _with_loose_axes(_renamed(stack.axes, options.axes), stack.loose_axes)
    _check_angles_stay_angles(stack.axes, axes, options)
    geometry = _stated_geometry(stack, axes)
    for n in geometry.positions if geometry else ():
        axes[n] = stack.axes[n]
    positions = _positions(axes)
    plane = _plane(axes, positions)
    limits.check_size((axes[positions[role]].size for role in plane), limits.MAP_PIXELS, "A map")
    if options.energy_axis and "energy" not in positions:
        raise InputError("`energy_axis` is given, but no axis is an energy. Name it in `axes`.")
    if labels.is_pixel(options.unit) and plane == labels.MOMENTA:
        for role in plane:
            size = axes[positions[role]].size
            axes[positions[role]] = even_axis(role, size, 0, 1, "1/Å")
        options = replace(options, unit=None)
    missing = []
    for role, option in (*zip(plane, ("kx", "ky"), strict=True), ("energy", "energy_axis")):
        if role in positions:
            axis = _with_values(axes[positions[role]], getattr(options, option), option)
            axes[positions[role]] = axis
            if axis.values is None and axis.size == 1:
                del positions[role]
            elif axis.values is None:
                missing.append(f"`{option}`")
    if missing:
        series = ""
        if "`energy_axis`" in missing:
            names = ("map" if n == positions["energy"] else a.name for n, a in enumerate(axes))
            series = f" If each slice has its own photon energy, give `axes` as {' '.join(names)}."
        raise InputError(
            f"The calibration is missing. Give {', '.join(missing)}: for each, the values at the "
            f"centres of the first and the last pixel.{series}"
            + " Or give `unit` as pixel, to calibrate on the horizon."
            * ("`kx`" in missing)
        )
    for role, position in positions.items():
        if role in (*plane, "energy", "photon_energy") and axes[position].values is not None:
            unit = options.unit if role in plane and options.unit else axes[position].unit
            axes[position] = _converted(axes[position], role, unit)
    if geometry:
        for n, scale, zero in zip(geometry.positions, geometry.scales, geometry.zeros, strict=True):
            axes[n] = replace(axes[n], values=scale * np.asarray(axes[n].values) - zero)
    is_pumped = stack.is_pumped or any("delay" in axis.name.casefold() for axis in axes)
    return Layout(tuple(axes), plane, positions, geometry, is_pumped)


def _stated_geometry(stack: Stack, named: list[Axis]) -> EmissionGeometry | None:
    """That of the file holds under any names of angles, since its offsets fit no other."""
    if stack.geometry is None:
        return None
    stated, given = (
        [labels.role_of(axes[n].name) for n in stack.geometry.positions]
        for axes in (stack.axes, named)
    )
    if set(given) == set(labels.MOMENTA):
        return None
    if any(role not in (None, own) for role, own in zip(given, stated, strict=True)):
        _log.warning(
            "The angles alpha and beta are read as %s and %s, not as they were named: the file "
            "states %s. To overrule that, remove its attribute.",
            *stated,
            stack.geometry.words,
        )
    return stack.geometry


def _renamed(axes: tuple[Axis, ...], names: tuple[str, ...]) -> list[Axis]:
    renamed = list(axes)
    if not names:
        return renamed
    long_axes = [n for n, axis in enumerate(axes) if axis.size > 1 or len(names) == len(axes)]
    if len(names) != len(long_axes):
        raise InputError(f"`axes` needs {len(long_axes)} names, in that order, not {len(names)}.")
    for n, name in zip(long_axes, names, strict=True):
        # "energy" must not wipe out a name that says more, such as "binding energy".
        if name.casefold() != "energy" or labels.role_of(axes[n].name) != "energy":
            scale = "" if labels.energy_scale_of(name) else axes[n].scale
            renamed[n] = replace(axes[n], name=name, scale=scale)
    return renamed


def _with_loose_axes(axes: list[Axis], loose: tuple[Axis, ...]) -> list[Axis]:
    """A loose axis belongs to the dimension of its name, or to the only one of its length."""
    sizes = [axis.size for axis in axes]
    for n, axis in enumerate(axes):
        role = labels.role_of(axis.name)
        fitting = [one for one in loose if one.size == axis.size > 1]
        if axis.name:
            fitting = [one for one in fitting if labels.role_of(one.name) == role]
        if len(fitting) == 1 and (axis.name or sizes.count(axis.size) == 1):
            keeps_name = role == "energy" and labels.energy_scale_of(axis.name)
            axes[n] = replace(fitting[0], name=axis.name) if keeps_name else fitting[0]
    return axes


def _check_angles_stay_angles(
    stored: tuple[Axis, ...], axes: list[Axis], options: ReadOptions
) -> None:
    for old, new in zip(stored, axes, strict=True):
        role = labels.role_of(new.name) or ""
        was_angle = old.values is not None and labels.is_angle(old.name, old.unit)
        if was_angle and role in labels.MOMENTA and not (options.unit or getattr(options, role)):
            raise _needs_geometry(f"The axis {old.name} is an angle, and no momentum", stored)


def _needs_geometry(cause: str, axes: Sequence[Axis]) -> InputError:
    has_units = all(axis.unit for axis in axes if labels.is_angle(axis.name, axis.unit))
    return InputError(
        f"{cause}. Name the axes in `axes`, in that order: "
        "theta_x and theta_y for a deflector, slit and tilt for a tilted sample, or polar "
        "and azimuth; and energy."
        + " Give `unit` too: erlab's is deg, and PyARPES's is rad."
        * (not has_units)
    )


def _positions(axes: list[Axis]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for n, axis in enumerate(axes):
        if (role := axis.role) in positions:
            raise InputError(f"Two axes are both {role}. Name each in `axes`, in that order.")
        if role is not None:
            positions[role] = n
    if {"slit", "theta_y"} <= positions.keys() and "theta_x" not in positions:
        # Beside a deflector, the angle on the slit is the first of its two.
        positions["theta_x"] = positions.pop("slit")
    return positions


def _plane(axes: list[Axis], positions: dict[str, int]) -> tuple[str, str]:
    for plane in labels.PLANES:
        if all(role in positions and axes[positions[role]].size > 1 for role in plane):
            return plane
    energies = [positions.get(role) for role in ("energy", "photon_energy", "map")]
    free = [axis for n, axis in enumerate(axes) if axis.size > 1 and n not in energies]
    momenta = sum(bool(labels.in_inverse_angstrom(axis.unit)) for axis in free)
    angles = sum(labels.is_angle(axis.name, axis.unit) for axis in free)
    if len(free) < 2 or (len(free) == 2 and momenta + angles == 1 and all(a.unit for a in free)):
        raise InputError(
            "That is no momentum map, which needs two axes of momentum or of emission angle. "
            f"{'The second is' if free and len(axes) > 1 else 'They are'} missing."
        )
    if angles >= 2 or (angles and len(free) == 2 and not momenta):
        raise _needs_geometry("The geometry of the angles is missing", axes)
    raise InputError(
        "It does not say which axes are kx and ky. Name all axes in `axes`, in that order, "
        f"for example: {'energy ' * (len(axes) > 2)}ky kx."
    )


def _with_values(axis: Axis, given: Numbers, option: str) -> Axis:
    if not given:
        return axis
    if len(given) not in (2, axis.size):
        raise InputError(f"`{option}` needs the first and the last value, or all {axis.size}.")
    limits.check_size([axis.size], limits.MAP_PIXELS, "An axis")
    values = np.array(given)
    if len(given) != axis.size:
        values = np.linspace(given[0], given[1], axis.size)
    unit = "eV" if axis.role == "energy" else "1/Å" if axis.role in labels.MOMENTA else "deg"
    return replace(axis, values=values, unit=unit)


def _converted(axis: Axis, role: str, unit: str) -> Axis:
    assert axis.values is not None
    if role.endswith("energy"):
        factor = labels.in_electronvolts(unit or "eV")
        remedy = "Give its values in eV as `energy_axis`."
    elif role in labels.MOMENTA:
        factor = labels.in_inverse_angstrom(unit or "1/Å")
        remedy = "Give `unit` as 1/A or 1/nm, give `kx` and `ky`, or name angles in `axes`."
    else:
        factor, remedy = labels.in_degrees(unit), "Give `unit` as deg or rad."
    if factor is None:
        fault = f"cannot have the unit '{unit}'" if unit else "has no unit"
        raise InputError(f"The axis {role} {fault}. {remedy}")
    with np.errstate(over="ignore"):
        values = factor * np.asarray(axis.values, dtype=np.float64)
    if not (np.abs(values) < 1e9).all():
        raise InputError(f"The axis {role} has values that are not finite, or absurdly large.")
    return replace(axis, values=values, unit=unit)
