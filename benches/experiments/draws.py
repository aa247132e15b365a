"""What is measured, how, and what the user then tells orbitomo."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

import orbitomo as ot
from grid_solver.pseudo_atoms import PSEUDO_ATOMS
from orbitals import Case, all_cases
from orbitals.exact_maps import centred, loaded
from orbitomo.gridding.support import around_atoms

# No molecule is in both.
HALVES = {
    "calibration": """
        pentacene_homo pentacene_lumo naphthalene_homo naphthalene_sigma benzoquinone_lumo
        benzoquinone_anion_homo pyrene_homo benzanthracene_homo phenanthrene_homo azaborine_homo
        difluorobenzene_homo thiophene_homo-1 anthraquinone_lumo phenazine_homo phenazine_lumo
        bithiophene_homo bithiophene_lumo dibenzofuran_homo biphenyl_twisted_homo tcnq_homo
        tcnq_lumo layers_tcnq_lumo nickel_dithiolene_dxz stannabenzene_homo tetracene_bent_homo
        layers_tetracene_homo layers_tetracene_homo-1 layers_tetracene_homo-2 layers_tetracene_sigma
        layers_tetracene_contracted layers_tetracene_lopsided
    """,
    "held-out": """
        perylene_homo perylene_lumo ntcda_lumo chrysene_homo chrysene_lumo stilbene_homo
        carbazole_homo benzodithiophene_homo acridine_bent_homo azulene_homo anthracene_homo
        anthracene_sigma ptcda_homo layers_ptcda_lumo layers_terthiophene_homo dichlorobenzene_homo
        terphenyl_twisted_homo phenalenyl_homo quinolinium_homo magnesium_chelate_homo
        platinum_dithiolene_homo
    """,
}
_BENT = ("tetracene_bent_homo", "layers_tcnq_lumo", "acridine_bent_homo", "layers_ptcda_lumo")
ENERGIES = (14.5, 22, 30, 40, 52)  # eV, kinetic. A helium lamp gives the first
ATOMS, NO_ATOMS, IDENTIFY = TASKS = "atoms", "no atoms", "identify"
PLANE_WAVE, GRID_SOLVER, SUBSTRATE = "plane wave", "grid solver", "substrate"


@dataclass(frozen=True)
class Experiment:
    case: Case
    task: str
    final_state: str
    light: ot.Light | None
    sample: ot.Sample
    energies: tuple[float, ...]
    detector: ot.Detector
    counts: float
    seed: int
    second_share: float = 0.0
    """Of the electrons, those from a second level of the molecule."""
    mistake: str = "none"
    # What the user says.
    atoms_of: Case | None = None
    is_flattened: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    stated_light: ot.Light | None = None
    k_factor: float = 1.0
    energy_offset: float = 0.0
    candidates: str = "levels"
    """For `identify`: all "levels" of the theory, the "right" one alone, or a "wrong" one."""

    def with_settings(self, **settings: Any) -> "Experiment":
        return replace(self, settings=self.settings | settings)

    @property
    def is_stored(self) -> bool:
        """Whether its maps are those of ../shared/data/layers, which another program scattered."""
        return self.case.name.startswith("layers_") and self.final_state != PLANE_WAVE


def cases_of(half: str) -> list[Case]:
    """A clone lacks those of ../shared/data."""
    return [all_cases()[name] for name in HALVES[half].split() if name in all_cases()]


def can_scatter(case: Case) -> bool:
    return {atom.number for atom in loaded(case).atoms} <= set(PSEUDO_ATOMS)


def strength_for(case: Case) -> float:
    """The factor on the grid solver's potential, so that no one strength is calibrated to."""
    return 0.75 + 0.05 * (zlib.crc32(case.name.encode()) % 9)


def drawn(half: str, number: int) -> Experiment:
    """Every third has a mistake."""
    rng = np.random.default_rng([list(HALVES).index(half), number])
    cases = cases_of(half)
    task = _one_of(rng, [ATOMS] * 3 + [NO_ATOMS] * 3 + [IDENTIFY])
    experiment = _ordinary(_one_of(rng, cases), task, rng)
    if task == NO_ATOMS and rng.random() < 0.45:
        experiment = _ideal(experiment, rng)
    if number % 3 != 2:
        return _with_complication(experiment, rng)
    name = _one_of(rng, [name for name, (tasks, _) in MISTAKES.items() if task in tasks])
    return replace(MISTAKES[name][1](experiment, rng), mistake=name)


