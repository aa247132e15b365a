"""What a laboratory makes of the electrons that arrive: aperture, backgrounds, flux and noise."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats, number, whole_number
from orbitomo.errors import InputError
from orbitomo.light import Light
from orbitomo.maps import MomentumMap, MomentumMaps, inside_horizon
from orbitomo.simulate.detector import Detector
from orbitomo.simulate.substrate import band_pattern

_MOST_COUNTS = 1e18  # NumPy draws Poisson numbers as 64-bit integers


def measure(
    exact: MomentumMaps, detector: Detector, counts: float | None = None, seed: int = 0
) -> MomentumMaps:
    """What the detector records of sharp, centred, noiseless maps that share their axes.

    The maps keep their pixels, on axes that are moved by the detector's `centre`. The blur is
    taken on those pixels, so it is right only if they are not much wider than it.
    """
    kx, ky = exact[0].kx, exact[0].ky
    if detector.kx is not None or detector.ky is not None:
        raise InputError("Given maps keep their pixels. Leave out the detector's kx and ky.")
    if not all(np.array_equal(one.kx, kx) and np.array_equal(one.ky, ky) for one in exact):
        raise InputError("These maps have different axes. Measure each on its own.")
    along_x, along_y = detector.blur_matrix(kx, kx), detector.blur_matrix(ky, ky)
    arriving = []
    for one in exact:
        check_countable(one.light, detector, counts)
        blurred = along_x @ np.nan_to_num(one.intensity) @ along_y.T
        masked = np.isnan(one.intensity) & inside_horizon(one)
        arriving.append(replace(one, intensity=np.where(masked, np.nan, blurred)))
    rng = np.random.default_rng(whole_number(seed, "The seed", least=0))
    axes = kx + detector.centre[0], ky + detector.centre[1]
    return recorded(arriving, axes, detector, counts, rng)


def check_countable(light: Light | None, detector: Detector, counts: float | None) -> None:
    """Refuse a number of electrons that cannot be drawn, or that the light does not have."""
    if counts is not None and number(counts, "The number of counts", above=0) > _MOST_COUNTS:
        raise InputError("More than 10¹⁸ counts cannot be drawn. Leave them out for exact maps.")
    has_electrons = counts is not None or detector.background or detector.substrate
    if light and light.polarisation == "CDAD" and has_electrons:
        raise InputError("CDAD is a difference, with no counts or background. Use C+ and C-.")


def recorded(
    arriving: Sequence[MomentumMap],
    axes: tuple[Floats, Floats],
    detector: Detector,
    counts: float | None,
    rng: np.random.Generator,
) -> MomentumMaps:
    """Centred and blurred maps as the detector records them, on its own `axes`."""
    stack = np.array([_with_backgrounds(one, detector) for one in arriving])
    if not np.nan_to_num(stack).any():
        raise InputError(
            "No electron reaches the detector: the orbital is zero, or no pixel lies inside the "
            "horizon and the aperture. Check the energies and the detector's axes."
        )
    # Without a flux error nothing is drawn, so that a seed gives the noise that it always gave.
    if detector.flux_error:
        stack *= 1 + detector.flux_error * rng.uniform(-1, 1, (len(stack), 1, 1))
    if counts is not None:
        measured = np.isfinite(stack)
        # Circular light can leave round-off below zero at the zeros of its factor.
        rates = np.maximum(stack[measured], 0)
        stack[measured] = rng.poisson(rates / rates.sum() * counts)
    return MomentumMaps(
        replace(one, intensity=image, kx=axes[0], ky=axes[1], resolution=detector.resolution)
        for one, image in zip(arriving, stack, strict=True)
    )


def _with_backgrounds(one: MomentumMap, detector: Detector) -> Floats:
    passed = np.isfinite(one.intensity)
    if detector.aperture is not None:
        passed &= np.hypot(one.kx[:, None], one.ky) <= detector.aperture
    lit = passed & inside_horizon(one)
    bands = band_pattern(one, lit, detector.blur_width) if detector.substrate else None
    return detector.record(np.where(passed, one.intensity, 0.0), lit, bands)
