import numpy as np
import pytest

import orbitomo as ot
from laboratory import LIGHT, orbital
from scans import molecules


def test_each_peak_holds_its_share_of_its_orbitals_maps():
    spectra = molecules(positions=(0, -2), shares=(3, 1), inelastic=0, counts=None)
    scan = spectra[1]
    upper = scan.intensity[scan.kinetic_energy > 31].sum(axis=0)
    (alone,) = ot.simulate(orbital(), 32, light=LIGHT, detector=ot.Detector(scan.kx))
    ratio = (upper / alone.intensity)[alone.intensity > 0.01 * np.nanmax(alone.intensity)]
    assert np.nanstd(ratio) < 1e-4 * np.nanmean(ratio)
    above = [
        np.nansum(one.intensity[one.kinetic_energy > one.photon_energy - 7]) for one in spectra
    ]
    assert sum(above) == pytest.approx(0.75, rel=1e-4)


def test_the_counts_are_drawn_and_end_at_the_fermi_level():
    spectra = molecules(fermi_level=0.3)
    assert sum(np.nansum(one.intensity) for one in spectra) == pytest.approx(3e6, rel=3e-3)
    assert np.nansum(spectra[0].intensity[-1]) == 0


def test_each_orbital_needs_a_position():
    with pytest.raises(ot.InputError, match="1 values, for 2 orbital"):
        ot.simulate_spectra([orbital()] * 2, [30], positions=[0])
