import csv
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import orbitomo as ot
from laboratory import LIGHT, orbital, says
from scans import molecules

NAMES = ("naphthalene_homo", "benzoquinone_lumo", "pyrene_homo")


@cache
def found():
    spectra = molecules(NAMES[:2], positions=(0, -0.25), shares=(3, 1))
    # The second scan's monochromator is off.
    moved = replace(spectra[1], kinetic_energy=spectra[1].kinetic_energy + 0.2)
    titles = ("=1+1", "$_b", "<i>c")
    candidates = [replace(orbital(name), title=t) for name, t in zip(NAMES, titles, strict=True)]
    return ot.identify(ot.Spectra([spectra[0], moved, spectra[2]]), candidates, light=LIGHT)


def test_orbitals_that_overlap_in_energy_are_parted_by_their_maps():
    assert found().peaks[:2] == pytest.approx([20, 19.75], abs=0.02)
    assert np.isnan(found().peaks[2])
    assert found().weights.sum(axis=1) == pytest.approx([1.575e6, 0.525e6, 0], abs=4e4)
    assert found().background.sum() == pytest.approx(0.9e6, rel=0.08)


def test_what_scattering_spreads_over_k_is_not_taken_for_background():
    spectra = molecules(NAMES[:1], positions=(0,), fermi_level=0.6)
    scans = []
    for scan in spectra:
        line = np.exp(-4 * np.log(2) * ((scan.kinetic_energy - scan.photon_energy + 6) / 0.45) ** 2)
        lit = np.isfinite(scan.intensity[0])
        scans.append(scan.intensity + 1.5e5 / lit.sum() * (line / line.sum())[:, None, None])
    energies = [scan.kinetic_energy for scan in spectra]
    spread = ot.Spectra.from_arrays(scans, spectra[0].kx, spectra[0].ky, energies)
    own = ot.identify(spread, [orbital()], light=LIGHT)
    assert own.weights.sum() == pytest.approx(2.1e6 + 4.5e5, rel=0.03)


def test_the_page_and_the_table_keep_names_as_text(tmp_path):
    found().save(tmp_path / "weights.html")
    heading, *rows = csv.reader((tmp_path / "weights.csv").read_text().splitlines())
    assert heading[:5] == ["kinetic_energy", "'=1+1", "$_b", "<i>c", "background"]
    np.testing.assert_allclose(np.array(rows, float)[:, 1:4].T, found().weights, rtol=1e-5)
    assert "&lt;i&gt;c" in (tmp_path / "weights.html").read_text(encoding="utf-8")


def test_the_measured_film_is_the_homo_without_its_flanks(shared):
    film = ot.read_spectra(shared / "measured" / "pentacene_film.hdf5")
    sample = ot.Sample((0, 22, 0), mirror_domains=True)
    light = ot.Light("toroidal", 40)
    own = ot.identify(film, shared / "molecules" / "pentacene.xyz", light=light, sample=sample)
    assert own.names[own.shares.argmax()] == "HOMO"
    assert says(own, "A flank is missing")
