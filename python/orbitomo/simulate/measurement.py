"""From an orbital to counted electrons, on one hemisphere for each energy."""

import logging
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from orbitomo.base.blas import serial_blas
from orbitomo.base.checks import Floats, number, real_array, whole_number
from orbitomo.base.memory import check_memory
from orbitomo.base.units import kinetic_energy, momentum
from orbitomo.errors import InputError
from orbitomo.grids.fourier import nyquist_limit
from orbitomo.levels import Emitter, emitting
from orbitomo.light import Light
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.molecule.scatterer import untested
from orbitomo.orbital import Orbital
from orbitomo.sample import Sample, sample_of
from orbitomo.simulate.detector import Detector
from orbitomo.simulate.laboratory import check_countable, recorded
from orbitomo.simulate.sample import Emission, Scattering, molecules_of

_BYTES_PER_PIXEL = 64  # eight arrays of floats at once
_log = logging.getLogger(__name__)


def simulate(
    orbital: Emitter,
    kinetic_energies: ArrayLike | None = None,
    *,
    counts: float | None = None,
    calibration_error: float = 0.0,
    seed: int = 0,
    photon_energies: ArrayLike | None = None,
    binding_energy: float | None = None,
    sample: Sample | Sequence[Sample] | None = None,
    light: Light | None = None,
    detector: Detector | None = None,
    scattering: float = 0.0,
    work_function: float | None = None,
    absorption: float | None = None,
    level: str | None = None,
) -> MomentumMaps:
    """The momentum maps of an orbital, one for each energy in eV.

    The orbital may also be one of `levels`, or a molecule's file with the name of a `level`. The
    orbitals of a degenerate level add, and so do the molecules of a slab or of a list of samples.

    Give `kinetic_energies`, or `photon_energies` with the orbital's `binding_energy` below the
    vacuum level; with the sample's `work_function`, it counts from the Fermi level instead.
    `counts` is the mean number of electrons in all maps together, with Poisson noise; without it
    the maps are exact. `calibration_error` is the paper's α: each map's amplitude is off by a
    random factor from 1 − α to 1 + α. By default the molecule lies as in its file, there is no
    polarisation factor, and the detector is the paper's.

    The final state is a plane wave, I = |A·k|² |ψ̂(k)|², unless `scattering` is given. That is the
    strength of the potential by which the orbital's atoms scatter the electron: 1 for the
    molecule as it is. It needs a `light`. The potential has an `absorption`, by default 2.5 eV.
    """
    orbitals, cell = emitting(orbital, level)
    for given, kind in ((light, Light), (detector, Detector)):
        if not isinstance(given, kind | None):
            raise InputError(f"`{kind.__name__.lower()}` must be a {kind.__name__}, not {given!r}.")
    sample, detector = Sample() if sample is None else sample_of(sample), detector or Detector()
    binding = below_vacuum(binding_energy, work_function)
    energies, photons = checked_energies(kinetic_energies, photon_energies, binding)
    rng = np.random.default_rng(whole_number(seed, "The seed", least=0))
    gains = _calibration(calibration_error, len(energies), rng)
    check_countable(light, detector, counts)

    kx, ky = detector.axes(momentum(max(energies)))
    _check_memory(len(energies), len(kx), len(ky))
    centred = kx - detector.centre[0], ky - detector.centre[1]
    blanks = [_blank(*centred, energy, sample, detector) for energy in energies]
    _warn_of_coarse_voxels(orbitals[0], blanks)
    potential = Scattering.checked(scattering, absorption, light)
    if potential and (warning := untested(energies)):
        _log.warning(warning)
    molecules = molecules_of(sample, cell)
    # BLAS's idle threads would spin against those that scatter.
    with serial_blas() if potential else nullcontext():
        emission = Emission(
            orbitals, molecules, light, potential, max(one.radius for one in blanks)
        )
    images = (
        _blurred(emission, detector, blanks) if detector.resolution else emission.images(blanks)
    )
    arriving = [
        replace(one, intensity=gain * image, light=light, photon_energy=photon)
        for one, gain, image, photon in zip(blanks, gains, images, photons, strict=True)
    ]
    return recorded(arriving, (kx, ky), detector, counts, rng)


