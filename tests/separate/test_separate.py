from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from orbitomo.io import limits
from orbitomo.separate import Separator, condensing
from orbitomo.spectra import Piece
from scans import KX, KY, OFFSETS, PATTERNS, K, apart, counted, gaussian, stack


def vibrational(x):
    return sum(0.55**n * gaussian(x + 0.1 * n, 0.25) for n in range(12))


def lorentzian_wings(x):
    inner = np.linspace(-0.4, 0.4, 41)
    return sum(gaussian(u, 0.25) / (1 + ((x - u) / 0.13) ** 2) for u in inner)


def test_two_peaks_below_an_edge_are_counted_placed_and_parted():
    found = ot.separate(counted(stack(edge=0.3)))
    assert np.array(found.peaks) == pytest.approx(np.array([[29.5, 0.45], [30, 0.45]]), abs=0.015)
    assert found.fermi_level == pytest.approx(30.3, abs=0.01)
    assert (found.line_shape, found.curvature, found.warnings) == ("gaussian", 0, ())
    for (one,), pattern, peak in zip(found, PATTERNS, found.peaks, strict=True):
        assert apart(one, pattern) < 0.07
        assert one.kinetic_energy == peak.kinetic_energy


def test_the_variance_is_that_of_the_maps():
    for (one,), pattern in zip(ot.separate(counted(stack()), 2), PATTERNS, strict=True):
        assert np.std((one.intensity - 1e6 * pattern) / one.variance**0.5) == pytest.approx(
            1, abs=0.1
        )


@pytest.mark.parametrize(
    ("line", "shape"), [(vibrational, "asymmetric"), (lorentzian_wings, "voigt")]
)
def test_a_line_that_is_no_gaussian_stays_one_peak(line, shape):
    found = ot.separate(counted(stack(places=[-0.2], line=line), counts=1e7))
    assert (len(found), found.line_shape) == (1, shape)
    assert apart(found[0][0], PATTERNS[0], 1e7) < 0.07


def test_scans_are_aligned_even_if_their_peaks_swap_heights():
    first = 3 * stack() - 2 * stack(places=[-0.5])
    moved = stack(places=[-0.33, 0.17]) + 2 * stack(places=[-0.33], background=0)
    found = ot.separate(counted(first, moved, photon_energy=[36, 46]), 2)
    energies = [[one.kinetic_energy for one in state] for state in found]
    assert np.array(energies) == pytest.approx(np.array([[29.5, 39.67], [30, 40.17]]), abs=0.01)


@pytest.mark.parametrize("edge", [None, 0.3])
def test_a_bent_energy_scale_is_straightened(edge):
    bend = -0.03 * (KX**2 + KY**2) + 0.02 * KX
    found = ot.separate(counted(stack(bend=bend, edge=edge), counts=1e7))
    assert [peak.kinetic_energy for peak in found.peaks] == pytest.approx([29.5, 30], abs=0.01)
    assert found.curvature == pytest.approx(np.ptp(bend), rel=0.2)
    assert max(apart(one, own, 1e7) for (one,), own in zip(found, PATTERNS, strict=True)) < 0.035


def test_the_matrix_product_is_a_fit_in_each_pixel():
    intensity = counted(stack(bend=0.03 * KX**2, edge=0.3), counts=1e7)[0].intensity
    intensity[:6, 30, 20] = intensity[20] = np.nan
    spectra = ot.Spectra.from_arrays([intensity], K, K, [30 + OFFSETS])
    separator = Separator(spectra, 2, None)
    (sums,), (unmixing,) = separator.sums(spectra), separator._unmixings
    assert separator.curvature > 0.05
    survey, lines = unmixing.survey, unmixing.lines
    weights = np.interp(30 + OFFSETS, survey.energies, survey.slice_weights)
    areas = lines.columns(30 + OFFSETS, 0).sum(axis=0)
    for x, y in [(0, 0), (12, 20), (20, 28), (30, 20), (40, 13)]:
        own = np.isfinite(intensity[:, x, y])
        design = lines.columns(30 + OFFSETS - unmixing.shifts[x, y], 0) / areas
        inverse = (np.linalg.pinv((design * weights[:, None])[own]) * weights[own])[separator.peaks]
        values = intensity[own, x, y]
        assert sums.electrons[1, :, x, y] == pytest.approx(
            inverse @ values, abs=2e-3 * values.sum()
        )
        assert sums.variances[1, :, x, y] == pytest.approx(inverse**2 @ values, rel=0.05)


def test_the_steps_of_inelastic_electrons_are_no_further_peak():
    peaks = stack(background=0)
    steps = 0.7 * peaks[::-1].cumsum(axis=0)[::-1] / len(peaks)
    found = ot.separate(counted(stack() + steps, counts=3e6))
    assert [peak.kinetic_energy for peak in found.peaks] == pytest.approx([29.5, 30], abs=0.01)
    assert apart(found[0][0], PATTERNS[0], 3e6) < 0.08


def test_a_short_scan_on_a_high_background_is_not_read_as_a_dip():
    offsets = np.linspace(-1.1, 0.4, 16)
    short = stack(edge=0.3, background=3, offsets=offsets)
    found = ot.separate(counted(short, short, offsets=offsets), 2)
    assert [peak.kinetic_energy for peak in found.peaks] == pytest.approx([29.5, 30], abs=0.02)


def test_a_sharp_band_in_the_background_stays_out_of_the_maps():
    band = (np.abs(KX - KY) < 0.05) * np.ones((len(OFFSETS), 1, 1))
    lower, _ = ot.separate(counted(stack() + band / band.sum()), 2)
    assert apart(lower[0], PATTERNS[0]) < 0.15


