import csv
import json
import shlex
from contextlib import chdir
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from xarray import DataArray

import orbitomo as ot
from cli.test_spectra import visit  # noqa: F401
from laboratory import LIGHT, says, xyz
from orbitomo.cli import main
from orbitomo.identify.deconvolution import fermi_level_of
from orbitomo.io.stored.deconvolution import load_deconvolution
from orbitomo.report.figures import layout
from scans import gaussian

NAMES, PLACES = ("HOMO-3", "HOMO-2", "HOMO-1", "HOMO"), np.array([-0.4, -0.27, -0.13, 0])
OCCUPATIONS = np.array([1, 0.6, 0.9, 0.8])
AXIS, OFFSETS = np.linspace(-2.8, 2.8, 41), np.linspace(-1.3, 1, 24)
STORED = Path(__file__).parents[1] / "stored" / "deconvolution_v1.h5"


@pytest.fixture(autouse=True)
def coarse(monkeypatch):
    monkeypatch.setattr(layout, "_DOTS_PER_INCH", 40)


@pytest.fixture(scope="module")
def molecule(tmp_path_factory):
    return xyz(tmp_path_factory.mktemp("naphthalene"))


@cache
def orbitals(molecule):
    return [ot.levels(molecule)[name].orbitals[0] for name in NAMES]


@cache
def maps(molecule, sample=None):
    """`[orbital, kx, ky]` at 30 eV, each with its own cross-section."""
    each = (
        ot.simulate(one, 30, light=LIGHT, sample=sample, detector=ot.Detector(AXIS))[0].intensity
        for one in orbitals(molecule)
    )
    return (own := np.array(list(each))) / np.nansum(own)


def scan(images, places=PLACES, occupations=OCCUPATIONS, seed=0):
    """From photons of 36 eV, with about 10⁷ electrons."""
    lines = gaussian(OFFSETS - np.reshape(places, (-1, 1))) / gaussian(OFFSETS).sum()
    rate = 1e7 * np.einsum("s,se,sxy->exy", occupations, lines, images) + 50
    drawn = np.random.default_rng(seed).poisson(np.nan_to_num(rate)) + 0 * rate
    return ot.Spectra.from_arrays([drawn], AXIS, AXIS, [30 + OFFSETS], photon_energy=36)


def identified(spectra, candidates, **more):
    return ot.identify(spectra, candidates, light=LIGHT, scattering=0, bend=False, **more)


@pytest.mark.parametrize("as_levels", [False, True])
def test_four_orbitals_within_04_ev_come_out_within_their_error_bars(molecule, as_levels):
    candidates = molecule if as_levels else orbitals(molecule)
    found = identified(scan(maps(molecule)), candidates, work_function=4.5)
    assert found.verdict == "reliable"
    assert says(found, "% in area")
    rows = [found.names.index(name) for name in NAMES]
    assert np.flatnonzero(found.shares).tolist() == rows
    lines = np.array([found.lines[n] for n in rows]).T
    areas = 1e7 * OCCUPATIONS * np.nansum(maps(molecule), axis=(1, 2))
    truths = 1.5 - PLACES, 0.45 + 0 * PLACES, areas, OCCUPATIONS
    limits = 0.02, 0.02, 0.1 * areas, 0.1
    for values, errors, truth, limit in zip(lines[1::2], lines[2::2], truths, limits, strict=True):
        assert (np.abs(values - truth) < 4 * errors).all()
        assert (2 * errors < limit).all()
    # The electrons are not in these ratios, since the cross-sections differ.
    assert not np.allclose(areas / areas[0], OCCUPATIONS, rtol=0.1)
    states = -np.trapezoid(found.pdos[rows], found.binding_energies)
    assert states == pytest.approx(OCCUPATIONS, rel=0.07)


def test_spectra_without_noise_or_background_are_plane_waves(molecule):
    exact = ot.simulate_spectra(
        orbitals(molecule),
        [30],
        positions=PLACES,
        energy_step=0.1,
        light=LIGHT,
        detector=ot.Detector(AXIS),
    )
    found = ot.identify(exact, orbitals(molecule), light=LIGHT)
    assert (found.verdict, found.final_state) == ("reliable", "plane wave")
    assert found.shares == pytest.approx(0.25, rel=0.02)


def test_the_orientation_is_found_from_all_of_them_together(molecule):
    sample = ot.Sample((0, 0, 20), mirror_domains=True)
    known = {"domains": 1, "tilted": False}
    found = identified(scan(maps(molecule, sample)), orbitals(molecule), sample=known)
    assert found.verdict == "reliable"
    assert found.peaks == pytest.approx(30 + PLACES, abs=0.01)


@pytest.mark.parametrize("offered", [(0, 1, 3), (0, 1, 2, 3, 3)], ids=["one lacks", "one twice"])
def test_wrong_candidates_are_not_reliable(molecule, offered):
    found = identified(scan(maps(molecule)), [orbitals(molecule)[n] for n in offered])
    assert found.verdict != "reliable"


def test_a_weak_state_that_is_no_candidate_is_noticed_at_its_own_energy(molecule):
    spectra = scan(maps(molecule)[[3, 0]], (-0.5, 0.5), (1, 0.2))
    assert says(identified(spectra, orbitals(molecule)[3:]), "30.5 eV the spectra hold a state")