def below_vacuum(binding_energy: float | None, work_function: float | None) -> float | None:
    """The binding energy from the vacuum level. With a work function, it was from E_F."""
    if work_function is None:
        return binding_energy
    if binding_energy is None:
        raise InputError("A work function needs the binding energy, below the Fermi level.")
    work_function = number(work_function, "The work function", above=0)
    return work_function + number(binding_energy, "The binding energy", above=-work_function)


def checked_energies(
    kinetic: ArrayLike | None, photon: ArrayLike | None, binding: float | None
) -> tuple[list[float], Sequence[float | None]]:
    """The kinetic and the photon energy of each map."""
    if (kinetic is None) == (photon is None):
        raise InputError("Give either kinetic energies or photon energies.")
    if kinetic is not None:
        energies = _positive(kinetic, "kinetic")
        if binding is None:
            return energies, [None] * len(energies)
    if binding is None:
        raise InputError(
            "Photon energies need the binding energy: below the vacuum level or, with a work "
            "function, below the Fermi level."
        )
    binding = number(binding, "The binding energy", above=0)
    if photon is None:
        return energies, [energy + binding for energy in energies]
    photons = _positive(photon, "photon")
    if min(photons) <= binding:
        raise InputError(
            f"Photons of {min(photons):g} eV cannot free an electron bound by {binding:g} eV."
        )
    return [energy - binding for energy in photons], photons


def _positive(energies: ArrayLike, kind: str) -> list[float]:
    listed = np.ravel(energies) if np.isscalar(energies) else energies
    given = real_array(listed, f"The list of {kind} energies", 1).tolist()
    if not given:
        raise InputError(f"The list of {kind} energies is empty.")
    return [number(energy, f"A {kind} energy", above=0) for energy in given]


def _calibration(error: float, count: int, rng: np.random.Generator) -> Floats:
    """The factor on each map's intensity."""
    if number(error, "The calibration error", least=0) > 1:
        raise InputError(
            f"The calibration error is a fraction up to 1, not {error:g}. Write 0.3 for 30%."
        )
    return (1 + error * rng.uniform(-1, 1, count)) ** 2


def _check_memory(count: int, rows: int, columns: int) -> None:
    what = f"Simulating {count} map(s) on {rows} × {columns} points"
    size = _BYTES_PER_PIXEL * (count + 1) * rows * columns
    check_memory(size, what, "Choose fewer pixels or fewer energies.")


def _blank(
    kx: Floats, ky: Floats, energy: float, sample: Sample, detector: Detector
) -> MomentumMap:
    pixels = np.zeros((len(kx), len(ky)))
    return MomentumMap(
        pixels, kx, ky, energy, inner_potential=sample.inner_potential, tilt_axis=detector.tilt_axis
    )


def _blurred(emission: Emission, detector: Detector, maps: Sequence[MomentumMap]) -> list[Floats]:
    (kx, along_x), (ky, along_y) = detector.blur(maps[0].kx), detector.blur(maps[0].ky)
    _check_memory(1, len(kx), len(ky))
    finer = (replace(one, intensity=np.zeros((len(kx), len(ky))), kx=kx, ky=ky) for one in maps)
    return [along_x @ emission.images([one])[0] @ along_y.T for one in finer]


def _warn_of_coarse_voxels(orbital: Orbital, blanks: Sequence[MomentumMap]) -> None:
    limit = min(nyquist_limit(axis) for axis in orbital.axes)
    if max(one.radius for one in blanks) > limit:
        _log.warning(
            "The orbital's voxels hold momenta only up to %.2f Å⁻¹ (%.0f eV). The maps are zero "
            "beyond that: use a finer grid for higher energies.",
            limit,
            kinetic_energy(limit),
        )
