from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import laboratory as lab
import orbitomo as ot
from grid_solver import scattered_maps
from orbitomo.fitting.atomic_priors import Theory
from orbitomo.gridding import voxels
from orbitomo.gridding.support import around_atoms
from orbitomo.measurement.model import Measurement, Sources
from orbitomo.measurement.pixels import Pixels
from orbitomo.molecule import Molecule, scatterer
from orbitomo.molecule.bend import Bend
from orbitomo.molecule.radial import valence_shells
from simulate.partial_waves import P_LIGHT, PLACE, K, distance, hybrid, hybrid_map, whole_atom


def image(orbital, energy=30, light=P_LIGHT, detector=None, **settings):
    detector = detector or ot.Detector(K)
    return ot.simulate(orbital, energy, light=light, detector=detector, **settings)[0].intensity


def misfit(ours, expected):
    """Of the amplitudes, whatever their scale."""
    return distance(*(np.sqrt(one / np.nansum(one)) for one in (ours, expected)))


@pytest.mark.parametrize(
    ("number", "energy", "strength", "absorption"),
    [(1, 15, 1, 0), (6, 10, 1, 2.5), (6, 100, 0.7, 6), (8, 30, 1, 0), (28, 58, 1, 2.5)],
)
def test_one_atom_emits_as_its_partial_waves_say(number, energy, strength, absorption):
    atom = partial(whole_atom, absorption=absorption)
    expected = hybrid_map(atom, number, energy, P_LIGHT, ot.Sample(), strength)
    ours = image(hybrid(number), energy, scattering=strength, absorption=absorption)
    assert distance(ours, expected) < 0.02
    assert distance(image(hybrid(number), energy), expected) > 0.1


@pytest.mark.parametrize("polarisation", ["p", "unpolarised", "C+", "CDAD", "toroidal"])
def test_tilted_domains_in_any_light_emit_as_partial_waves_say(polarisation):
    light, sample = ot.Light(polarisation, 60, 25), ot.Sample((20, 35, 10), 3, True, 5)
    ours = image(hybrid(), light=light, sample=sample, scattering=True)
    assert distance(ours, hybrid_map(whole_atom, 6, 30, light, sample)) < 0.02


def test_every_element_with_functions_scatters():
    plane = image(hybrid())
    for number in filter(valence_shells, range(1, 119)):
        assert 0.02 < distance(image(hybrid(others=[(number, 2.7, 0, 0)]), scattering=1), plane) < 5


@pytest.mark.parametrize(
    ("name", "energy"),
    [("thiophene_homo-1", 20), ("benzoquinone_lumo", 35), ("naphthalene_sigma", 50)],
)
def test_a_molecule_agrees_with_the_solver_on_a_grid(name, energy):
    orbital = lab.orbital(name)
    expected = scattered_maps(orbital, [energy], K, P_LIGHT)[0].intensity
    ours = misfit(image(orbital, energy, scattering=1, absorption=0), expected)
    assert ours < 0.16
    assert ours < 0.5 * misfit(image(orbital, energy), expected)


def beside(shared, name, key, polarisation, scattering):
    """Our maps and those of another program."""
    with np.load(shared / f"{name}.npz") as file:
        axis, energies = file["kx"][::2], file["kinetic_energy"]
        theirs = file["C+"] - file["C-"] if key == "CDAD" else file[key]
    ours = ot.simulate(
        ot.read_cube(shared / f"{name}.cube.gz"),
        energies,
        light=ot.Light(polarisation, 68, 30),
        detector=ot.Detector(axis),
        scattering=scattering,
    )
    return [
        (a.intensity, b + 0 * a.intensity) for a, b in zip(ours, theirs[:, ::2, ::2], strict=True)
    ]


@pytest.mark.parametrize(
    ("name", "key", "most"),
    [("layers/terthiophene_homo", "p_free", 0.1), ("epolyscat/ethylene_homo", "p", 0.12)],
)
def test_a_molecule_agrees_with_other_programs(shared, name, key, most):
    ours, plane = (
        np.median([misfit(*pair) for pair in beside(shared, name, key, "p", s)]) for s in (1, 0)
    )
    assert ours < most
    assert plane > 0.18


def test_the_dichroism_agrees_with_another_program(shared):
    pairs = np.nan_to_num(beside(shared, "layers/tetracene_homo", "CDAD", "CDAD", 1))
    assert np.median([np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in pairs]) > 0.85


def test_the_mirrors_that_shorten_the_solve_do_not_change_it():
    ring = np.array([(1.4, 0, 0), (-1.4, 0, 0), *((x, y, 0) for x in (-1, 1) for y in (-1.7, 1.7))])
    # A hundredth of an ångström hides the mirrors, and hardly moves the wave.
    shaken = ring + 0.003 * np.random.default_rng(0).choice([-1, 1], ring.shape)
    with_mirrors, without = (
        image(hybrid(others=[(8, *one) for one in places + PLACE]), scattering=1)
        for places in (ring, shaken)
    )
    assert distance(with_mirrors, without) < 0.01
    assert distance(with_mirrors, image(hybrid(), scattering=1)) > 0.3


def test_turning_the_sample_is_turning_the_atoms():
    axis, others = hybrid().x, np.array([(1.3, 0.2, 0.4), (-0.5, 1.2, -0.3)])
    x, y, z = np.ix_(*(axis - one for one in PLACE))
    ball = replace(hybrid(), values=np.exp(-(x**2 + y**2 + z**2)))
    sample = ot.Sample((20, 35, 10))
    turn = Rotation.from_matrix(sample.orientations()[0].T)
    own, turned = (
        replace(ball, atoms=((6, *PLACE), *((7, *one) for one in places + PLACE)))
        for places in (others, turn.apply(others))
    )
    assert distance(image(own, sample=sample, scattering=1), image(turned, scattering=1)) < 2e-3


