"""Domains, tilt and several orbitals: given, found, or named as the cause of a poor fit."""

import numpy as np
import pytest

import orbitomo as ot
from laboratory import (
    EFFECTS,
    LIGHT,
    added,
    counted,
    exact,
    orbital,
    says,
    scattered,
    shared_maps,
    xyz,
)
from orbitomo.fitting.placement import Placement
from orbitomo.sample import rotation

MIRRORED = ot.Sample((0, 0, -20), mirror_domains=True)
TILTED = ot.Sample((0, -22, 0), mirror_domains=True)


def test_given_domains_get_their_shares(tmp_path):
    left, right = (exact(sample=ot.Sample((0, 0, angle))) for angle in (-20, 20))
    maps = counted(added((0.7, left), (0.3, right)))
    found = ot.reconstruct(maps, light=LIGHT, molecule=xyz(tmp_path), sample=MIRRORED)
    assert (found.sample, found.verdict) == (MIRRORED, "reliable")
    assert found.domain_shares == pytest.approx((0.7, 0.3), abs=0.04)
    assert ot.error(found.orbital, orbital()) < 0.04


@pytest.mark.parametrize(
    ("sample", "asked"),
    [
        (MIRRORED, "auto"),
        (TILTED, "auto"),
        (ot.Sample((0, 0, 11), 3), {"domains": 3, "tilted": False}),
    ],
)
def test_the_orientation_is_found(tmp_path, sample, asked):
    maps = counted(exact(sample=sample), EFFECTS)
    found = ot.reconstruct(maps, light=LIGHT, molecule=xyz(tmp_path), sample=asked)
    assert (found.sample.domains, found.sample.mirror_domains) == (
        sample.domains,
        sample.mirror_domains,
    )
    assert not found.sample.others
    assert np.abs(found.sample.euler) == pytest.approx(np.abs(sample.euler), abs=2)
    assert 0 < found.diagnostics.azimuth_uncertainty < 2
    assert np.isfinite(found.diagnostics.tilt_uncertainty) == (sample is TILTED)
    assert says(found, "A rival has")
    assert ot.error(found.orbital, orbital()) < 0.05


def test_one_flat_orientation_is_found_as_just_that(tmp_path):
    sample = ot.reconstruct(scattered(), light=LIGHT, molecule=xyz(tmp_path), sample="auto").sample
    assert (sample.domains, sample.mirror_domains, sample.euler[:2]) == (1, False, (0, 0))
    assert abs(sample.euler[2]) < 2
    assert not sample.others


def test_a_plain_fit_that_fails_names_the_domains(tmp_path):
    found = ot.reconstruct(counted(exact(sample=MIRRORED)), light=LIGHT, molecule=xyz(tmp_path))
    assert found.verdict == "poor_fit"
    assert "mirror domains" in found.reasons[0]


def test_two_states_are_named_where_one_alone_looks_sound_but_for_its_misfit(tmp_path):
    light = ot.Light("p", 60, 110)
    both = added((3, exact("chrysene_homo", light)), (2, exact("chrysene_lumo", light)))
    molecule = xyz(tmp_path, orbital("chrysene_homo").atoms)
    found = ot.reconstruct(counted(both, counts=4e6), light=light, molecule=molecule)
    assert found.verdict == "poor_fit"
    assert "two orbitals at once" in found.reasons[0]


def test_given_domains_need_no_atoms():
    found = ot.reconstruct(counted(exact(sample=MIRRORED)), light=LIGHT, sample=MIRRORED)
    assert ot.error(found.orbital, orbital()) < 0.08


def test_a_degenerate_pair_is_found_as_its_span(shared, tmp_path):
    maps, light = shared_maps(shared, "coronene_pair")
    found = ot.reconstruct(
        maps, light=light, molecule=shared / "molecules" / "coronene.xyz", orbitals=2
    )
    assert says(found, "only their span")
    assert found.orbital_shares == pytest.approx((0.5, 0.5), abs=0.08)
    for path in (shared / "orbitals").glob("coronene*"):
        assert min(ot.error(one, ot.read_cube(path)) for one in found.orbitals) < 0.1
    found.save(tmp_path)
    assert ot.error(ot.read_cube(tmp_path / "orbital_2.cube"), found.orbitals[1]) < 1e-3
    assert np.array_equal(ot.load_result(tmp_path).orbitals[1].values, found.orbitals[1].values)


@pytest.mark.parametrize("seed", range(5))
def test_a_placement_gives_the_sample_that_has_its_orientations(seed):
    rng = np.random.default_rng(seed)
    sample = ot.Sample(tuple(rng.uniform(-180, 180, 3) * (1, seed % 3, 1)), 3)
    axes = rotation(40, 1, 2)
    placement = Placement(axes @ sample.orientations()[0] @ rotation(17, 0, 1), 3, turn=17)
    np.testing.assert_allclose(
        placement.sample(axes).orientations(), sample.orientations(), atol=1e-3
    )
