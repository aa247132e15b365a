"""Peaks that move, on patterns that are no orbitals: all up to the maps of each window."""

import numpy as np
import pytest

import orbitomo as ot
from orbitomo.separate import Separator
from orbitomo.separate.paths import smoothed
from orbitomo.series.windows import Windows, windows_of
from scans import PATTERNS, K, apart, gaussian

DELAYS = np.array([-1.5, -1, -0.5, 0, 0.2, 0.4, 0.7, 1, 1.5, 2, 3, 4])
AFTER = DELAYS >= 0
DECAY = AFTER * np.exp(-DELAYS / 2)
RELAXING = -0.3 * (1 - np.exp(-np.maximum(DELAYS, 0) / 0.6))
SHIFTED = 0.15 * np.sqrt(DECAY)
OFFSETS = np.linspace(-1.7, 1.2, 44)


def series(*states, shift=0.0, width=0.45):
    """Each state is its pattern, and its electrons and its place at each step."""
    at = OFFSETS - (shift * np.ones(len(DELAYS)))[:, None]
    rate = 4 * ((1 - 0.3 * at) / (1 + np.exp((at - 0.8) / 0.04)))[..., None, None]
    for pattern, electrons, place in states:
        line = gaussian(at - np.reshape(place, (-1, 1)), width)
        line *= np.reshape(electrons, (-1, 1)) / line.sum(axis=1, keepdims=True)
        rate = rate + line[..., None, None] * pattern
    drawn = np.random.default_rng(0).poisson(rate)
    each = (ot.Spectra.from_arrays([one], K, K, [30 + OFFSETS]) for one in drawn)
    return ot.Spectra.from_steps(dict(zip(DELAYS, each, strict=True)))


def followed(spectra, peaks=None, **more):
    ranges = windows_of(spectra.steps, 0, 3)
    separator = Separator(spectra, peaks, None, ranges[0].start, **more)
    windows = Windows(separator, spectra.steps, 0, ranges)
    return separator, windows, [windows.track(n) for n in range(len(separator.peaks))]


GROUND = PATTERNS[0], 2e6, -0.9


@pytest.mark.parametrize(
    ("own", "shift", "width"), [(RELAXING, 0, 0.45), (0, SHIFTED, 0.45), (RELAXING, -SHIFTED, 0.2)]
)
def test_a_peak_is_followed_and_keeps_its_lifetime_and_its_map(own, shift, width):
    spectra = series(GROUND, (PATTERNS[1], 3e5 * DECAY, 0.1 + own), shift=shift, width=width)
    separator, windows, (ground, excited) = followed(spectra)
    off = np.array([ground.energies - 29.1, excited.energies - 30.1 - own]) - shift
    assert np.isnan(off).tolist() == [[False] * len(DELAYS), (~AFTER).tolist()]
    assert np.nanmax(np.abs(off)) < 0.02
    bars = off / [ground.energy_uncertainties, excited.energy_uncertainties]
    assert 0.6 < np.sqrt(np.nanmean(bars**2)) < 1.6
    assert (ground.subtracted, ground.decay, separator.warnings) == (False, None, ())
    assert excited.decay.lifetime == pytest.approx(2, rel=0.03)
    assert separator.found.fit.lines.outline(separator.peaks[1])[1] == pytest.approx(
        width, abs=0.01
    )
    (one,) = windows.maps(1, subtracted=True)[1]
    assert apart(one, PATTERNS[1], 3e5 * DECAY[6:9].sum()) < 0.15


def test_what_lay_under_a_state_is_subtracted_where_a_shift_has_put_it():
    band = PATTERNS[0][::-1].T, 2e5, 0.3
    spectra = series(GROUND, band, (PATTERNS[1], 3e5 * DECAY, 0.1), shift=SHIFTED)
    errors = []
    for follow in (True, False):
        _, windows, (_, excited) = followed(spectra, 2, follow=follow)
        (one,) = windows.maps(1, subtracted=True)[1]
        errors.append(apart(one, PATTERNS[1], np.nansum(one.intensity)))
        assert (excited.energies - SHIFTED)[3:10] == pytest.approx(30.1, abs=0.02) or not follow
    assert errors[0] < 0.17 < 0.25 < errors[1]


def test_two_states_that_feed_each_other_stay_two_and_stand_still():
    states = (PATTERNS[0], 3e5 * (AFTER - DECAY), -0.2), (PATTERNS[1], 3e5 * DECAY, 0.1)
    separator, windows, tracks = followed(spectra := series(*states))
    assert [np.nanmedian(one.energies) for one in tracks] == pytest.approx([29.8, 30.1], abs=0.01)
    assert separator.moving is None
    held = followed(spectra, follow=False)[1].maps(0, subtracted=True)
    for (ours,), (theirs,) in zip(windows.maps(0, subtracted=True), held, strict=True):
        np.testing.assert_array_equal(ours.intensity, theirs.intensity)


def test_peaks_that_cross_are_warned_of():
    spectra = series((PATTERNS[0], 1e6, -0.3), (PATTERNS[1], 1e6, np.linspace(0.4, -0.3, 12)))
    assert "cannot be told apart at some steps" in ot.separate(spectra, 2).warnings[0]


def test_separate_takes_a_moving_peak_as_one():
    found = ot.separate(series((PATTERNS[0], 1e6, -0.4 * AFTER), width=0.25))
    assert [peak.width for peak in found.peaks] == pytest.approx([0.25], abs=0.005)
    assert "State 1 moves by up to 0.40 eV" in " ".join(found.notes)
    assert apart(found[0][0], PATTERNS[0], 12e6) < 0.03


def test_a_path_is_flat_in_noise_and_keeps_a_jump():
    noise, weights = np.random.default_rng(0).normal(0, 0.01, 200), np.full(200, 1e4)
    assert np.ptp(smoothed(noise, weights)) == 0
    assert smoothed(noise[:1], weights[:1]) == pytest.approx(noise[:1])
    jump = 0.15 * (np.arange(200) > 50)
    assert np.std(smoothed(jump + noise, weights) - jump) < 0.01