@pytest.mark.parametrize("bend", [Bend(), Bend(0.4, -0.2, 0.3)])
def test_functions_on_atoms_scatter_like_their_voxels(tmp_path, bend):
    molecule = Molecule.read(lab.xyz(tmp_path), None)
    level = next(one for one in molecule.levels if one.name == "HOMO")
    bases = Theory.fixed(molecule, level).bases(False, bend, 1.0)
    blank = ot.MomentumMap(np.zeros((len(K),) * 2), K, K, 30, light=P_LIGHT)
    pixels = Pixels.of(blank, K, K, blank.kz, slice(None))
    sources = Sources([bases], [(np.eye(3).tolist(), [np.eye(3).tolist()])])
    sharp = replace(pixels, cells=0 * pixels.cells)
    (found,) = Measurement([sharp], None).predict(sources, sources.plain([1.0], 1))
    atoms, functions = molecule.bent_atoms(bend), molecule.functions
    box = around_atoms(atoms, hydrogens=True)
    in_space = functions.in_space(level.weights, voxels.VOXEL, bend)
    (drawn,) = voxels.rendered(in_space, 1, box, box, atoms, None).orbitals
    assert misfit(found.signal, image(drawn, scattering=1)[tuple(pixels.cells.T)]) < 0.02


def test_the_plane_wave_returns_as_the_potential_vanishes():
    orbital = hybrid(others=[(8, 1.9, 0.1, 0.3)])
    settings = {"sample": ot.Sample((20, 35, 10)), "detector": ot.Detector(K, resolution=0.2)}
    plane = image(orbital, **settings)
    weak, weaker = (distance(image(orbital, **settings, scattering=s), plane) for s in (1e-3, 1e-4))
    assert weak < 0.01
    assert weaker == pytest.approx(weak / 10, rel=0.05)


def test_scattering_makes_a_dichroism_that_is_odd_about_the_plane_of_incidence():
    plus, minus = (image(hybrid(), light=ot.Light(word, 60), scattering=1) for word in ("C+", "C-"))
    assert distance(plus, minus[:, ::-1]) < 5e-3
    assert distance(plus, minus) > 0.1
    assert distance(*(image(hybrid(), light=ot.Light(word, 60)) for word in ("C+", "C-"))) < 1e-12


def test_a_molecule_and_a_name_give_the_sum_of_a_degenerate_level(tmp_path):
    turns = np.arange(6) * np.pi / 3
    atoms = [(z, r * np.cos(a), r * np.sin(a), 0) for z, r in ((6, 1.39), (1, 2.48)) for a in turns]
    path = lab.xyz(tmp_path, atoms)
    first, second = (image(one, scattering=1) for one in ot.levels(path)["HOMO"].orbitals)
    assert distance(image(path, level="HOMO", scattering=1), first + second) < 1e-4


@pytest.mark.parametrize(
    ("energy", "is_warned"), [(6, True), (10, False), (100, False), (120, True)]
)
def test_an_untested_energy_gets_a_warning(caplog, energy, is_warned):
    assert np.nanmax(image(hybrid(), energy, scattering=1)) > 0
    assert (f"At {energy} eV it may be far from the truth" in caplog.text) == is_warned


def test_a_singular_solve_is_not_passed_off_as_a_map(monkeypatch):
    carbon = scatterer.potential_of(6)
    broken = replace(carbon, electrostatic=[np.inf] * len(carbon.density))
    monkeypatch.setattr(scatterer, "potential_of", lambda _: broken)
    with pytest.raises(ot.InputError, match="singular"):
        image(hybrid(), scattering=1)


def test_a_solve_that_cannot_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr("orbitomo.base.memory.memory_limit", lambda: 1e9)
    crowd = [(6, *place) for place in 3 + 1.5 * np.array(list(np.ndindex(9, 9, 9)))]
    with pytest.raises(ot.InputError, match="730 atoms would need about"):
        image(hybrid(others=crowd), scattering=1)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"orbital": hybrid(others=[(64, 3, 0, 0)])}, "no atomic functions for Gd, atom 2"),
        ({"orbital": hybrid(0)}, "no atomic functions"),
        ({"orbital": hybrid(others=[(6, *PLACE)])}, "listed twice"),
        ({"orbital": replace(hybrid(), atoms=())}, "no atoms"),
        ({"orbital": replace(hybrid(), atoms=[(6, 50, 0, 0)])}, "do not cover its atoms"),
        ({"orbital": hybrid(others=[(6, np.nan, 0, 0)])}, "not finite"),
        ({"orbital": hybrid(others=[(6, 1e3, 1e3, 1e3)])}, "too far apart"),
        ({"light": None}, "polarisation"),
        ({"light": ot.Light("p", 60, damping=0.2)}, "only one"),
        ({"detector": ot.Detector([5, 6]), "light": ot.Light("toroidal", 40)}, "No electron"),
        ({"scattering": 100}, "from 0 to 2"),
        ({"scattering": -1}, "at least 0"),
        ({"scattering": "yes"}, "finite number"),
        ({"absorption": -1}, "at least 0"),
        ({"absorption": 50}, "from 0 to 20"),
        ({"absorption": 2, "scattering": 0}, "Add `scattering`"),
        ({"level": "HOMO"}, "level"),
    ],
)
def test_what_cannot_be_scattered_is_refused_with_its_cause(settings, cause):
    with pytest.raises(ot.InputError, match=cause):
        image(**{"orbital": hybrid(), "scattering": 1, **settings})
