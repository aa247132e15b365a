"""`reconstruct` gives a result or says what is wrong."""

from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from toy_molecules import benzene, benzene_result, maps_of


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"support": (0, 6, 6)}, "support is empty"),
        ({"support": (70, 6, 6)}, "larger than the grid"),
        ({"support": (6, 6)}, "three sides"),
        ({"support": (6, np.nan, 6)}, "finite"),
        ({"symmetry": ("even", "odd", "gerade")}, "Unknown symmetry 'gerade'"),
        ({"method": "fti"}, "Did you mean 'fit'"),
        ({"prior": "round"}, "flat, smooth"),
        ({"starts": 10**12}, "GB of memory"),
        ({"molecule": "missing.xyz"}, "missing.xyz"),
        ({"sparsity": 100}, "belong to the methods"),
        ({"method": "cp", "sparsity": 0}, "at least 1"),
        ({"method": "cp", "lowpass_radius": 30}, "outside the low-pass radius"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ot.InputError, match=message):
        ot.reconstruct(maps_of(benzene()), **settings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda one: {"intensity": one.intensity * 0}, "zero or negative"),
        (lambda one: {"intensity": one.intensity * np.nan}, "all are NaN"),
        (lambda one: {"intensity": one.intensity - 100}, "nothing above zero"),
        (lambda one: {"kx": one.kx + 50}, "beyond"),
        (lambda one: {"kinetic_energy": 1000 * one.kinetic_energy}, "outside the grid"),
    ],
)
def test_maps_with_nothing_to_fit_are_refused(change, message):
    with pytest.raises(ot.InputError, match=message):
        ot.reconstruct(ot.MomentumMaps(replace(one, **change(one)) for one in maps_of(benzene())))


def test_only_maps_can_be_reconstructed():
    with pytest.raises(ot.InputError, match="read_maps"):
        ot.reconstruct("maps.h5")


def test_a_fit_has_no_shadows():
    with pytest.raises(ot.InputError, match="'cp' and 'dr'"):
        benzene_result().shadow("M")


@pytest.mark.parametrize("seed", range(24))
def test_scraps_of_maps_give_a_doubtful_result_or_an_error(seed):
    rng = np.random.default_rng(seed)
    count, nx, ny = rng.integers(1, 4), *rng.integers(2, 12, 2)
    intensity = rng.normal(rng.uniform(0, 3), 1, (count, nx, ny)) ** rng.choice([1, 9])
    intensity[rng.random(intensity.shape) < rng.choice([0, 0.8])] = np.nan
    kx, ky = (np.sort(rng.uniform(-1, 1, size)) * 10 ** rng.uniform(-2, 1) for size in (nx, ny))
    variance = rng.random(intensity.shape) ** 30 if seed % 3 == 0 else None
    maps = ot.MomentumMaps.from_arrays(intensity, kx, ky, 10 ** rng.uniform(-1, 2, count), variance)
    try:
        result = ot.reconstruct(
            maps,
            rng.uniform(0.6, 4, 3),
            None,
            "dr" if seed % 8 == 0 else "fit",
            2,
            prior=rng.choice(["flat", "smooth"]),
        )
    except ot.InputError:
        return
    assert result.verdict != "reliable"
