import json
from dataclasses import replace

import numpy as np
import pytest

import laboratory as lab
import orbitomo as ot
from orbitals import FLAKE
from orbitomo.cli import main
from orbitomo.gridding.support import from_autocorrelation
from orbitomo.measurement.dataset import Dataset
from orbitomo.prepare.faulty_pixels import hot_and_dead
from orbitomo.prepare.hot_pixels import mask_hot_pixels

SAID = "Masked 1 hot pixel(s) and 1 dead pixel(s)."
HOT = (40, 29)


def changed(maps, *changes):
    """The first map with `(where, value)`, as a part of its peak."""
    image = maps[0].intensity.copy()
    for where, value in changes:
        image[where] = value * np.nanmax(maps[0].intensity)
    return ot.MomentumMaps(
        [replace(maps[0], intensity=image + 0 * maps[0].intensity), *list(maps)[1:]]
    )


def peak_of(image):
    return np.unravel_index(np.nanargmax(image), image.shape)


@pytest.fixture(scope="module")
def clean():
    return lab.counted(lab.exact(light=None))


@pytest.fixture(scope="module")
def faulty(clean):
    return changed(clean, (HOT, 200), (peak_of(clean[0].intensity), 0))


@pytest.mark.parametrize("counts", [1e3, 1e5, 1e9])
@pytest.mark.parametrize("effects", [None, lab.EFFECTS])
@pytest.mark.parametrize("light", [None, lab.LIGHT, ot.Light("s", 45)])
def test_sound_maps_have_no_faulty_pixel(light, effects, counts):
    raw = lab.counted(lab.exact(light=light), effects, counts)
    divided = ot.prepare(raw, light=light, centre="none", rotation="none", background="none")
    padded = [replace(one, intensity=np.nan_to_num(one.intensity)) for one in raw]
    for one in (*lab.exact(light=light), *raw, *divided, *padded):
        assert not np.any(hot_and_dead(one))


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
@pytest.mark.parametrize(
    "where",
    [HOT, np.s_[40, 29:31], np.s_[40:42, 29:31], np.s_[40:43, 29:32], np.s_[40, :], (36, 15)],
    ids=["pixel", "pair", "2 × 2", "3 × 3", "line", "at the rim"],
)
def test_hot_clusters_and_lines_are_found_whole(clean, where, scale):
    one = changed(clean, (where, 200))[0]
    hot, dead = hot_and_dead(replace(one, intensity=scale * one.intensity))
    assert hot.any()
    np.testing.assert_array_equal(hot, one.intensity > np.nanmax(clean[0].intensity))
    assert not dead.any()


@pytest.mark.parametrize("offset", [0, 0.3, 0.5])
@pytest.mark.parametrize("reach", [1.0, 1.5, 2.0])
def test_a_hot_pixel_that_was_interpolated_goes_with_its_skirt(clean, reach, offset):
    x, y = (np.maximum(1 - np.abs(np.arange(73) - at - offset) / reach, 0) for at in HOT)
    peak, spot = np.nanmax(clean[0].intensity), np.outer(x, y)
    one = replace(clean[0], intensity=clean[0].intensity + 200 * peak * spot)
    hot, _ = hot_and_dead(one)
    assert np.nanmax(one.intensity[~hot]) < 2 * peak
    assert not hot[spot == 0].any()


@pytest.mark.parametrize("where", [(30, 30), np.s_[30:32, 30:32], np.s_[20, :]])
def test_dead_clusters_and_lines_are_found_in_a_bright_map(where):
    axis = np.linspace(-1, 1, 60)
    image = np.random.default_rng(0).poisson(1000 + 300 * axis, (60, 60)).astype(float)
    image[where] = 0
    hot, dead = hot_and_dead(ot.MomentumMap(image, axis, axis, 30))
    np.testing.assert_array_equal(dead, image == 0)
    assert not hot.any()


@pytest.mark.parametrize("axis", [0, 1])
def test_a_dead_line_through_the_lobes_is_found_whole(clean, axis):
    line = (slice(None),) * axis + (peak_of(clean[0].intensity)[axis] + 1,)
    one, expected = changed(clean, (line, 0))[0], np.zeros(clean[0].intensity.shape, dtype=bool)
    expected[line] = True
    np.testing.assert_array_equal(hot_and_dead(one)[1], expected & np.isfinite(one.intensity))


def test_the_sharp_lobes_of_a_large_molecule_are_no_faults():
    maps = ot.simulate(FLAKE.load(), [20, 40, 70], counts=1e6)
    assert not np.any([hot_and_dead(one) for one in maps])
    assert min(from_autocorrelation(Dataset.of(maps, 1).counts, flat=True)[:2]) > 30


def test_a_difference_keeps_its_zeros_and_loses_a_negative_spike():
    maps = lab.dichroism()
    assert not np.any([hot_and_dead(one) for one in maps])
    assert np.argwhere(hot_and_dead(changed(maps, (HOT, -200))[0])[0]).tolist() == [list(HOT)]


