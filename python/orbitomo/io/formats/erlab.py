"""erlab's angles `alpha` and `beta`, which its attribute `configuration` gives their meaning.

The conventions are those of its conversion to momenta, in `erlab.analysis.kspace`.
"""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io.formats.fields import as_number
from orbitomo.io.stack import EmissionGeometry, Stack, labels

_TILTED, _DEFLECTED = ("slit", "tilt"), ("theta_x", "theta_y")
# For each configuration: what alpha and beta are, and the directions in which they grow.
_CONFIGURATIONS = {
    1: (_TILTED, (-1, 0, 0), (0, -1, 0)),
    2: (_TILTED, (0, 1, 0), (1, 0, 0)),
    3: (_DEFLECTED, (-1, 0, 0), (0, -1, 0)),
    4: (_DEFLECTED, (0, 1, 0), (-1, 0, 0)),
}
# Where erlab and PyARPES keep the geometry, normal emission, and the angle along the slit.
_SETTING = re.compile("configuration|(alpha|beta|delta|theta|phi|psi|chi|xi)_offset|xi")
# A motor that stands still reads back within this.
_AT_REST = 0.1  # degrees

_log = logging.getLogger(__name__)


def with_configuration(stack: Stack, notes: Mapping[Any, Any]) -> Stack:
    """The stack with the geometry that attributes and coordinates state, or a word on why not."""
    names = [axis.name if axis.size > 1 else "" for axis in stack.axes]
    number = as_number(notes.get("configuration"))
    if number not in _CONFIGURATIONS or not {"alpha", "beta"} <= {*names}:
        if sum(labels.is_angle(axis.name, axis.unit) for axis in stack.axes) > 1:
            _warn_of_settings(notes)
        return stack
    geometry = _geometry(int(number), (names.index("alpha"), names.index("beta")), notes)
    axes = list(stack.axes)
    for n, name in zip(geometry.positions, _CONFIGURATIONS[int(number)][0], strict=True):
        axes[n] = replace(axes[n], name=name, unit=axes[n].unit or "deg")
    return replace(stack, axes=tuple(axes), geometry=geometry)


def _geometry(
    number: int, positions: tuple[int, int], notes: Mapping[Any, Any]
) -> EmissionGeometry:
    from scipy.spatial.transform import Rotation

    plane, along, across = _CONFIGURATIONS[number]
    # The coordinate `delta` does not count: erlab turns a map by the offset alone.
    delta, xi = _angle(notes, "delta_offset"), _from_normal(notes, "xi")
    beta = _angle(notes, "beta_offset") if plane == _TILTED else 0.0
    chi = _from_normal(notes, "chi") if plane == _DEFLECTED else 0.0
    # In type 2, xi turns the sample along the slit before beta does across it.
    shift, lean = (xi, 0.0) if number == 2 else (0.0, xi)
    turn = Rotation.from_euler("ZYX", [delta, lean, chi], degrees=True).as_matrix()
    scales = _scale(notes, "alpha_scale"), _scale(notes, "beta_scale")
    angles = {"beta": beta, "xi": xi, "chi": chi}
    words = [f"erlab's configuration {number}", *[f"turned by {delta:.4g}°"] * bool(delta)]
    words += [f"{name} {at:.4g}° off normal" for name, at in angles.items() if at]
    words += [f"the angles scaled by {scales[0]:.4g} and {scales[1]:.4g}"] * (scales != (1, 1))
    frame = turn @ np.transpose([along, across, (0, 0, 1)])
    return EmissionGeometry(", ".join(words), positions, scales, (shift, beta), frame)


def _from_normal(notes: Mapping[Any, Any], motor: str) -> float:
    offset = _angle(notes, f"{motor}_offset")
    if offset and motor not in notes:
        _log.warning("%s_offset is stored, but not %s itself, which is taken as 0.", motor, motor)
    return _angle(notes, motor) - offset


def _angle(notes: Mapping[Any, Any], key: str) -> float:
    values = [n for n in map(as_number, np.ravel(notes.get(key, ()))) if n is not None] or [0.0]
    if max(values) - min(values) > _AT_REST:
        raise InputError(
            f"The angle {key} runs from {min(values):g}° to {max(values):g}°, but a map over alpha "
            "and beta has one. Select it in erlab, or convert the data to momenta there."
        )
    return float(np.mean(values))


def _scale(notes: Mapping[Any, Any], key: str) -> float:
    scale = as_number(notes.get(key, 1.0))
    if scale is None or scale <= 0:
        raise InputError(f"The attribute {key} should be a positive number. Mend or remove it.")
    return scale


def _warn_of_settings(notes: Mapping[Any, Any]) -> None:
    numbers = {key: as_number(notes[key]) for key in notes if _SETTING.fullmatch(str(key))}
    if settings := [f"{key} = {number:.4g}" for key, number in numbers.items() if number]:
        _log.warning(
            "The angles are read as they are stored, without %s. Convert the data to momenta "
            "where it came from, or let prepare find normal emission.",
            ", ".join(settings),
        )
