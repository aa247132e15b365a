import json
from dataclasses import replace

import numpy as np
import pytest
import tifffile

import orbitomo as ot
from orbitomo.cli import main
from orbitomo.data import pentacene_homo
from orbitomo.prepare import Recipe

AXIS = np.linspace(-3.3, 3.3, 140)
CENTRE = (0.15, -0.2)
BARE = {"rotation": "none", "background": "none"}


def raw(energies=(15, 28), **detector):
    settings = {"centre": CENTRE, "background": 0.2, "resolution": 0.05, "beyond_horizon": "zero"}
    detector = ot.Detector(AXIS, **settings | detector)
    return ot.simulate(pentacene_homo(), energies, counts=1e6, detector=detector)


def stretched(maps, x, y=None):
    return ot.MomentumMaps(replace(one, kx=x * one.kx, ky=(y or x) * one.ky) for one in maps)


def assert_calibrated(maps):
    for one in maps:
        np.testing.assert_allclose(np.ptp([one.kx, one.ky], axis=1), np.ptp(AXIS), rtol=0.01)
        np.testing.assert_allclose([one.kx.mean(), one.ky.mean()], np.negative(CENTRE), atol=0.02)


@pytest.mark.parametrize(
    ("detector", "factors"),
    [({}, (0.3,)), ({}, (1.1, 0.95)), ({"beyond_horizon": "unmeasured", "background": 0}, (40,))],
)
def test_the_horizon_gives_the_scale_and_the_centre(detector, factors):
    assert_calibrated(ot.prepare(stretched(raw(**detector), *factors), k_scale="auto", **BARE))


def test_dark_counts_beyond_the_horizon_do_not_hide_it():
    (one,) = raw([20])
    dark = np.random.default_rng(0).poisson(10, one.intensity.shape)
    lit = ot.MomentumMaps([replace(one, intensity=one.intensity + dark)])
    assert_calibrated(ot.prepare(stretched(lit, 2), k_scale="auto", **BARE))


@pytest.mark.parametrize("energies", [(15, 36), (15, 36, 50), (12, 18, 50)])
def test_an_aperture_is_not_taken_for_the_horizon(energies):
    maps = stretched(raw(energies, aperture=2.5), 3)
    if energies == (15, 36):
        with pytest.raises(ot.InputError, match="different scales"):
            ot.prepare(maps, k_scale="auto")
    else:
        assert_calibrated(ot.prepare(maps, k_scale="auto", **BARE))


def test_without_a_horizon_the_scale_is_asked_for():
    for maps in (raw((36, 50), aperture=2.5), raw((120,))):
        with pytest.raises(ot.InputError, match="No map shows its horizon"):
            ot.prepare(maps, k_scale="auto")


def test_a_given_scale_and_a_centre_on_the_raw_axes_are_applied():
    maps = stretched(raw(), 4)
    assert_calibrated(ot.prepare(maps, k_scale=0.25, centre=np.multiply(CENTRE, 4), **BARE))


def test_images_in_pixels_need_only_their_energies(tmp_path, capsys):
    names = [str(tmp_path / name) for name in ("a.tif", "b.tif")]
    for name, one in zip(names, raw(), strict=True):
        tifffile.imwrite(name, one.intensity.T.astype(np.uint16))
    assert_calibrated(
        ot.prepare(ot.read_maps(names, unit="pixel", kinetic_energy=(15, 28)), **BARE)
    )
    assert main(["inspect", *names, "--unit", "pixel", "--energies", "15", "28", "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)["maps"][0]
    np.testing.assert_allclose(shown["kx"], AXIS[[0, -1]] - CENTRE[0], atol=0.04)


@pytest.mark.parametrize(
    ("factor", "centre", "warning"),
    [
        (1.0, CENTRE, None),
        (0.95, CENTRE, "but its horizon lies at"),
        (1.05, CENTRE, "but its horizon lies at"),
        (1.0, "none", "That is not `centre`"),
    ],
)
def test_axes_that_contradict_the_horizon_are_warned_of(caplog, factor, centre, warning):
    history = Recipe(centre=centre, **BARE).apply(stretched(raw(), factor)).history
    for text in (caplog.text, " ".join(history)):
        assert warning in text if warning else "round edge" not in text


def test_an_aperture_and_a_toroidal_analyser_are_not_warned_of(caplog, shared):
    ot.prepare(raw((15, 24, 50), aperture=2.4), centre=CENTRE, **BARE)
    film = ot.read_maps(shared / "measured" / "pentacene_film.hdf5", energy=29.66)
    ot.prepare(film, light=ot.Light("toroidal", 40), centre="none", **BARE)
    assert not caplog.text