def test_a_hot_pixel_in_the_padding_does_not_hide_the_padding(clean):
    lit = np.hypot.outer(lab.AXIS, lab.AXIS) < 1.5
    maps = ot.MomentumMaps([replace(clean[0], intensity=np.nan_to_num(clean[0].intensity) + 2)])
    maps = changed(maps, (~lit, 0), ((36, 55), 200))
    (one,) = ot.prepare(maps, centre="none", rotation="none", background="none")
    np.testing.assert_array_equal(np.isfinite(one.intensity), lit)


def test_reconstruct_gives_the_same_orbital_and_says_what_it_masked(clean, faulty):
    found, right = ot.reconstruct(faulty), ot.reconstruct(clean)
    assert SAID in found.reasons
    assert not lab.says(right, "Masked")
    assert ot.error(found.orbital, right.orbital) < 0.01
    assert found.verdict == right.verdict


def test_identify_masks_them_too(faulty):
    found = ot.identify(faulty, [lab.orbital()])
    assert SAID in found.reasons
    assert found.verdict != "poor_fit"
    assert not lab.says(ot.identify(faulty, [lab.orbital()], hot_pixels=False), "Masked")


def test_the_wish_to_keep_them_lasts_until_a_later_step_overrules_it(faulty, tmp_path):
    plain = {"centre": "none", "rotation": "none", "background": "none"}
    ot.prepare(faulty, hot_pixels=False, **plain).save(tmp_path / "kept.h5")
    kept = ot.read_maps(tmp_path / "kept.h5")
    assert np.isfinite(ot.identify(kept, [lab.orbital()]).maps[0].intensity[HOT])
    assert np.isnan(ot.identify(kept, [lab.orbital()], hot_pixels=True).maps[0].intensity[HOT])
    with pytest.raises(ot.InputError, match="`hot_pixels` must be true or false"):
        ot.reconstruct(kept, hot_pixels="no")


@pytest.mark.parametrize("way", ["default", "flag", "key"])
def test_the_command_masks_them_unless_told_not_to(faulty, tmp_path, capsys, way):
    faulty.save(tmp_path / "maps.h5")
    (tmp_path / "e.toml").write_text('[data]\nfiles = "maps.h5"\n[prepare]\nhot_pixels = false\n')
    source = str(tmp_path / ("e.toml" if way == "key" else "maps.h5"))
    flags = ["--json", "--starts", "2", "-o", str(tmp_path / "out")]
    assert main(["reconstruct", source, *flags, *["--no-hot-pixels"] * (way == "flag")]) == 0
    assert (SAID in json.loads(capsys.readouterr().out)["reasons"]) == (way == "default")
    peak = np.nanmax(ot.load_result(tmp_path / "out").maps[0].intensity)
    assert (peak > 0.5 * faulty[0].intensity[HOT]) == (way != "default")


def spectra_of(clean, *faults):
    shape = np.exp(-0.5 * (np.linspace(-1, 1, 21) / 0.2) ** 2)[:, None, None]
    means = [np.nan_to_num(one.intensity) * shape / 5 + 0.5 for one in clean]
    stack = np.random.default_rng(0).poisson(means).astype(float)
    for where, value in faults:
        stack[0][where] = value * np.max(means)
    energies = [one.kinetic_energy + np.linspace(-1, 1, 21) for one in clean]
    return ot.Spectra.from_arrays(stack, lab.AXIS, lab.AXIS, energies)


@pytest.mark.parametrize("slices", [slice(None), 3], ids=["in every slice", "in one"])
def test_spectra_lose_them_in_all_slices(clean, slices):
    dead = peak_of(clean[0].intensity)
    spectra = spectra_of(clean, ((slices, *HOT), 200), ((slice(None), *dead), 0))
    found, (right,) = ot.separate(spectra), ot.separate(spectra_of(clean))
    assert len(found) == 1
    assert SAID in found.notes
    image = found[0][0].intensity
    assert np.isnan([image[HOT], image[dead]]).all()
    assert np.nanmax(np.abs(image - right[0].intensity)) < 0.01 * np.nanmax(image)
    assert SAID in ot.identify(spectra, [lab.orbital()]).reasons
    assert np.isfinite(ot.separate(spectra, 1, hot_pixels=False)[0][0].intensity[HOT])


@pytest.mark.parametrize("where", [HOT, np.s_[40:43, 29:32], np.s_[40, :], np.s_[::4, ::4]])
def test_faults_that_are_kept_do_not_widen_the_search(clean, where):
    sound, found = (
        from_autocorrelation(Dataset.of(mask_hot_pixels(maps, False), 1).sound_counts, flat=True)
        for maps in (clean, changed(clean, (where, 200)))
    )
    assert found[0] * found[1] < 1.5 * sound[0] * sound[1]


@pytest.mark.parametrize("flags", [[], ["--method", "cp"], ["--peaks", "2"]])
def test_too_many_starts_are_refused_before_anything_is_read(tmp_path, capsys, flags):
    words = ["reconstruct", "none.h5", "-o", str(tmp_path / "out"), "--starts", "1000000000"]
    assert main([*words, *flags]) != 0
    assert "1,000,000,000 starts would need" in capsys.readouterr().err
