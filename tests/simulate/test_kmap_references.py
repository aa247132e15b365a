"""Maps that kMap.py simulated, which interpolates a padded FFT and so is about 6% off."""

import json

import numpy as np
import pytest

from orbitomo.io.molecule import read_cube
from orbitomo.light import Light
from orbitomo.simulate import Detector, Sample, simulate

CASES = ["basic", "orientation", "toroid", "nanoesca_p", "symmetry", "E10", "E20", "E45"] + [
    f"pol_{word}" for word in ("p", "s", "unpolarized", "C+", "C-", "CDAD")
]


@pytest.fixture(scope="module")
def orbital(shared):
    return read_cube(shared / "kmap" / "pentacene_HOMO.cube.gz")


def light_of(given):
    if "Ak_type" not in given:
        return None
    word = "toroidal" if given["Ak_type"] == "toroid" else given.get("polarization", "p")
    return Light(word, given["angle"], given["azimuth"], given.get("gamma", 0), s_share=0.694)


@pytest.mark.parametrize("case", CASES)
def test_maps_correlate_with_kmap(shared, orbital, case):
    given = json.loads((shared / "kmap" / "reference_maps.json").read_text())["cases"][case]
    given = given["params"]
    with np.load(shared / "kmap" / "reference_maps.npz") as stored:
        reference, kx, ky = stored[case].T, stored[f"{case}_kx"], stored[f"{case}_ky"]
    euler = [given.get(angle, 0) for angle in ("phi", "theta", "psi")]
    sample = Sample(euler, 3, True) if "symmetrization" in given else Sample(euler)
    (ours,) = simulate(
        orbital, given["E_kin"], sample=sample, light=light_of(given), detector=Detector(kx, ky)
    )
    both = np.isfinite(reference + ours.intensity)
    correlation = np.corrcoef(reference[both], ours.intensity[both])[0, 1]
    assert both.sum() > 0.97 * np.isfinite(reference).sum()
    assert correlation >= 0.995
