"""From maps in any unit, on any pixels, to counted electrons on one grid."""

import math

import numpy as np

from orbitomo.base.checks import Floats, Mask
from orbitomo.errors import InputError
from orbitomo.grids.fourier import edges_of
from orbitomo.grids.paper import centred_axis
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.measurement.noise import NoiseMeter
from orbitomo.prepare.pixels import usable
from orbitomo.prepare.polarisation import WEAKEST
from orbitomo.solver.fit import Counts

# Averaging over such a pixel, in Å⁻¹, dims the fringes between atoms 10 Å apart by 4%.
COARSEST_STEP = 0.1
# For a fit whose model has that averaging, as a blur.
COARSEST_WITH_BLUR = 0.12
# Valence orbitals have nothing left at a larger k∥, in Å⁻¹.
WIDEST_MOMENTUM = 8.0
# In eV. The paper's method then needs a grid of 256³ voxels.
HIGHEST_ENERGY = 550.0
# Maps with no noise at all count as this many electrons.
_MOST_ELECTRONS = 1e12


def count_electrons(maps: MomentumMaps, step: float = COARSEST_STEP) -> Counts:
    """The maps on pixels of about `step` Å⁻¹, unless their own are larger.

    The number of electrons comes from the noise itself, so the maps' unit does not matter.
    """
    _check_maps(maps)
    kx, ky = (_common_axis(maps, name, step) for name in ("kx", "ky"))
    unit = max(np.abs(one.intensity[usable(one)]).max(initial=0) for one in maps)
    sums, meter = np.zeros((6, len(maps), len(kx), len(ky))), NoiseMeter()
    for index, one in enumerate(maps):
        along_x, along_y = _shares(one.kx, kx), _shares(one.ky, ky)
        electrons, exposure, background = _as_poisson(one, unit)
        meter.add(electrons, exposure, background, along_x, along_y)
        subtracted = (
            exposure * np.nan_to_num(0 if one.subtracted is None else one.subtracted) / unit
        )
        exposure, dose = _with_and_without_light(one, exposure)
        terms = electrons, exposure, background, dose * np.nan_to_num(one.kz) ** 2, dose, subtracted
        sums[:, index] = [along_x @ term @ along_y.T for term in terms]
    electrons, exposure, background, kz_squares, dose, subtracted = sums
    images = zip(maps, electrons - background, strict=True)
    strengths = np.array(
        [(abs(image) if one.is_difference else image).sum() for one, image in images]
    )
    signal = strengths.sum()
    if signal <= 0:
        raise InputError(
            "The maps add up to nothing above zero near normal emission, so there is no orbital "
            "to find. Check the energy that was cut out, and the background that was subtracted."
        )
    per_electron = max(meter.factor(), signal / _MOST_ELECTRONS)
    most = exposure.max()
    return Counts(
        kx,
        ky,
        electrons=electrons / per_electron,
        exposure=exposure / most,
        background=background / per_electron,
        kz=np.sqrt(kz_squares / np.where(dose > 0, dose, 1)),
        dose=dose / most,
        subtracted=subtracted / per_electron,
        unit=unit * per_electron / most,
        strengths=strengths / per_electron,
    )


def _with_and_without_light(one: MomentumMap, exposure: Floats) -> tuple[Floats, Floats]:
    if one.light is None or one.is_difference:
        return exposure, exposure
    factor = np.nan_to_num(one.light.factor_on(one))
    if one.light_divided:
        return exposure, exposure / np.where(factor > 0, factor, np.inf)
    return exposure * factor * (factor > WEAKEST * factor.max()), exposure


def _check_maps(maps: MomentumMaps) -> None:
    highest = max(one.kinetic_energy + one.inner_potential for one in maps)
    if highest > HIGHEST_ENERGY:
        raise InputError(
            f"The shell of a map at {highest:.5g} eV is outside the grid, which ends at "
            f"{HIGHEST_ENERGY:g} eV. Check that the energies are kinetic, and in eV."
        )
    if not any(usable(one).any() for one in maps):
        raise InputError(
            "No map has a measured pixel inside its horizon: all are NaN, or beyond "
            "|k∥| = 0.512 √E. Check that the axes are in Å⁻¹ and the energies kinetic, in eV."
        )
    if not any((one.intensity[usable(one)] > 0).any() for one in maps):
        raise InputError("Every measured pixel is zero or negative, so there is nothing to find.")


def _common_axis(maps: MomentumMaps, name: str, step: float) -> Floats:
    """Whole pixels of the finest map, placed so that they coincide where they can."""
    axes = [getattr(one, name) for one in maps]
    finest = min(axes, key=lambda axis: np.diff(axis).mean())
    pixel = float(np.diff(finest).mean())
    merged = max(1, math.floor(step / pixel + 0.1))
    # Whether zero is nearer to the edge of a merged pixel than to its middle.
    on_edge = (np.abs(finest).min() > pixel / 4) == (merged % 2 == 1)
    reach = max(min(one.radius, np.abs(axis).max()) for one, axis in zip(maps, axes, strict=True))
    half = max(2, math.ceil(min(reach, WIDEST_MOMENTUM) / (merged * pixel) - 1e-6))
    return centred_axis(2 * half + (not on_edge), merged * pixel)


def _shares(pixels: Floats, bins: Floats) -> Floats:
    """`[bin, pixel]`: the part of each pixel's width that lies in each bin."""
    old, new = edges_of(pixels), edges_of(bins)
    overlap = np.minimum.outer(new[1:], old[1:]) - np.maximum.outer(new[:-1], old[:-1])
    shares: Floats = overlap / np.diff(old)
    # A sliver that round-off makes would count as a measured pixel.
    return np.where(shares > 1e-3, shares, 0.0)


def _as_poisson(one: MomentumMap, unit: float) -> tuple[Floats, Floats, Floats]:
    """The electrons, exposure and background of each pixel, but for a factor common to all.

    A variance V and a gain G are those of V/G² electrons, of which I/G are signal.
    """
    measured = usable(one)
    intensity = np.where(measured, one.intensity / unit, 0.0)
    if one.variance is None and not one.is_difference:
        gain = np.ones_like(intensity)
        variance = intensity + _subtracted_level(intensity, measured)
    else:
        variance, gain = (np.where(measured, values / unit, 0.0) for values in one.noise())
        variance = variance / unit
        # Noise that does not follow the signal is that of a high background. If it does follow
        # it, as when the variance is the counts, this is the gain itself.
        lit = (intensity > 0) & (variance > 0)
        gain = np.where(gain > 0, gain, (variance[lit] / intensity[lit]).min() if lit.any() else 1)
    exposure = measured / gain
    electrons = np.maximum(variance * exposure, np.maximum(intensity, 0)) * exposure
    return electrons, exposure, np.maximum(electrons - intensity * exposure, 0)


def _subtracted_level(intensity: Floats, measured: Mask) -> float:
    """The background that negative values betray, if the map is otherwise proportional to counts.

    It is at least the deepest value, and such that the noise grows with the signal as it does.
    """
    negative = intensity[intensity < 0]
    if not negative.size:
        return 0.0
    floor = float(np.mean(negative**2))
    both = measured[1:-1] & measured[2:] & measured[:-2]
    scatter, level = np.diff(intensity, 2, axis=0)[both] ** 2 / 6, intensity[1:-1][both]
    deepest = float(-negative.min())
    if level.sum() <= 0:
        return deepest
    slope = max((scatter - floor).sum() / level.sum(), floor / max(intensity.max(), deepest))
    return max(float(floor / slope), deepest)
