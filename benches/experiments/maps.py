"""The maps of an experiment, as its user has them. None comes from the fit's own scattering."""

import hashlib
from dataclasses import replace
from functools import cache
from tempfile import TemporaryDirectory

import numpy as np

import orbitomo as ot
from experiments.draws import ENERGIES, PLANE_WAVE, SUBSTRATE, Experiment, strength_for
from grid_solver import Substrate, scattered_maps
from orbitals import SHARED_DATA, Case
from orbitals.exact_maps import CACHE, centred, loaded, xyz_file
from orbitomo.grids.fourier import onto_axes
from orbitomo.levels import Level
from orbitomo.simulate.laboratory import measure

_AXIS, _WIDE_AXIS = 0.06 * np.arange(-63, 64), 0.09 * np.arange(-60, 61)
# The reciprocal cells of the (110) and (100) faces of silver and copper, in Å⁻¹.
_LATTICES = ((2.17, 1.54), (1.54, 2.17), (2.17, 2.17), (2.46, 1.74))
_NEAR_THE_GAP = ("HOMO", "LUMO", "HOMO-1", "HOMO-2", "HOMO-3", "σ-HOMO", "σ-HOMO-1", "d-HOMO")


def maps_of(experiment: Experiment) -> ot.MomentumMaps:
    measured = measure(_exact(experiment), experiment.detector, experiment.counts, experiment.seed)
    return ot.MomentumMaps(
        replace(
            one,
            kx=one.kx * experiment.k_factor,
            ky=one.ky * experiment.k_factor,
            kinetic_energy=one.kinetic_energy + experiment.energy_offset,
            light=experiment.stated_light,
            resolution=None,
        )
        for one in measured
    )


def solve_waves(case: Case) -> None:
    """The slow part of all its scattered maps, which is kept."""
    light, folder = ot.Light("p", 60), CACHE / case.name
    scattered_maps(
        loaded(case), ENERGIES, _AXIS[::21], light, None, strength_for(case), None, folder
    )


@cache
def levels_near(case: Case) -> list[Level]:
    """The theory's: first the one that is most like the true orbital, then by rising depth."""
    with TemporaryDirectory() as folder:
        levels = ot.levels(xyz_file(case, folder))
    near = [one for one in levels if one.name in _NEAR_THE_GAP or one.name.startswith("d-HOMO")]
    truth = onto_axes(centred(loaded(case)), near[0].orbitals[0].axes).values
    best = max(near, key=lambda level: sum(np.vdot(o.values, truth) ** 2 for o in level.orbitals))
    return [best, *(levels[name] for name in _NEAR_THE_GAP if name in levels and name != best.name)]


def other_orbital(experiment: Experiment) -> ot.Orbital:
    """Of the same molecule: the second state, or a wrong candidate."""
    return levels_near(experiment.case)[1 + experiment.seed % 3].orbitals[0]


def _exact(experiment: Experiment) -> ot.MomentumMaps:
    maps = _of_first_state(experiment)
    if not (share := experiment.second_share):
        return maps
    energies, detector = [one.kinetic_energy for one in maps], ot.Detector(maps[0].kx, maps[0].ky)
    second = ot.simulate(
        other_orbital(experiment), energies, light=experiment.light, detector=detector
    )
    own, added = (sum(np.nansum(one.intensity) for one in each) for each in (maps, second))
    return ot.MomentumMaps(
        replace(a, intensity=(1 - share) * a.intensity + share * own / added * b.intensity)
        for a, b in zip(maps, second, strict=True)
    )


def _of_first_state(experiment: Experiment) -> ot.MomentumMaps:
    case, energies, light = experiment.case, experiment.energies, experiment.light
    if experiment.is_stored:
        return _stored(experiment)
    if experiment.final_state == PLANE_WAVE or light is None:
        axis = _AXIS if max(energies) <= max(ENERGIES) else _WIDE_AXIS
        detector, sample = ot.Detector(axis, axis), experiment.sample
        return ot.simulate(loaded(case), energies, light=light, detector=detector, sample=sample)
    rng = np.random.default_rng(experiment.seed)
    substrate = Substrate(
        height=rng.uniform(2.5, 3.5),
        reflection=rng.uniform(0.08, 0.22),
        diffraction=rng.uniform(0.03, 0.12),
        lattice=_LATTICES[rng.integers(len(_LATTICES))],
        seed=experiment.seed,
    )
    below = substrate if experiment.final_state == SUBSTRATE else None
    how = (light, experiment.sample, strength_for(case), below)
    key = hashlib.sha256(repr((case.name, energies, how)).encode()).hexdigest()[:16]
    if not (file := CACHE / f"{key}.h5").exists():
        scattered_maps(loaded(case), energies, _AXIS, *how, CACHE / case.name).save(file)
    return ot.read_maps(file)


def _stored(experiment: Experiment) -> ot.MomentumMaps:
    """At the nearest energies that they have."""
    name = experiment.case.name.removeprefix("layers_")
    with np.load(SHARED_DATA / "layers" / f"{name}.npz") as file:
        images = file["p" if experiment.final_state == SUBSTRATE else "p_free"]
        energies, axis = file["kinetic_energy"], file["kx"]
    chosen = np.unique([np.abs(energies - one).argmin() for one in experiment.energies])
    maps = ot.MomentumMaps.from_arrays(images[chosen], axis, axis, energies[chosen])
    return ot.MomentumMaps(replace(one, light=experiment.light) for one in maps)
