"""`identify` names the orbital, shares out a mixture, and says when it cannot."""

from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from laboratory import (
    EFFECTS,
    ENERGIES,
    LIGHT,
    added,
    circular,
    counted,
    dichroism,
    exact,
    orbital,
    says,
    scattered,
    xyz,
)
from orbitomo.grids.turning import Motion
from report.made_up import HOSTILE
from toy_molecules import BENZENE, benzene, other_benzene

NAMES = ("pyrene_homo", "naphthalene_homo", "benzoquinone_lumo", "naphthalene_sigma")
CUBES = [replace(orbital(name), title=name) for name in NAMES]


def test_the_theorys_levels_name_the_state(tmp_path):
    found = ot.identify(scattered(), xyz(tmp_path), light=LIGHT)
    assert (found.best, found.verdict, found.sample) == ("HOMO", "reliable", ot.Sample())
    assert found.names[3:7] == ("HOMO-1", "HOMO", "LUMO", "LUMO+1")
    assert found.weights[found.names.index("HOMO")] > 0.9


def test_scattering_is_not_taken_for_a_mixture():
    found = ot.identify(scattered(), CUBES, light=LIGHT)
    assert (found.names, found.best) == (NAMES, "naphthalene_homo")
    assert found.weights[1] > 0.9


def test_a_mixture_is_shared_out():
    shares = (0.5, 0.3, 0, 0.2)
    maps = counted(added(*zip(shares, map(exact, NAMES), strict=True)))
    found = ot.identify(maps, CUBES, light=LIGHT)
    assert found.weights == pytest.approx(shares, abs=0.02)
    assert found.weights.sum() == pytest.approx(1)
    assert (found.uncertainties < 0.03).all()


def test_one_scattered_map_is_shared_out(tmp_path):
    parts = (exact(name, scattering=1)[:1] for name in ("naphthalene_homo", "naphthalene_sigma"))
    maps = counted(added(*zip((0.7, 0.3), parts, strict=True)), EFFECTS)
    found = ot.identify(maps, xyz(tmp_path), light=LIGHT)
    shares = dict(zip(found.names, found.weights, strict=True))
    assert (shares["HOMO"], shares["σ-HOMO"]) == pytest.approx((0.7, 0.3), abs=0.08)
    assert found.final_state == "multiple scattering"


def test_scattering_can_be_ruled_out():
    found = ot.identify(scattered(), CUBES[:2], light=LIGHT, scattering=0)
    assert found.best == "naphthalene_homo"
    assert found.final_state != "multiple scattering"


def test_a_candidate_without_atoms_cannot_scatter_and_is_named():
    found = ot.identify(scattered(), [CUBES[0], replace(CUBES[1], atoms=())], light=LIGHT)
    assert says(found, "not tried, since the candidate 'naphthalene_homo' cannot scatter")


@pytest.mark.parametrize("make", [circular, dichroism])
def test_dichroism_names_the_state_and_is_shown(tmp_path, make):
    found = ot.identify(make(), xyz(tmp_path))
    assert (found.best, found.final_state) == ("HOMO", "multiple scattering")
    assert found.sample == ot.Sample()
    found.save(tmp_path / "page.html")
    assert "The circular dichroism" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_flat_atoms_are_bent_unless_they_are_to_be_kept(tmp_path):
    name = "acridine_bent_homo"
    flat = xyz(tmp_path, [one._replace(z=0) for one in orbital(name).atoms])
    maps = counted(exact(name, scattering=1), EFFECTS)
    found, kept = (ot.identify(maps, flat, light=LIGHT, bend=bend) for bend in ("auto", False))
    assert (found.best, found.bend_has_sign) == ("HOMO", True)
    assert (found.bend, kept.bend) == pytest.approx((-0.58, 0), abs=0.15)


def test_it_says_when_none_fits_and_when_two_are_alike():
    assert says(ot.identify(scattered(), CUBES[::2], light=LIGHT), "None of the candidates")
    twins = ot.identify(scattered(), [CUBES[1], CUBES[1]], light=LIGHT)
    assert twins.names == ("naphthalene_homo (1)", "naphthalene_homo (2)")
    assert twins.verdict == "ambiguous"
    assert says(twins, "cannot be told apart")


