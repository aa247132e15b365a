import pickle
from itertools import permutations

import numpy as np
import pytest
import tifffile
import xarray

import map_files as files
import orbitomo as ot
from orbitomo.io import limits
from scans import K, counted, stack

SCAN = files.COUNTS.transpose(2, 0, 1)


@pytest.fixture
def in_pieces(monkeypatch):
    monkeypatch.setattr(limits, "VALUES_HELD", 0)
    monkeypatch.setattr(limits, "VALUES_AT_ONCE", 13)


def delayed(delays=(0.5, -1, 2)):
    array = files.as_xarray(files.stored())
    steps = xarray.DataArray(list(delays), dims="delay", attrs={"units": "ps"})
    return xarray.concat([(n + 1) * array for n in range(len(delays))], steps.rename("delay"))


@pytest.mark.parametrize("order", list(permutations(files.AXES)))
def test_a_large_scan_stays_in_its_file_and_comes_in_small_pieces(tmp_path, in_pieces, order):
    files.write_nexus(tmp_path / "a.nxs", files.stored(order, descending=order[::2]))
    (scan,) = pickle.loads(pickle.dumps(ot.read_spectra(tmp_path / "a.nxs")))
    assert max(piece.intensity.size for piece in scan.pieces()) <= 13
    np.testing.assert_array_equal(scan.intensity, SCAN)


def test_a_scan_in_pieces_separates_like_one_in_memory(tmp_path, monkeypatch):
    spectra = counted(stack())
    axes = {"kx": K[::-1], "ky": K, "energy": spectra[0].kinetic_energy}
    stored = files.Stored(spectra[0].intensity.transpose(1, 2, 0)[::-1], axes, files.UNITS)
    files.write_sed(tmp_path / "a.h5", stored)
    monkeypatch.setattr(limits, "VALUES_HELD", 0)
    monkeypatch.setattr(limits, "VALUES_AT_ONCE", 7000)
    pairs = zip(
        ot.separate(ot.read_spectra(tmp_path / "a.h5"), 2), ot.separate(spectra, 2), strict=True
    )
    for (read,), (held,) in pairs:
        np.testing.assert_allclose(read.intensity, held.intensity, atol=0.5)


def test_a_file_that_changed_meanwhile_is_refused(tmp_path, in_pieces):
    files.write_nexus(tmp_path / "a.nxs", files.stored())
    spectra = ot.read_spectra(tmp_path / "a.nxs")
    files.write_sed(tmp_path / "a.nxs", files.stored())
    with pytest.raises(ot.InputError, match=r"a\.nxs: The file has changed"):
        spectra.summed()


def test_a_map_is_the_sum_over_the_same_window():
    array = files.as_xarray(files.stored())
    files.assert_is_the_map(ot.read_spectra(array, **files.CUT).summed())


def test_binding_energies_become_rising_kinetic_ones():
    options = {"energy_scale": "binding", "photon_energy": 60, "work_function": 4}
    (scan,) = ot.read_spectra(files.as_xarray(files.stored()), **options)
    np.testing.assert_allclose(scan.kinetic_energy, [25, 25.5, 26, 26.5, 27])
    np.testing.assert_array_equal(scan.intensity, SCAN[::-1])


def test_a_scan_over_angles_gives_the_map_of_each_energy():
    array = files.as_xarray(files.stored())
    angles = {"axes": ["theta_x", "theta_y", "energy"], "unit": "deg", "energy_scale": "kinetic"}
    (scan,), (one,) = ot.read_spectra(array, **angles), ot.read_maps(array, energy=31, **angles)
    top = scan.as_map(scan.intensity[-1], 31)
    np.testing.assert_allclose(top.intensity, one.intensity)
    np.testing.assert_allclose(top.kx, one.kx)


def test_a_further_axis_is_kept_in_order_and_survives_saving(tmp_path):
    saved = ot.read_spectra(delayed(), along="Delay", photon_energy=36).save(tmp_path)
    spectra = ot.read_spectra(saved, along="delay")
    assert (spectra.steps.values.tolist(), spectra.steps.unit) == ([-1, 0.5, 2], "ps")
    assert spectra[0].photon_energy == 36
    np.testing.assert_array_equal(spectra.at(-0.9)[0].intensity, 2 * SCAN)
    np.testing.assert_array_equal(spectra.at(0, 2)[0].intensity, 4 * SCAN)
    np.testing.assert_array_equal(spectra[0].intensity, 6 * SCAN)


def test_images_at_neighbouring_energies_are_one_scan(tmp_path):
    names = [tmp_path / f"{n}.tif" for n in range(3)]
    for name, image in zip(names, SCAN, strict=False):
        tifffile.imwrite(name, image)
    known = {"axes": ["kx", "ky"], "kx": (-1.5, 2), "ky": (-1, 1.5)}
    (scan,) = ot.read_spectra(names, kinetic_energy=[30.2, 30.1, 30], **known)
    np.testing.assert_array_equal(scan.intensity, SCAN[2::-1])
    with pytest.raises(ot.InputError, match="no energy axis"):
        ot.read_spectra(names, kinetic_energy=[20, 30, 40], **known)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ot.read_spectra(delayed()), "Choose from the axis delay"),
        (lambda: ot.read_spectra(delayed(), along="dealy"), "Did you mean 'delay'"),
        (lambda: ot.read_spectra(delayed((1, 1, 2)), along="delay"), "only once"),
        (lambda: ot.read_spectra([delayed(), delayed((0, 1, 2))], along="delay"), "same steps"),
        (lambda: ot.read_spectra(delayed(), energy=30), "both `energy` and `width`"),
        (lambda: ot.read_spectra(files.as_xarray(files.stored(("kx", "ky")))), "no spectrum"),
        (lambda: ot.read_spectra(SCAN), "Spectra.from_arrays"),
        (lambda: ot.Spectra.from_arrays([SCAN], K, K, [[1, 2]]), r"\[map, energy, kx, ky\]"),
    ],
)
def test_what_is_no_scan_is_named(call, words):
    with pytest.raises(ot.InputError, match=words):
        call()
