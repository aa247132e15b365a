"""The solver on a grid, which is the oracle of the core, against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import eval_legendre, spherical_jn, spherical_yn

import orbitomo as ot
from grid_solver import Substrate, grid, scattered_maps
from grid_solver.green import Green, induced_source
from grid_solver.potential import exchange
from grid_solver.pseudo_atoms import PSEUDO_ATOMS
from orbitomo.base.units import BOHR, momentum
from orbitomo.grids.paper import centred_axis
from simulate.partial_waves import P_LIGHT, K, distance, hybrid, hybrid_map, pseudo_atom
from toy_molecules import pi_orbital


def radii(shape, voxel):
    return np.sqrt(sum(axis**2 for axis in np.ix_(*(centred_axis(n, voxel) for n in shape))))


def test_a_gaussian_source_sends_out_a_spherical_wave():
    k, voxel, width = 2.5, 0.2, 0.25
    small, large = radii((14, 15, 16), voxel), radii((30, 21, 16), voxel)
    source = np.exp(-(small**2) / (2 * width**2)) / (2 * np.pi * width**2) ** 1.5
    padded = np.pad(source, [(8, 8), (3, 3), (0, 0)]).astype(np.complex64)
    expected = -np.exp(1j * k * large - (k * width) ** 2 / 2) / (4 * np.pi * large)
    outside = large > 5 * width
    ours = Green(k, voxel, large.shape, large.shape)(padded)
    np.testing.assert_allclose(ours[outside], expected[outside], rtol=2e-3)
    inner = Green(k, voxel, large.shape, small.shape)(padded)
    np.testing.assert_allclose(inner, ours[8:-8, 3:-3], atol=1e-6)


@pytest.mark.parametrize(("k", "depth"), [(1.5, 5.0), (3.0, 5.0), (2.5, -4.0)])
def test_a_spherical_well_has_its_exact_phase_shifts(k, depth):
    radius, voxel = 1.2, 0.1
    axis = centred_axis(26, voxel)
    x, y, z = np.ix_(axis, axis, axis)
    filled = np.clip((radius - np.sqrt(x**2 + y**2 + z**2)) / voxel + 0.5, 0, 1)
    well = (-depth * filled).astype(np.float32)
    arriving = np.broadcast_to(np.exp(1j * k * z), well.shape).astype(np.complex64)
    source = induced_source(Green(k, voxel, well.shape, well.shape), well.__mul__, arriving)
    cosines, weights = np.polynomial.legendre.leggauss(16)
    leaving = (np.exp(-1j * k * (np.sqrt(1 - c**2) * x + c * z)) for c in cosines)
    f = np.array([(wave * source).sum() for wave in leaving]) * -(voxel**3) / (4 * np.pi)

    q = np.sqrt(k**2 + depth)
    for order in range(4):
        slope = q * spherical_jn(order, q * radius, True) / spherical_jn(order, q * radius)
        sine, cosine = (
            k * bessel(order, k * radius, True) - slope * bessel(order, k * radius)
            for bessel in (spherical_jn, spherical_yn)
        )
        ours = 1 + 1j * k * (weights * eval_legendre(order, cosines)) @ f
        assert ours == pytest.approx(np.exp(2j * np.arctan(sine / cosine)), abs=0.02)
        assert abs(ours) == pytest.approx(1, abs=5e-3)


@pytest.mark.parametrize("number", PSEUDO_ATOMS)
def test_a_pseudo_atom_is_neutral_and_its_projectors_are_normalised(number):
    atom, r = PSEUDO_ATOMS[number], np.linspace(0, 25, 5001)[1:]
    shells = 4 * np.pi * r**2 * atom.density(r) * r[0]
    assert shells.sum() + (0, 2, 10)[atom.shell - 1] == pytest.approx(number, abs=1e-4)
    # Outside the core it is the potential of the cloud and of a point charge.
    expected = (shells / np.maximum(r, 3)).sum() - atom.valence / 3
    assert atom.static(np.array([3.0]))[0] == pytest.approx(expected, rel=0.02, abs=1e-6)
    for order, channel in enumerate(atom.channels):
        norms = np.square(channel.projectors(order, r)) @ r ** (2 * order + 2) * r[0]
        np.testing.assert_allclose(norms, 1, rtol=1e-6)


@pytest.mark.parametrize(("fermi", "k"), [(0.5, 2.0), (3.0, 2.0), (3.0, 5.0)])
def test_the_exchange_is_the_fock_integral_over_a_fermi_sphere(fermi, k):
    own = np.sqrt(k**2 + fermi**2 + momentum(7) ** 2)
    shells, _ = quad(lambda q: q / own * np.log((own + q) / (own - q)), 0, fermi)
    assert exchange(np.array(fermi), k) == pytest.approx(-2 / BOHR * shells / np.pi)


def misfit(number, energy, light=P_LIGHT, sample=None, strength=1):
    (ours,) = scattered_maps(hybrid(number), [energy], K, light, sample, strength)
    expected = hybrid_map(pseudo_atom, number, energy, light, sample or ot.Sample(), strength)
    return distance(ours.intensity, expected)


@pytest.mark.parametrize(
    ("number", "energy", "strength"),
    [(1, 15, 1), (6, 15, 1), (6, 100, 0.7), (17, 58, 1), *((n, 30, 1) for n in (5, 7, 8, 9, 16))],
)
def test_one_atom_emits_as_its_partial_waves_say(number, energy, strength):
    assert misfit(number, energy, strength=strength) < 0.05


def test_what_is_left_of_that_difference_comes_from_the_voxels(monkeypatch):
    monkeypatch.setattr(grid, "_COARSEST_VOXEL", 0.11)
    assert misfit(8, 30) < 3e-3


@pytest.mark.parametrize("polarisation", ["C+", "toroidal"])
def test_tilted_domains_emit_as_partial_waves_say(polarisation):
    assert misfit(6, 30, ot.Light(polarisation, 60, 25), ot.Sample((20, 35, 10), 3, True, 5)) < 0.05


def test_kept_waves_serve_any_light(tmp_path):
    for light in (P_LIGHT, ot.Light("s", 40, 70)):
        kept, fresh = (
            scattered_maps(hybrid(6), [15], K, light, cache=cache)[0] for cache in (tmp_path, None)
        )
        assert distance(kept.intensity, fresh.intensity) < 1e-3
    assert len(list(tmp_path.iterdir())) == 1


def test_a_mirror_turns_the_waves_from_a_pz_function_into_fringes():
    """Without scattering, the wave that goes down is minus the one that goes up."""
    mirror = Substrate(height=3.0, reflection=0.2, diffraction=0.0, lattice=(2, 2), seed=0)
    free, over = (
        scattered_maps(pi_orbital([(0, 0)], [1]), [30], K, ot.Light("s", 60), None, 0.0, one)[0]
        for one in (None, mirror)
    )
    bright = free.intensity > 0.05 * np.nanmax(free.intensity)
    ratios = over.intensity[bright] / free.intensity[bright]
    assert (ratios.min(), ratios.max()) == pytest.approx((0.8**2, 1.2**2), abs=0.02)