def _one_of(rng: Generator, options: list[Any]) -> Any:
    return options[rng.integers(len(options))]


def _ordinary(case: Case, task: str, rng: Generator) -> Experiment:
    state = _one_of(rng, [PLANE_WAVE, GRID_SOLVER, SUBSTRATE]) if can_scatter(case) else PLANE_WAVE
    word = _one_of(rng, ["p", "p", "p", "unpolarised", "C+", "toroidal"])
    light: ot.Light | None = ot.Light(word, rng.integers(40, 71), rng.integers(360))
    if state != PLANE_WAVE and case.name.startswith("layers_"):
        light = ot.Light("p", 68, 30)
    detector = ot.Detector(
        resolution=rng.uniform(0, 0.1),
        background=rng.uniform(0, 0.5),
        substrate=rng.uniform(0, 0.12),
        aperture=rng.uniform(1.9, 3.5),
        flux_error=rng.uniform(0, 0.3),
    )
    if rng.random() < (0.6 if state == PLANE_WAVE else 0.25):
        detector = ot.Detector()
        light = None if state == PLANE_WAVE and rng.random() < 0.6 else light
    count = _one_of(rng, [1, 1, 2, 3, 3, 4, 4, 5, 5] + [1] * 3 * (task == IDENTIFY))
    energies = tuple(np.sort(rng.choice(ENERGIES, count, replace=False)).tolist())
    counts = 10 ** (rng.uniform(3, 4.5) if rng.random() < 0.08 else rng.uniform(4.5, 7))
    return Experiment(
        *(case, task, state, light, ot.Sample(), energies, detector, counts),
        seed=int(rng.integers(2**31)),
        atoms_of=None if task == NO_ATOMS else case,
        stated_light=light,
    )


def _ideal(experiment: Experiment, rng: Generator) -> Experiment:
    """Plane waves as in the paper, which alone can give a free orbital."""
    count, highest = _one_of(rng, [2, 3, 4, 7, 7]), _one_of(rng, [45, 58, 110, 110])
    return replace(
        experiment,
        final_state=PLANE_WAVE,
        light=None,
        stated_light=None,
        energies=tuple(np.linspace(rng.uniform(13, 25), highest, count).round(1).tolist()),
        detector=ot.Detector(
            aperture=_one_of(rng, [None, None, rng.uniform(2, 3.5)]),
            flux_error=_one_of(rng, [0, rng.uniform(0, 0.3)]),
            background=_one_of(rng, [0, 0, 0, rng.uniform(0, 0.2)]),
        ),
    )


def _with_complication(experiment: Experiment, rng: Generator) -> Experiment:
    """Some have a layer or a second level, which the user knows of."""
    chance = rng.random()
    if chance < 0.15:
        experiment = _one_of(rng, [_tilted, _with_domains])(experiment, rng)
        is_found = experiment.task != NO_ATOMS and rng.random() < 0.5
        return experiment.with_settings(sample="auto" if is_found else experiment.sample)
    if experiment.task == ATOMS and chance < 0.22:
        return replace(experiment, second_share=rng.uniform(0.05, 0.5)).with_settings(orbitals=2)
    if experiment.task == ATOMS and experiment.case.name in _BENT and chance < 0.7:
        return replace(experiment, is_flattened=True)
    if experiment.task == IDENTIFY and chance < 0.45:
        turned = ot.Sample((0, 0, rng.uniform(0, 180)))
        return _lying(experiment, turned).with_settings(sample="auto")
    if experiment.task == IDENTIFY and chance < 0.6:
        return replace(experiment, candidates="right")
    return experiment


def _lying(experiment: Experiment, sample: ot.Sample) -> Experiment:
    state = PLANE_WAVE if experiment.is_stored else experiment.final_state
    return replace(experiment, sample=sample, final_state=state)


