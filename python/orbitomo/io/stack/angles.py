"""Maps over two emission angles, resampled onto (kx, ky)."""

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import momentum
from orbitomo.errors import InputError
from orbitomo.io import limits


def to_momenta(
    pixels: Floats, plane: tuple[str, str], angles: tuple[Floats, Floats], kinetic_energy: float
) -> tuple[Floats, Floats, Floats]:
    """`(pixels, kx, ky)`, interpolated linearly onto about as many square pixels as were given."""
    from scipy.interpolate import RegularGridInterpolator

    pixels, first, second = _ascending(pixels, plane, angles)
    x, y = _direction(plane[0], *np.meshgrid(first, second, indexing="ij", sparse=True))
    step = max(np.sqrt(np.ptp(x) * np.ptp(y) / pixels.size), 1e-9)
    along_x, along_y = (
        step * np.arange(np.floor(part.min() / step), np.ceil(part.max() / step) + 1)
        for part in (x, y)
    )
    limits.check_size((len(along_x), len(along_y)), 2 * limits.MAP_PIXELS, "The map")
    x, y = np.meshgrid(along_x, along_y, indexing="ij")
    sample = RegularGridInterpolator((first, second), pixels, bounds_error=False)
    with np.errstate(invalid="ignore"):
        one, other = _angles(plane[0], x, y)
    if plane[0] == "polar":
        # A negative polar angle looks along the opposite azimuth.
        near, far = (
            sample((sign * one, second[0] + (other + turn - second[0]) % (2 * np.pi)))
            for sign, turn in ((1, 0), (-1, np.pi))
        )
        resampled = np.where(np.isnan(near), far, near)
    else:
        resampled = sample((one, other))
    radius = momentum(kinetic_energy)
    return resampled, radius * along_x, radius * along_y


def _ascending(
    pixels: Floats, plane: tuple[str, str], angles: tuple[Floats, Floats]
) -> tuple[Floats, Floats, Floats]:
    """The pixels over ascending angles in radians, with a full turn of the azimuth closed."""
    for name, axis in zip(plane, angles, strict=True):
        if len(np.unique(axis)) < len(axis):
            raise InputError(f"The angle {name} has the same value twice.")
        if name != "azimuth" and np.abs(axis).max() > 90 + 1e-4:
            raise InputError(f"The angle {name} passes 90°. Count it from the surface normal.")
    first, second = (np.radians(np.sort(axis)) for axis in angles)
    pixels = pixels[np.ix_(*(np.argsort(axis) for axis in angles))]
    gap = second[0] + 2 * np.pi - second[-1]
    if plane[1] == "azimuth" and 1e-9 < gap < 1.5 * np.diff(second).max():
        return np.hstack([pixels, pixels[:, :1]]), first, np.append(second, second[-1] + gap)
    return pixels, first, second


def _direction(geometry: str, first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """(kx, ky) / |k| at the two angles."""
    if geometry == "polar":
        return np.sin(first) * np.cos(second), np.sin(first) * np.sin(second)
    if geometry == "slit":
        return np.sin(first), np.cos(first) * np.sin(second)
    shrink = np.sinc(np.hypot(first, second) / np.pi)
    return first * shrink, second * shrink


def _angles(geometry: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The inverse of `_direction`; NaN beyond the horizon."""
    polar = np.arcsin(np.hypot(x, y))
    if geometry == "polar":
        return polar, np.arctan2(y, x)
    if geometry == "slit":
        return np.arcsin(x), np.arctan2(y, np.cos(polar))
    shrink = np.sinc(polar / np.pi)
    return x / shrink, y / shrink
