"""Which slices make a map, and at which kinetic energy."""

import logging

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats
from orbitomo.errors import InputError
from orbitomo.io.stack.labels import energy_scale_of
from orbitomo.io.stack.layout import Layout
from orbitomo.io.stack.options import ReadOptions

# Axes are often stored in single precision, and a slice on the edge of a window belongs to it.
ROUNDING = 2e-5  # eV
# How far `energy` may lie from the only slice of a file: the digits that people type.
_NEAR = 0.05  # eV
# An axis of occupied states ends within this of the Fermi level; one that goes on is pump-probe.
_FERMI_EDGE = 0.5  # eV
# The states that are mapped, occupied or excited, lie within this of the Fermi level.
NEAR_FERMI = 6.0  # eV
# In light of more than this, those states leave with more kinetic energy than `NEAR_FERMI`.
_BEYOND_LASERS = 16.0  # eV
# Slices of one spectrum lie no farther apart; maps at different photon energies do.
WIDEST_STEP = 0.5  # eV

_log = logging.getLogger(__name__)


def scale_of_axis(layout: Layout, options: ReadOptions) -> str:
    """One of `ENERGY_SCALES`. The values overrule a label that they belie."""
    axis, values = layout.axes[layout.positions["energy"]], layout.values("energy")
    if options.energy_scale or axis.scale:
        return options.energy_scale or axis.scale
    name, claimed = axis.name, energy_scale_of(axis.name)
    matters = not options.kinetic_energy
    if claimed == "binding" and matters:
        _check_sign(values, options, layout.is_pumped)
    # Whatever the label, occupied states at negative energies are on the scale E − E_F.
    if claimed == "fermi" or values.mean() < 0 or (name == "eV" and values.min() < 0):
        return "fermi"
    if claimed == "binding":
        return claimed
    if values.min() <= 0:
        raise unknown_scale("It does not say what the energy axis measures")
    energetic = min(options.photon_energy, default=0) > _BEYOND_LASERS
    if claimed is None and values.min() < NEAR_FERMI and energetic and matters:
        # For erlab, one `eV` is always E − E_F.
        if name == "eV" and len(values) == 1:
            return "fermi"
        raise unknown_scale(f"{values.min():.3g} eV is low for a kinetic energy in that light")
    return "kinetic"


def _check_sign(values: Floats, options: ReadOptions, is_pumped: bool) -> None:
    """Programs give a binding energy either sign, and only an empty side tells which."""
    side = -1 if values.mean() < 0 else 1
    beyond = (-side * values).max()
    cuts_beyond = min(beyond, -side * (options.energy or [0])[0]) > 0
    # With a pump, a positive axis may hold nothing but excited states.
    if beyond > (0 if is_pumped and side > 0 else _FERMI_EDGE) or cuts_beyond:
        raise unknown_scale("The sign of the binding energies on its axis is not clear")
    if is_pumped and side > 0:
        _log.warning(
            "The binding energies of this pump-probe scan were taken to lie below the Fermi level. "
            "If they are E − E_F, give the energy scale as fermi."
        )


def unknown_scale(cause: str) -> InputError:
    """The error for energies that could be on more than one scale."""
    return InputError(f"{cause}. Give `energy_scale` as kinetic, binding or fermi (E − E_F).")


def cut_axis(values: Floats, scale: str, options: ReadOptions) -> NDArray[np.intp]:
    """The slices at `energy`, which is on the axis's own scale unless `as_binding`."""
    if not options.energy:
        if len(values) > 1:
            raise InputError("Say where to cut the map with `energy`, and how wide with `width`.")
        return np.zeros(1, dtype=np.intp)
    centre = options.energy[0]
    if options.as_binding and scale == "kinetic":
        centre = _fermi_level(options, in_series=True) + contact_potential(options) - centre
    elif options.as_binding and scale == "fermi":
        centre = _from_binding(centre, values)
    return _window(values, centre, scale, options)


def kinetic_axis(values: Floats, scale: str, options: ReadOptions) -> Floats:
    """The kinetic energy at each value of an axis, given that of their mean."""
    middle, sign = float(values.mean()), -1 if scale == "binding" else 1
    axis: Floats = to_kinetic(middle, scale, options) + sign * (values - middle)
    if axis.min() <= 0:
        raise InputError(
            f"The kinetic energies begin at {axis.min():g} eV. Check `energy_scale`, "
            "`photon_energy` and `work_function`, or read a window with `energy` and `width`."
        )
    return axis