@pytest.mark.parametrize("outside", [0, np.nan])
def test_pixels_that_the_horizon_passes_keep_their_state(outside):
    zero = 13.0
    beyond = 0.2625 * (zero + OFFSETS)[:, None, None] < (KX**2 + KY**2)
    intensity = np.where(beyond, outside, 1e9 * stack())
    lower, _ = ot.separate(ot.Spectra.from_arrays([intensity], K, K, [zero + OFFSETS]), 2)
    rim = beyond[0] & ~beyond[8]
    assert lower[0].intensity[rim] == pytest.approx(1e9 * PATTERNS[0][rim], abs=2e4)


FINE = np.linspace(-1.5, 0.9, 385)


def with_passes(spectra, passes):
    """The one scan in uneven pieces, whose slices and ky descend in memory."""
    intensity = spectra[0].intensity[::-1, :, ::-1].copy()[:, :, ::-1]
    ranks = np.arange(len(intensity))[::-1]

    def source():
        passes.append(1)
        for start in range(0, len(ranks), 37):
            for rows in (slice(0, 9), slice(9, 41)):
                own = slice(start, start + 37)
                yield Piece(ranks[own], rows, slice(None), intensity[own, rows])

    return ot.Spectra([replace(spectra[0], sources=(source,))])


def test_merged_slices_are_plain_sums(monkeypatch):
    monkeypatch.setattr(limits, "VALUES_HELD", 0)
    intensity = counted(stack(offsets=FINE), offsets=FINE)[0].intensity
    intensity[50, 3, 4] = np.nan
    spectra = ot.Spectra.from_arrays([intensity], K, K, [30 + FINE], variance=[2 * intensity])
    sums = intensity[:384].reshape(96, 4, 41, 41).sum(axis=1)
    np.testing.assert_allclose(condensing.condensed(with_passes(spectra, []))[0].intensity, sums)
    (merged,) = condensing.condensed(spectra)
    np.testing.assert_allclose(next(merged.pieces()).variance, 2 * sums)
    np.testing.assert_allclose(merged.kinetic_energy, 30 + FINE[:384].reshape(96, 4).mean(axis=1))


@pytest.mark.parametrize(("width", "count"), [(0.45, 1), (0.06, 3)])
def test_a_large_scan_is_read_once_unless_its_lines_are_narrow(monkeypatch, width, count):
    spectra = counted(stack(line=lambda x: gaussian(x, width), offsets=FINE), offsets=FINE)
    plain, passes = ot.separate(spectra, [29.5, 30]), []
    monkeypatch.setattr(limits, "VALUES_HELD", 0)
    found = ot.separate(with_passes(spectra, passes), [29.5, 30])
    assert len(passes) == count
    assert np.array(found.peaks) == pytest.approx(np.array(plain.peaks), abs=0.002)
    for (one,), (other,) in zip(found, plain, strict=True):
        assert np.std((one.intensity - other.intensity) / other.variance**0.5) < 0.15
        assert one.variance.sum() == pytest.approx(other.variance.sum(), rel=0.02)


def test_the_zeros_around_an_aperture_stay_zeros():
    inside = np.hypot(KX, KY) < 1.6
    lower, _ = ot.separate(counted(stack() * inside), 2)
    assert not np.nan_to_num(lower[0].intensity[~inside]).any()
    assert apart(lower[0], PATTERNS[0] * inside) < 0.07


def test_peaks_that_nearly_coincide_are_said_to(caplog):
    found = ot.separate(counted(stack(places=[-0.1, 0])), 2)
    assert "cannot be told apart" in found.warnings[0]
    assert found.warnings[0] in caplog.text
    assert any("cannot be told apart" in line for line in found[0].history)


def test_a_peak_too_many_is_said_to_be():
    assert "cannot be told apart" in ot.separate(counted(stack(places=[-0.3])), 2).warnings[0]


def test_given_places_start_the_search():
    found = ot.separate(counted(stack()), [30.1, 29.4], line_shape="Gaussian")
    assert [peak.kinetic_energy for peak in found.peaks] == pytest.approx([29.5, 30], abs=0.01)


@pytest.mark.parametrize(
    ("make", "peaks", "words"),
    [
        (lambda: counted(stack()), [29.5, 33], "33 eV lies outside the scan"),
        (lambda: counted(stack(places=[-0.5, 1.05])), 2, "a peak lies outside the scan"),
        (lambda: counted(stack(places=[])), None, "no peak|outside the scan"),
        (lambda: counted(stack()[20:22], offsets=OFFSETS[20:22]), 1, "only 2 slices"),
        (lambda: counted(stack(), stack(), photon_energy=[36, 41.5]), 2, "scales disagree.*scan 2"),
        (lambda: counted(stack(), stack(places=[])), 2, "scan 2 is unlike"),
        (lambda: counted(0 * stack()), 2, "no electrons"),
        (lambda: counted(stack()), 0, "at least 1"),
        (lambda: counted(stack()).summed(), 2, "needs Spectra"),
    ],
)
def test_what_cannot_be_separated_is_named(make, peaks, words):
    with pytest.raises(ot.InputError, match=words):
        ot.separate(make(), peaks)


def test_the_measured_film_lacks_the_flanks_of_its_peak(shared):
    found = ot.separate(ot.read_spectra(shared / "measured" / "pentacene_film.hdf5"))
    assert "only the top of the peak" in " ".join(found.warnings)
    assert found.peaks[0].kinetic_energy == pytest.approx(29.7, abs=0.1)
