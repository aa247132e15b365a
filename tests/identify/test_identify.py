"""`identify` names the orbital, shares out a mixture, and says when it cannot."""

from dataclasses import replace

import pytest

import orbitomo as ot
from laboratory import EFFECTS, LIGHT, added, counted, exact, orbital, says, scattered, xyz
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
