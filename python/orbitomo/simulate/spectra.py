"""Spectra of several orbitals: Gaussian lines on an inelastic background, below a Fermi edge."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitomo.base.checks import Floats, as_list, number, whole_number
from orbitomo.base.memory import check_memory
from orbitomo.errors import InputError
from orbitomo.levels import Level
from orbitomo.maps import MomentumMaps, inside_horizon
from orbitomo.orbital import Orbital
from orbitomo.simulate.detector import Detector
from orbitomo.simulate.laboratory import check_countable
from orbitomo.simulate.measurement import below_vacuum, checked_energies, simulate
from orbitomo.spectra import Held, Scan, Spectra, blank_map

# The scan reaches this many line widths beyond the outermost peaks.
_REACH = 2.0
# The background at the top of the scan, as a part of that at the bottom.
_BACKGROUND_AT_TOP = 0.5
# In eV: kT at room temperature, widened by a usual analyser.
_EDGE_WIDTH = 0.035


def simulate_spectra(
    orbitals: Sequence[Orbital | Level],
    kinetic_energies: ArrayLike | None = None,
    *,
    positions: ArrayLike,
    line_widths: ArrayLike = 0.45,
    shares: ArrayLike = 1.0,
    inelastic: float = 0.0,
    fermi_level: float | None = None,
    energy_step: float = 0.05,
    counts: float | None = None,
    seed: int = 0,
    **instrument: Any,
) -> Spectra:
    """A scan for each energy, with one peak for each orbital. Energies are in eV.

    positions
        Each peak's kinetic energy, less that of its scan: `kinetic_energies`, or the photon
        energy less `binding_energy`.
    line_widths, shares
        The FWHM and the relative number of electrons: one for all peaks, or one for each.
    inelastic
        The share of the electrons in a background that is flat in k and falls with the energy.
    fermi_level
        On the scale of `positions`. Its edge cuts off the background and the peaks below it.
    instrument
        The further arguments of `simulate`. A state's map is the same all across its peak.
    """
    if not isinstance(orbitals, Sequence) or not orbitals:
        raise InputError("simulate_spectra needs a list of Orbitals, one for each peak.")
    places = _for_each(positions, len(orbitals), "positions", None)
    widths = _for_each(line_widths, len(orbitals), "line_widths", 0)
    parts = _for_each(shares, len(orbitals), "shares", 0)
    if number(inelastic, "`inelastic`", least=0) >= 1:
        raise InputError(f"`inelastic` is a share below 1, not {inelastic:g}. Write 0.2 for 20%.")
    step = number(energy_step, "`energy_step`", least=1e-4)
    check_countable(instrument.get("light"), Detector(background=inelastic), counts)
    binding = below_vacuum(*(instrument.pop(k, None) for k in ("binding_energy", "work_function")))
    photons = instrument.pop("photon_energies", None)
    zeros, photons = checked_energies(kinetic_energies, photons, binding)

    low, high = (places - _REACH * widths).min(), (places + _REACH * widths).max()
    if min(zeros) + low <= 0:
        raise InputError(f"The scan at {min(zeros):g} eV would begin below 0 eV. Raise its energy.")
    states = [
        simulate(one, np.add(zeros, place), seed=seed, **instrument)
        for one, place in zip(orbitals, places, strict=True)
    ]
    # Without axes of the user's, the paper's grid grows with the energy.
    if len({state[0].intensity.shape for state in states}) > 1:
        raise InputError("At such energies, give the detector's pixels yourself.")
    slices = math.ceil((high - low) / step - 1e-6) + 1
    size = 32.0 * len(zeros) * slices * states[0][0].intensity.size
    check_memory(size, "Simulating these spectra", "Choose fewer pixels or a wider `energy_step`.")
    offsets = low + step * np.arange(slices)

    lines = np.exp(-4 * math.log(2) * ((offsets - places[:, None]) / widths[:, None]) ** 2)
    slope = np.linspace(1, _BACKGROUND_AT_TOP, slices)
    if fermi_level is not None:
        level = number(fermi_level, "`fermi_level`", above=low)
        edge = 0.5 - 0.5 * np.tanh((offsets - level) / (2 * _EDGE_WIDTH))
        lines[places < level] *= edge
        slope *= edge
    lines *= (parts / parts.sum() / lines.sum(axis=1))[:, None]
    stack = _stacked(states, (1 - inelastic) * lines, inelastic * slope / slope.sum())
    if counts is not None:
        rng = np.random.default_rng(whole_number(seed, "The seed", least=0))
        measured = np.isfinite(stack)
        stack[measured] = rng.poisson(np.maximum(stack[measured], 0) * counts)
    scans = []
    for own, like, zero, photon in zip(stack, states[0], zeros, photons, strict=True):
        blank = blank_map(like.kx, like.ky, zero + offsets, photon_energy=photon)
        facts = {name: getattr(like, name) for name in ("light", "resolution", "inner_potential")}
        scans.append(Scan(zero + offsets, replace(blank, **facts), (Held(own),)))
    return Spectra(scans)


def _stacked(states: Sequence[MomentumMaps], lines: Floats, background: Floats) -> Floats:
    """`[scan, energy, kx, ky]`, adding up to 1. It is measured where every state is."""
    maps = np.array([[one.intensity for one in state] for state in states])
    maps[:, np.isnan(maps).any(axis=0)] = np.nan
    maps /= np.nansum(np.abs(maps), axis=(1, 2, 3), keepdims=True)
    signal = np.einsum("se,smxy->mexy", lines, maps)
    lit = np.array([inside_horizon(one) for one in states[0]]) & maps.any(axis=0)
    lit &= np.isfinite(maps[0])
    flat = lit / np.maximum(lit.sum(axis=(1, 2), keepdims=True), 1)
    flat *= np.nansum(maps, axis=(0, 2, 3))[:, None, None] / len(states)
    stack: Floats = signal + background[:, None, None] * flat[:, None]
    return stack


def _for_each(given: ArrayLike, count: int, name: str, above: float | None) -> Floats:
    values = [number(one, f"Each of `{name}`", above=above) for one in as_list(given)]
    if len(values) != count and (len(values) != 1 or above is None):
        raise InputError(f"`{name}` has {len(values)} values, for {count} orbital(s).")
    return np.broadcast_to(values, count).astype(float)
