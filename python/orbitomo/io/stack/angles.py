"""Maps over two emission angles, resampled onto (kx, ky)."""

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.base.units import momentum
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.stack.layout import Layout


def to_momenta(pixels: Floats, layout: Layout, energy: float) -> tuple[Floats, Floats, Floats]:
    """`(pixels, kx, ky)`, interpolated linearly onto about as many square pixels as were given."""
    from scipy.interpolate import RegularGridInterpolator

    plane, frame = layout.plane, layout.frame
    angles = layout.values(plane[0]), layout.values(plane[1])
    pixels, first, second = _ascending(pixels, plane, angles)
    own = _direction(plane[0], *np.meshgrid(first, second, indexing="ij"))
    step = max(np.sqrt(np.ptp(own[0]) * np.ptp(own[1]) / pixels.size), 1e-9)
    ends = [
        (np.floor(part.min() / step), np.ceil(part.max() / step) + 1)
        for part in np.tensordot(frame[:2], own, 1)
    ]
    limits.check_size((stop - start for start, stop in ends), 2 * limits.MAP_PIXELS, "The map")
    along_x, along_y = (step * np.arange(start, stop) for start, stop in ends)
    x, y = np.meshgrid(along_x, along_y, indexing="ij")
    sample = RegularGridInterpolator((first, second), pixels, bounds_error=False)
    with np.errstate(invalid="ignore"):
        z = np.sqrt(1 - x**2 - y**2)  # NaN beyond the horizon
        one, other = _angles(plane[0], *np.tensordot(frame.T, np.array([x, y, z]), 1))
    if plane[0] == "polar":
        # A negative polar angle looks along the opposite azimuth.
        near, far = (
            sample((sign * one, second[0] + (other + turn - second[0]) % (2 * np.pi)))
            for sign, turn in ((1, 0), (-1, np.pi))
        )
        resampled = np.where(np.isnan(near), far, near)
    else:
        resampled = sample((one, other))
    radius = momentum(energy)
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


def _direction(geometry: str, first: Floats, second: Floats) -> Floats:
    """(kx, ky, kz) / |k| at the two angles."""
    sin, cos = np.sin(first), np.cos(first)
    if geometry == "polar":
        return np.array([sin * np.cos(second), sin * np.sin(second), cos])
    if geometry == "slit":
        return np.array([sin, cos * np.sin(second), cos * np.cos(second)])
    polar = np.hypot(first, second)
    shrink = np.sinc(polar / np.pi)
    return np.array([first * shrink, second * shrink, np.cos(polar)])


def _angles(geometry: str, x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats]:
    """The inverse of `_direction`."""
    if geometry == "slit":
        return np.arcsin(x), np.arctan2(y, z)
    polar = np.arctan2(np.hypot(x, y), z)
    if geometry == "polar":
        return polar, np.arctan2(y, x)
    shrink = np.sinc(polar / np.pi)
    return x / shrink, y / shrink