def test_the_orientation_is_found_too():
    maps = counted(exact(sample=ot.Sample((0, 0, -25), mirror_domains=True)), EFFECTS)
    found = ot.identify(maps, CUBES[:2], light=LIGHT, sample="auto")
    assert (found.best, found.sample.mirror_domains) == ("naphthalene_homo", True)
    assert abs(found.sample.euler[2]) == pytest.approx(25, abs=2)


def test_the_measured_film_shows_the_homo_of_tilted_molecules(shared):
    film = ot.read_maps(shared / "measured" / "pentacene_film.hdf5", energy=29.66, width=0.3)
    molecule = shared / "molecules" / "pentacene.xyz"
    found = ot.identify(film, molecule, light=ot.Light("toroidal", 40), sample="auto")
    assert found.best == "HOMO"
    # Its blur must not pass for the HOMO-1, which lies over 1 eV deeper.
    assert found.weights.max() == 1
    # The crystal's molecules are tilted by 26° (Puschnig et al., Science 326, 702).
    assert abs(abs(found.sample.euler[1]) - 26) < 2 * found.tilt_uncertainty < 30


def test_the_page_keeps_a_name_as_text(tmp_path):
    found = ot.identify(scattered()[:1], [replace(CUBES[1], title=HOSTILE), CUBES[0]], light=LIGHT)
    found.save(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;/script&gt;" in page
    assert "data:image/png" in page


@pytest.mark.parametrize(
    ("candidates", "message"),
    [
        ([], "list of orbitals"),
        (3, "list of orbitals"),
        (["absent.cube"], "absent.cube"),
        ([replace(CUBES[0], values=0 * CUBES[0].values)], "zero everywhere"),
    ],
)
def test_bad_candidates_are_refused(candidates, message):
    with pytest.raises(ot.InputError, match=message):
        ot.identify(scattered(), candidates, light=LIGHT)


def test_a_geometry_does_not_mix_with_orbitals(tmp_path):
    with pytest.raises(ot.InputError, match=r"molecule\.xyz: holds atoms and no orbital"):
        ot.identify(scattered(), [xyz(tmp_path), CUBES[0]], light=LIGHT)


@pytest.mark.parametrize(
    ("name", "level"), [("naphthalene_sigma", "σ-HOMO"), ("nickel_dithiolene_dz2", "d-HOMO")]
)
def test_sigma_and_metal_levels_are_named(tmp_path, name, level):
    found = ot.identify(counted(exact(name)), xyz(tmp_path, orbital(name).atoms), light=LIGHT)
    assert found.best.startswith(level)


def test_a_degenerate_level_is_one_candidate(tmp_path):
    pair = (ot.simulate(one, [20, 35], light=LIGHT) for one in (benzene(), other_benzene()))
    maps = counted(added(*((1, one) for one in pair)))
    found = ot.identify(maps, xyz(tmp_path, BENZENE), light=LIGHT)
    assert found.names[:4] == ("HOMO-1", "HOMO", "LUMO", "LUMO+1")
    assert (found.best, found.weights[1]) == ("HOMO", 1)
    assert says(found, "degenerate level of 2 orbitals")


@pytest.mark.parametrize("euler", [(90, 90, 0), (20, 35, 50)])
def test_candidates_are_also_laid_flat(euler):
    motion = Motion(ot.Sample(euler).orientations()[0], np.zeros(3))
    axes = motion.axes_around([orbital()], 1e-2)
    names = ("naphthalene_sigma", "naphthalene_homo")
    askew = [replace(motion.moved(orbital(name), axes), title=name) for name in names]
    as_in_file = ot.simulate(askew[1], ENERGIES, light=LIGHT)
    for maps, candidates in ((exact(), askew), (as_in_file, [orbital(names[0]), askew[1]])):
        found = ot.identify(counted(maps), candidates, light=LIGHT, scattering=0)
        assert (found.best, found.verdict) == ("naphthalene_homo", "reliable")
