import numpy as np
import pytest

import orbitomo as ot
from orbitomo.io import limits
from orbitomo.report.overview import Merging, scan_overview


@pytest.mark.filterwarnings("ignore:Mean of empty slice")
@pytest.mark.parametrize("merging", [Merging(1, 1, 1), Merging(3, 2, 2), Merging(1, 4, 3)])
def test_each_value_is_the_mean_of_the_measured_ones_that_it_stands_for(
    tmp_path, monkeypatch, merging
):
    rng = np.random.default_rng(0)
    counts = rng.poisson(20, (3, 7, 10, 8)).astype(float)
    counts[rng.random(counts.shape) < 0.1] = counts[:, :, :3, :3] = np.nan
    # With the energy last, and in small pieces, which then cut through the cells.
    np.save(tmp_path / "scan.npy", counts.transpose(0, 2, 3, 1))
    monkeypatch.setattr(limits, "VALUES_AT_ONCE", 120)
    axes = {"axes": "delay kx ky energy", "kx": (-1, 1), "ky": (-1, 1), "energy_axis": (20, 21)}
    spectra = ot.read_spectra(tmp_path / "scan.npy", **axes, along="delay")
    values = scan_overview(spectra, 0, merging).values
    sizes = merging.steps, merging.slices, merging.pixels, merging.pixels
    for index in np.ndindex(values.shape):
        block = tuple(slice(n * size, (n + 1) * size) for n, size in zip(index, sizes, strict=True))
        assert values[index] == pytest.approx(np.nanmean(counts[block]), rel=1e-6, nan_ok=True)
    assert values.shape == tuple(np.ceil(np.divide(counts.shape, sizes)))
