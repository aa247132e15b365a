import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import orbitomo as ot
from laboratory import LIGHT, orbital, xyz
from orbitomo.report.series_plots import plot_energies, plot_populations
from orbitomo.series import load_series
from orbitomo.series.decay import fitted_decay
from orbitomo.series.folder import SeriesFolder
from orbitomo.series.following import change
from orbitomo.spectra import scaled_scan
from scans import DELAYS, LIFETIME, pumped


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    molecule = xyz(tmp_path_factory.mktemp("atoms"))

    def run(spectra, folder, **more):
        settings = {"peaks": 1, "light": LIGHT, "molecule": molecule, "window": 2, "threads": 1}
        return ot.reconstruct_series(spectra, folder, **settings | more)

    return run


@pytest.fixture(scope="module")
def done(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    return run(pumped(ground=False), folder), folder


def test_the_excited_state_has_its_lifetime_and_its_orbital_free_of_what_was_there(done):
    series, folder = done
    (track,) = series.states
    assert series.windows == ((0, 0.5), (1, 2), (3, 5))
    assert track.decay.lifetime == pytest.approx(LIFETIME, rel=0.03)
    assert (track.subtracted, track.before) == (True, pytest.approx(3e4, rel=0.05))
    first, *later = (result.orbital for result in track.results)
    assert ot.error(first, orbital(), align=True) < 0.08
    assert all(change(one, first) < 0.08 and np.vdot(one.values, first.values) > 0 for one in later)
    assert track.results[1].settings["starts"] < track.results[0].settings["starts"]
    heading, *rows = csv.reader((folder / "populations.csv").read_text().splitlines())
    assert heading[0] == "delay (ps)"
    np.testing.assert_allclose(
        np.array(rows).T[:2].astype(float), [DELAYS, track.population], rtol=1e-5
    )


def test_the_folder_gives_the_series_back(done):
    series, loaded = done[0], load_series(done[1])
    (ours,), (theirs,) = loaded.states, series.states
    assert (loaded.steps.label, loaded.windows) == ("delay (ps)", series.windows)
    assert (ours.subtracted, ours.decay[0]) == (True, pytest.approx(theirs.decay[0], rel=1e-3))
    np.testing.assert_allclose(ours.changes, theirs.changes, atol=1e-4)
    for name in ("peak_energies", "peak_energy_uncertainties"):
        np.testing.assert_allclose(getattr(loaded, name), getattr(series, name), rtol=1e-5)
    ax = plot_energies(loaded, Figure().add_subplot())
    np.testing.assert_array_equal(ax.lines[0].get_ydata().astype(float), loaded.peak_energies[:, 0])
    ax = plot_populations(loaded, Figure().add_subplot())
    np.testing.assert_array_equal(ax.lines[-1].get_ydata(), ours.decay.curve)


def test_a_folder_of_version_1_opens_and_resumes(run, done, tmp_path):
    folder = shutil.copytree(done[1], tmp_path / "old")
    settings = json.loads((folder / "series.json").read_text()) | {"format_version": 1}
    (folder / "series.json").write_text(json.dumps(settings))
    lines = (folder / "populations.csv").read_text().splitlines()
    (folder / "populations.csv").write_text("\n".join(one.rsplit(",", 2)[0] for one in lines))
    old = load_series(folder)
    assert np.isnan(old.peak_energies).all()
    np.testing.assert_allclose(old.states[0].population, done[0].states[0].population, rtol=1e-5)
    again = run(
        pumped(ground=False), folder, progress=lambda _: pytest.fail("A window was redone.")
    )
    assert again.peak_energies[2:, 0] == pytest.approx(22.6, abs=0.02)


def test_a_folder_of_version_2_opens():
    series = load_series(Path(__file__).parents[1] / "stored" / "series_v2")
    np.testing.assert_allclose(series.peak_energies[1:3], [[21, np.nan], [21.15, 22.95]], atol=1e-3)
    assert series.states[1].decay.lifetime == pytest.approx(1.5, rel=0.01)


@pytest.mark.parametrize(
    ("file", "words"), [("series.json", "no readable series.json"), ("populations.csv", "damaged")]
)
def test_a_damaged_folder_is_named(done, tmp_path, file, words):
    folder = shutil.copytree(done[1], tmp_path / "damaged")
    (folder / file).write_text("1,2")
    with pytest.raises(ot.InputError, match=words):
        load_series(folder)


def test_a_real_change_of_orbital_shows(run, tmp_path):
    spectra = pumped(late="naphthalene_sigma", ground=False)
    (track,) = run(spectra, tmp_path, window=3).states
    assert track.changes[1] > 0.4
    assert track.results[1].settings["starts"] == track.results[0].settings["starts"]


def test_a_warm_start_ends_where_a_full_search_does(done):
    warm = done[0].states[0].results[2]
    cold = ot.reconstruct(warm.maps, molecule=warm.settings["molecule"], sample=warm.sample)
    assert warm.settings["starts"] < cold.settings["starts"]
    assert change(warm.orbital, cold.orbital) < 0.01
    assert (warm.verdict, warm.level) == (cold.verdict, cold.level)


def test_a_warm_start_shows_a_small_change_of_orbital_in_full(done):
    lead = done[0].states[0].results[0]
    truth = orbital()
    # The weight moves to the ends of the molecule, within the same symmetry.
    changed = replace(truth, values=truth.values * (1 + 0.045 * truth.x[:, None, None] ** 2))
    energies, detector = [one.kinetic_energy for one in lead.maps], ot.Detector(lead.maps[0].kx)
    maps = ot.simulate(changed, energies, light=LIGHT, detector=detector, counts=3e5)
    settings = {"molecule": lead.settings["molecule"]}
    warm = ot.reconstruct(maps, initial=lead, **settings)
    assert warm.settings["starts"] < lead.settings["starts"]
    assert change(warm.orbital, lead.orbital) > 0.04
    assert change(warm.orbital, ot.reconstruct(maps, **settings).orbital) < 0.015


def test_a_series_that_was_stopped_resumes_on_a_cluster_with_the_same_result(run, done, tmp_path):
    distributed = pytest.importorskip("distributed")
    from orbitomo.study.cluster import dask_executor

    def stop(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(pumped(ground=False), tmp_path, progress=stop)
    (finished,) = tmp_path.glob("*/*/result.h5")
    written = finished.stat().st_mtime_ns
    local = distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with local, dask_executor(local.scheduler_address) as executor:
        series = run(pumped(ground=False), tmp_path, executor=executor)
    assert finished.stat().st_mtime_ns == written
    for ours, theirs in zip(series.states[0].results, done[0].states[0].results, strict=True):
        np.testing.assert_allclose(ours.orbital.values, theirs.orbital.values, atol=1e-5)


def test_a_folder_of_other_settings_or_data_is_kept(run, done):
    _, folder = done
    with pytest.raises(ot.InputError, match="window was 2 and is now 3"):
        run(pumped(ground=False), folder, window=3)
    with pytest.raises(ot.InputError, match="other data"):
        run(pumped(ground=False, seed=1), folder)
    with pytest.raises(ot.InputError, match="Unknown prior"):
        run(pumped(ground=False), folder, prior="falt", force=True)
    assert len(list(folder.glob("*/*/result.h5"))) == 3


def test_a_folder_of_version_1_is_taken_up_and_a_later_one_refused(tmp_path):
    stored = Path(__file__).parents[1] / "stored" / "series_v1"
    settings = {"peaks": None, "line_shape": None, "time_zero": 0, "window": 3, "reconstruct": {}}
    assert SeriesFolder(stored, settings, force=False).version == 1
    later = json.loads((stored / "series.json").read_text()) | {"format_version": 3}
    (tmp_path / "series.json").write_text(json.dumps(later))
    with pytest.raises(ot.InputError, match="format version 3"):
        SeriesFolder(tmp_path, settings, force=False)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"time_zero": -3}, "steps before and after"),
        ({"window": 0}, "at least 1"),
        ({"molcule": "a"}, "Did you mean 'molecule'"),
        ({"executor": 4}, "Executor"),
    ],
)
def test_a_wrong_argument_leaves_no_folder(run, tmp_path, arguments, words):
    with pytest.raises(ot.InputError, match=words):
        run(pumped(), tmp_path / "series", **arguments)
    assert not (tmp_path / "series").exists()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_lifetime_is_found_behind_a_long_pulse_and_none_for_a_step(sign):
    fine = np.linspace(-2000, 4000, 6001)
    pulse = np.exp(-0.5 * (np.arange(-400, 401) / 70) ** 2)
    blurred = np.convolve((fine > 30) * np.exp(-fine / 400), pulse / pulse.sum(), "same")
    times = np.linspace(-500, 1800, 20)
    noise = np.random.default_rng(0).normal(0, 5, 20)
    decay = fitted_decay(
        times, sign * 1e3 * np.interp(times, fine, blurred) + noise, np.full(20, 5), 0
    )
    assert abs(decay.lifetime - 400) < 3 * decay.uncertainty < 40
    assert fitted_decay(times, sign * 1e3 * (times > 0) + noise, np.full(20, 5), 0) is None


def test_a_hot_pixel_is_masked_in_every_window(run, tmp_path):
    spectra = pumped(ground=False)
    factor = np.ones(spectra[0].shape[1:])
    factor[np.unravel_index(np.nanargmax(spectra.summed()[0].intensity), factor.shape)] = 200
    hot = ot.Spectra([scaled_scan(spectra[0], factor), *spectra[1:]], steps=spectra.steps)
    (track,) = run(hot, tmp_path, window=6, bend=False, scattering=0).states
    assert track.decay.lifetime == pytest.approx(LIFETIME, rel=0.03)
    assert "Masked 1 hot pixel(s) and 0 dead pixel(s)." in track.results[0].reasons