def energy_of_image(options: ReadOptions) -> float:
    """The kinetic energy of a map that has no energy axis."""
    if options.kinetic_energy and options.energy:
        raise InputError("There is no energy axis to cut: give `kinetic_energy` without `energy`.")
    if options.kinetic_energy:
        return options.kinetic_energy[0]
    if not options.energy:
        raise InputError(
            "The map's energy is missing. Give `kinetic_energy`; or `energy` with "
            "`energy_scale`, `photon_energy` and `work_function`."
        )
    energy = options.energy[0]
    if options.energy_scale:
        return to_kinetic(energy, options.energy_scale, options)
    if options.as_binding:
        if energy < 0:
            _log.warning(
                "The energy %g eV was taken as E − E_F, an occupied state. For a state above E_F, "
                "give the energy scale as binding.",
                energy,
            )
        return _possible(_fermi_level(options, in_series=True) - abs(energy))
    if options.work_function is not None or energy <= 0:
        raise unknown_scale(f"It is not clear on which scale the `energy` {energy:g} eV is")
    return energy


def contact_potential(options: ReadOptions) -> float:
    """What an electron gains between the sample and the analyser, in eV; 0 if that is not known.

    It leaves with hν − E_B − φ of the sample, and is counted at hν − E_B − φ of the analyser.
    """
    if options.work_function is None or options.analyser_work_function is None:
        return 0.0
    return options.work_function - options.analyser_work_function


def _from_binding(energy: float, values: Floats) -> float:
    """E − E_F. People also write an occupied state with a minus, as it stands on the axis."""
    if energy >= 0 or -energy > values.max() + ROUNDING:
        return -abs(energy)
    if energy < values.min() - ROUNDING:
        return -energy
    raise InputError(
        f"One `energy` for a series is a binding energy, so {energy:g} eV is above E_F; on the "
        f"axis, it is below. For the state below E_F, give {-energy:g}. For the one above, give "
        f"{-energy:g} once for each map."
    )


def _window(values: Floats, centre: float, scale: str, options: ReadOptions) -> NDArray[np.intp]:
    distance, width = np.abs(values - centre), options.width
    if width and (inside := distance <= width / 2 + ROUNDING).any():
        return np.flatnonzero(inside)
    half_step = np.ptp(values) / (2 * len(values) - 2) if len(values) > 1 else _NEAR
    if not values.min() - half_step <= centre <= values.max() + half_step:
        hint = "Give an `energy` on that axis."
        if options.as_binding:
            hint = "For a series, give as `energy` one binding energy, or one value for each file."
        elif scale == "fermi" and centre > 0:
            hint = "The axis is E − E_F, so `energy` is negative for an occupied state."
        raise InputError(f"{centre:g} eV lies outside the energy axis. {hint}")
    nearest = np.array([np.argmin(distance)])
    if width:
        raise InputError(
            f"No slice lies within {width / 2:g} eV of {centre:g} eV; the nearest is at "
            f"{values[nearest[0]]:g} eV. Widen `width`, or leave it out to take that slice."
        )
    return nearest


def to_kinetic(energy: float, scale: str, options: ReadOptions) -> float:
    """The kinetic energy at `energy` on that scale, unless the user has given it."""
    if options.kinetic_energy:
        return options.kinetic_energy[0]
    if scale == "kinetic":
        return _possible(energy - contact_potential(options))
    above_fermi = energy if scale == "fermi" else -energy
    return _possible(_fermi_level(options, in_series=False) + above_fermi)


def _possible(energy: float) -> float:
    if energy <= 0:
        raise InputError(
            f"The kinetic energy comes out as {energy:g} eV. Check `energy`, `energy_scale`, "
            "`photon_energy` and `work_function`."
        )
    return energy


def _fermi_level(options: ReadOptions, *, in_series: bool) -> float:
    """The kinetic energy of electrons from the Fermi level, as they leave the sample."""
    if options.photon_energy and options.work_function is not None:
        return options.photon_energy[0] - options.work_function
    missing = " and ".join(
        f"`{name}`" for name in ("photon_energy", "work_function") if name not in options.given()
    )
    if in_series:
        raise InputError(
            f"One `energy` for a series is a binding energy, which needs {missing}. "
            "Or give one `energy` for each file."
        )
    raise InputError(
        f"The energies count from the Fermi level, so the kinetic energy needs {missing}. "
        "Or give `kinetic_energy` itself."
    )