def _tilted(experiment: Experiment, rng: Generator) -> Experiment:
    return _lying(experiment, ot.Sample((0, rng.uniform(12, 35), 0), 1, rng.random() < 0.7))


def _with_domains(experiment: Experiment, rng: Generator) -> Experiment:
    domains, mirror = _one_of(rng, [(1, True), (1, True), (3, False), (4, False)])
    return _lying(experiment, ot.Sample((0, 0, rng.uniform(12, 45) * mirror), domains, mirror))


def _signed(rng: Generator, least: float, most: float) -> float:
    return float(rng.choice([-1, 1]) * rng.uniform(least, most))


def _lit(experiment: Experiment, rng: Generator) -> Experiment:
    """In light that has a direction."""
    if experiment.light and experiment.light.polarisation != "toroidal":
        return experiment
    return replace(experiment, light=ot.Light("p", rng.integers(40, 71), rng.integers(360)))


def _light_turned(experiment: Experiment, rng: Generator) -> Experiment:
    experiment = _lit(experiment, rng)
    assert experiment.light is not None
    azimuth = experiment.light.azimuth + _one_of(rng, [180, 180, 90, -90])
    return replace(experiment, stated_light=replace(experiment.light, azimuth=azimuth % 360))


@cache
def _skeleton(case: Case) -> np.ndarray:
    atoms = np.array(centred(loaded(case)).atoms)
    places = atoms[atoms[:, 0] > 1, 1:]
    middled: np.ndarray = places - (places.min(axis=0) + places.max(axis=0)) / 2
    return middled


def _similar_molecule(experiment: Experiment, rng: Generator) -> Experiment:
    """One of the three whose skeletons are nearest, but have another number of atoms."""
    own = _skeleton(experiment.case)

    def apart(case: Case) -> float:
        distances = cdist(own, _skeleton(case))
        return float(distances.min(axis=0).mean() + distances.min(axis=1).mean())

    others = sorted(filter(can_scatter, all_cases().values()), key=apart, reverse=True)
    by_size = {len(_skeleton(one)): one for one in others if len(_skeleton(one)) != len(own)}
    return replace(experiment, atoms_of=_one_of(rng, sorted(by_size.values(), key=apart)[:3]))


def _wrong_symmetry(experiment: Experiment, rng: Generator) -> Experiment:
    symmetry = ["even" if parity == "none" else parity for parity in experiment.case.parity]
    axis = rng.integers(3)
    symmetry[axis] = "odd" if symmetry[axis] == "even" else "even"
    return experiment.with_settings(symmetry=symmetry)


def _wrong_support(experiment: Experiment, rng: Generator) -> Experiment:
    sides = np.array(around_atoms(loaded(experiment.case).atoms))
    sides[rng.integers(3)] *= rng.uniform(0.25, 0.5)
    return experiment.with_settings(support=sides.tolist())


MISTAKES: dict[str, tuple[tuple[str, ...], Callable[[Experiment, Generator], Experiment]]] = {
    "k scale": (TASKS, lambda e, rng: replace(e, k_factor=1 + _signed(rng, 0.025, 0.09))),
    "energy offset": (TASKS, lambda e, rng: replace(e, energy_offset=_signed(rng, 4, 5))),
    "no light": (TASKS, lambda e, rng: replace(e if e.light else _lit(e, rng), stated_light=None)),
    "light turned": (TASKS, _light_turned),
    "tilt": (TASKS, _tilted),
    "domains": (TASKS, _with_domains),
    "similar molecule": ((ATOMS, IDENTIFY), _similar_molecule),
    "two states": (
        (ATOMS, NO_ATOMS),
        lambda e, rng: replace(e, second_share=rng.uniform(0.3, 0.5)),
    ),
    "an orbital too many": ((ATOMS,), lambda e, _: e.with_settings(orbitals=2)),
    "wrong candidate": ((IDENTIFY,), lambda e, _: replace(e, candidates="wrong")),
    "wrong symmetry": ((ATOMS, NO_ATOMS), _wrong_symmetry),
    "wrong support": ((ATOMS, NO_ATOMS), _wrong_support),
    "no signal": (TASKS, lambda e, _: replace(e, detector=ot.Detector(background=1 - 1e-9))),
}
