"""Several molecules in the layer's cell: given, found, or read from a slab."""

import json
from dataclasses import replace

import numpy as np
import pytest
from ase import Atoms
from ase.build import fcc111

import orbitomo as ot
from laboratory import AXIS, EFFECTS, ENERGIES, LIGHT, added, counted, exact, orbital, says, xyz
from orbitomo.cli import main
from orbitomo.fitting import second_azimuth
from orbitomo.measurement.pixels import Pixels

CELL = [ot.Sample((0, 0, 10)), ot.Sample((0, 0, -55))]


def herringbone(shares=(0.5, 0.5), scattering=0):
    each = (exact(sample=one, scattering=scattering) for one in CELL)
    return counted(added(*zip(shares, each, strict=True)), EFFECTS)


def azimuths(sample):
    return sorted((one.euler[2] + 90) % 180 - 90 for one in sample.molecules)


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    molecule = xyz(tmp_path_factory.mktemp("cell"))
    return ot.reconstruct(herringbone((0.7, 0.3)), light=LIGHT, molecule=molecule, sample=CELL)


def test_given_molecules_get_their_shares(given):
    assert (list(given.sample.molecules), given.verdict) == (CELL, "reliable")
    assert given.domain_shares == pytest.approx((0.7, 0.3), abs=0.04)
    assert says(given, "2 molecules in the cell")
    assert ot.error(given.orbital, orbital()) < 0.04


def test_the_cell_is_stored_shown_and_exported(given, tmp_path):
    given.save(tmp_path)
    loaded = ot.load_result(tmp_path)
    assert (loaded.sample, loaded.settings) == (given.sample, given.settings)
    assert "Molecule 2, domain 1" in (tmp_path / "report.html").read_text(encoding="utf-8")
    given.to_xarray().to_netcdf(tmp_path / "result.nc", engine="h5netcdf")


def test_a_second_azimuth_is_found_in_scattered_maps(tmp_path):
    maps = herringbone(scattering=1)
    found = ot.reconstruct(maps, light=LIGHT, molecule=xyz(tmp_path), sample="auto")
    assert azimuths(found.sample) == pytest.approx([-55, 10], abs=2)
    assert (found.sample.domains, found.sample.mirror_domains) == (1, False)
    assert ot.error(found.orbital, orbital()) < 0.07


@pytest.mark.parametrize(("known", "count"), [({}, 2), ({"per_cell": 1}, 1)])
def test_identify_finds_it_unless_told_that_there_is_none(tmp_path, known, count):
    sample = known | {"tilted": False}
    found = ot.identify(herringbone(), xyz(tmp_path), light=LIGHT, sample=sample, scattering=0)
    assert len(found.sample.molecules) == count
    assert count == 1 or (found.best, found.verdict) == ("HOMO", "reliable")


def test_two_are_fitted_if_that_is_known(tmp_path):
    known = {"per_cell": 2, "tilted": False, "domains": 1, "mirror_domains": False}
    maps = counted(exact(sample=ot.Sample((0, 0, 30), mirror_domains=True)))
    found = ot.identify(maps, [orbital()], light=LIGHT, sample=known, scattering=0)
    assert azimuths(found.sample) == pytest.approx([-30, 30], abs=1)