@pytest.mark.parametrize(
    ("scale", "axis"),
    [("fermi", OFFSETS - 1.5), ("binding", 1.5 - OFFSETS), ("kinetic", 30 + OFFSETS)],
)
def test_the_reader_gives_the_fermi_level(scale, axis):
    stack = DataArray(np.ones((24, 41, 41)), {"energy": axis, "kx": AXIS, "ky": AXIS})
    (own,) = ot.read_spectra(stack, energy_scale=scale, photon_energy=36, work_function=4.5)
    assert fermi_level_of(own, None) == pytest.approx(31.5)


DELAYS = np.array([-2, -1, 0, 1, 2])
RELAXED = np.array([0, 0, 0, 0.7, 1])


def test_a_rigid_shift_is_followed(molecule):
    places = np.add.outer(0.15 * RELAXED, [-0.4, -0.1])
    steps = {
        t: scan(maps(molecule)[2:], at, (1, 1), t + 2) for t, at in zip(DELAYS, places, strict=True)
    }
    along = identified(ot.Spectra.from_steps(steps), orbitals(molecule)[2:]).along
    assert along.subtracted == (False, False)
    np.testing.assert_allclose(along.peak_energies, 30 + places, atol=0.005)


def test_the_command_follows_an_exciton_and_all_of_it_can_be_drawn_and_read(
    molecule,
    tmp_path,
    capsys,
    visit,  # noqa: F811
):
    # A static band lies under the exciton, and would pull its peak aside.
    images, gains = maps(molecule)[[3, 1, 1]], 0.02 * (DELAYS >= 0)
    steps = {
        t: scan(images, (-0.7, 0.5 - 0.3 * part, 0.4), (1, gain, 0.01), t + 2)
        for t, part, gain in zip(DELAYS, RELAXED, gains, strict=True)
    }
    with chdir(tmp_path):
        ot.Spectra.from_steps(steps, "delay", "ps").save("scans")
        for name, n in (("ground", 3), ("=excited", 1)):
            orbitals(molecule)[n].save(f"{name}.cube")
        line = (
            "identify scans/scan_01.nxs --along delay --candidates ground.cube =excited.cube "
            "--polarisation p --incidence 60 --azimuth 25 --scattering 0 --work-function 4.5"
        )
        Path("scans/scan_01.nxs").rename("x_fit.h5")
        assert main(shlex.split(line.replace("scans/scan_01.nxs", "x_fit.h5") + " -o x.html")) == 2
        assert "This is an input" in capsys.readouterr().err
        Path("x_fit.h5").rename("scans/scan_01.nxs")
        Path("y_peaks.csv").write_text("my notes")
        assert main(shlex.split(f"{line} -o y.html")) == 2
        assert "y_peaks.csv: exists" in capsys.readouterr().err
        assert main(shlex.split(f"{line} -o x.html --json")) == 0
        facts = json.loads(capsys.readouterr().out)
        assert main(shlex.split("figure x.html --panels energies -o x.svg")) == 0
        assert main(shlex.split("figure x.html --energies 1.1 -o maps.csv")) == 0
    assert facts["subtracted"] == [False, True]
    energies = np.array(facts["peak_energies"], float)[:, 1]
    np.testing.assert_allclose(energies, np.where(gains, 30.5 - 0.3 * RELAXED, np.nan), atol=0.02)
    assert ">=excited</text>" in (tmp_path / "x.svg").read_text(encoding="utf-8")

    def column(file, name):
        with (tmp_path / file).open(encoding="utf-8") as lines:
            return np.array([row[name] or "nan" for row in csv.DictReader(lines)], float)

    np.testing.assert_allclose(
        column("x_steps.csv", "binding energy of =excited"), 31.5 - energies, atol=1e-4
    )
    np.testing.assert_allclose(column("x.csv", "PDOS of ground"), facts["pdos"][0], rtol=1e-5)
    assert column("x_peaks.csv", "binding_energy")[0] == pytest.approx(2.2, abs=0.005)
    data, model, residual = load_deconvolution(tmp_path / "x_fit.h5").maps_at(1.1)
    measured = np.isfinite(data.intensity)
    summed = sum(one[0].intensity[17] for one in steps.values())
    np.testing.assert_allclose(column("maps.csv", "data"), summed[measured])
    assert np.nanstd(residual.intensity / np.sqrt(model.intensity)) == pytest.approx(1, abs=0.15)

    with visit(tmp_path / "x.html") as page:
        page.locator("#energy").fill("1.1")
        expect(page.locator("#energy-name")).to_have_text("1.10 eV")
        page.wait_for_function("() => document.getElementById('data').data[0].zmax < 1e4")
        drawn = np.array(page.evaluate("document.getElementById('data').data[0].z"), float)
    assert np.nansum(drawn) == pytest.approx(summed[measured].sum(), rel=0.01)


def test_the_first_version_of_the_stored_file_opens():
    found = load_deconvolution(STORED)
    assert (found.names, found.reference) == (("HOMO-1", "HOMO"), "Fermi level")
    assert [line.binding_energy for line in found.lines] == pytest.approx([1.9, 1.5], abs=0.02)
    assert found.along.peak_energies.shape == (2, 2)
    with pytest.raises(ot.InputError, match=r"at 30 eV\. Choose a binding energy from 0\.60"):
        found.maps_at(30)