@pytest.mark.parametrize(
    ("turn", "sample"), [(0, None), (25, ot.Sample((0, 0, 25))), (25, {"tilted": False})]
)
def test_the_molecules_of_a_slab_are_the_cell(tmp_path, turn, sample):
    slab = fcc111("Ag", (9, 5, 2), vacuum=10)
    numbers, places = np.hsplit(np.array(orbital().atoms), [1])
    for one, x in zip(CELL, (7, 20), strict=True):
        middle = (x, 6, slab.positions[:90, 2].max() + 3)
        slab += Atoms(numbers.ravel().astype(int), places @ one.orientations()[0] + middle)
    slab.write(tmp_path / "CONTCAR", format="vasp")
    turned = [ot.Sample((0, 0, one.euler[2] + turn)) for one in CELL]
    maps = counted(added(*((1, exact(sample=one)) for one in turned)))
    found = ot.reconstruct(
        maps, light=LIGHT, molecule=tmp_path / "CONTCAR", sample=sample, scattering=0
    )
    assert (found.level, found.verdict) == ("HOMO", "reliable")
    assert found.domain_shares == pytest.approx((0.5, 0.5), abs=0.05)
    assert len(found.sample.molecules) == 2
    assert says(found, "The substrate was removed: Ag90.")
    assert ot.error(found.orbital, orbital(), rotate=True) < 0.05
    simulated = ot.simulate(
        tmp_path / "CONTCAR",
        ENERGIES[:1],
        level="HOMO",
        sample=ot.Sample((0, 0, turn)),
        light=LIGHT,
        detector=ot.Detector(AXIS),
    )
    images = (np.nan_to_num(one[0].intensity).ravel() for one in (simulated, maps))
    assert np.corrcoef(*images)[0, 1] > 0.98


def test_the_misfit_of_each_pair_is_that_of_least_squares():
    rng = np.random.default_rng(0)
    blank = exact()[0]
    pixels = Pixels.of(blank, blank.kx, blank.ky, blank.kz)
    exposure, background, *shapes = rng.uniform(0.5, 1.5, (4, len(pixels.electrons)))
    signals, shares = rng.uniform(size=(1, 3, len(exposure))), rng.uniform(size=(2, 3))
    electrons = rng.poisson(9 * signals[0, 1] + 2)
    pixels = replace(
        pixels,
        electrons=electrons,
        exposure=exposure,
        background=background,
        shapes=np.array(shapes),
    )
    (found,) = second_azimuth._misfits(second_azimuth._products(pixels, signals), shares)
    weights = (electrons + 0.3 * electrons.mean() + 1) ** -0.5
    for a, b in np.ndindex(2, 2):
        columns = np.array([(shares[a] + shares[b]) @ signals[0], *shapes]) * exposure * weights
        (left,) = np.linalg.lstsq(columns.T, (electrons - background) * weights)[1]
        assert found[a, b] == pytest.approx(left)


def test_the_molecules_of_a_simulated_cell_have_equal_shares():
    cell = [ot.Sample((0, 0, 10), 3), ot.Sample((0, 20, 0))]
    both, *each = (ot.simulate(orbital(), [25], sample=one)[0] for one in (cell, *cell))
    mean = (each[0].intensity + each[1].intensity) / 2
    np.testing.assert_allclose(both.intensity, mean, atol=1e-5 * np.nanmax(mean))


@pytest.mark.parametrize("in_file", [False, True])
def test_the_command_takes_a_cell(tmp_path, capsys, monkeypatch, in_file):
    monkeypatch.chdir(tmp_path)
    ot.MomentumMaps(replace(one, light=LIGHT) for one in herringbone()).save("maps.h5")
    words = ["maps.h5", "--euler", "0", "0", "10", "--euler", "0", "0", "-55"]
    if in_file:
        tables = "".join(f"[[reconstruct.sample]]\neuler = {list(one.euler)}\n" for one in CELL)
        (tmp_path / "cell.toml").write_text(f'[data]\nfiles = ["maps.h5"]\n{tables}')
        words = ["cell.toml"]
    assert main(["identify", *words, "--candidates", str(xyz(tmp_path)), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["best"], facts["sample"]["others"][0]["euler"]) == ("HOMO", [0, 0, -55])


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ([], "a list with one for each molecule"),
        ([CELL[0], "auto"], "a list with one for each molecule"),
        ([{"eular": (0, 0, 0)}], "euler"),
        ([CELL[0], ot.Sample(inner_potential=9)], "one inner potential"),
        ([ot.Sample(domains=8, mirror_domains=True)] * 2, "32 orientations"),
        ({"per_cell": 3}, "per_cell"),
    ],
)
def test_a_wrong_cell_is_refused(tmp_path, sample, words):
    with pytest.raises(ot.InputError, match=words):
        ot.reconstruct(exact(), molecule=xyz(tmp_path), sample=sample)
