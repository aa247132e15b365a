import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import eval_legendre, spherical_jn, spherical_yn

import orbitomo as ot
from orbitomo.base.units import BOHR, momentum
from orbitomo.grids.paper import centred_axis
from orbitomo.simulate.scattering import green, molecule
from orbitomo.simulate.scattering.green import Green, induced_source
from orbitomo.simulate.scattering.potential import exchange
from orbitomo.simulate.scattering.pseudo_atoms import PSEUDO_ATOMS
from simulate.partial_waves import hybrid_amplitude

K = np.linspace(-2.7, 2.7, 15)
P_LIGHT = ot.Light("p", 60, 25)
WIDTH, S_SHARE = 0.6, 0.3  # Å
PLACE = (0.7, -0.4, 0.3)


def hybrid(number=6, others=()):
    """An sp hybrid along z on one atom, which is off the origin and off the centre of the box."""
    axis = centred_axis(36, 0.25)
    x, y, z = np.ix_(*(axis - one for one in PLACE))
    values = (z + S_SHARE) * np.exp(-(x**2 + y**2 + z**2) / (2 * WIDTH**2))
    return ot.Orbital(values, axis, axis, axis, ((number, *PLACE), *others))


def image(orbital, energy=30, light=P_LIGHT, detector=None, **settings):
    detector = detector or ot.Detector(K)
    return ot.simulate(orbital, energy, light=light, detector=detector, **settings)[0].intensity


def radii(shape, voxel):
    return np.sqrt(sum(axis**2 for axis in np.ix_(*(centred_axis(n, voxel) for n in shape))))


def distance(ours, expected):
    return np.sqrt(np.nansum((ours - expected) ** 2) / np.nansum(expected**2))


def by_partial_waves(number, energy, light, sample, strength=1):
    one = ot.MomentumMap(
        np.zeros((len(K),) * 2), K, K, energy, inner_potential=sample.inner_potential
    )
    k = np.stack(np.broadcast_arrays(K[:, None], K, one.kz), axis=-1)
    amplitude = hybrid_amplitude(number, one.radius, WIDTH, S_SHARE, strength)
    intensities = [
        share * np.abs(amplitude(k / one.radius, vector, orientation[2])) ** 2
        for orientation in sample.orientations()
        for share, vector in light.vectors(k[..., 0], k[..., 1])
    ]
    return np.sum(intensities, axis=0) / len(sample.orientations())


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


@pytest.mark.parametrize(
    ("number", "energy", "strength"),
    [(1, 15, 1), (6, 15, 1), (6, 100, 0.7), (17, 58, 1), *((n, 30, 1) for n in (5, 7, 8, 9, 16))],
)
def test_one_atom_emits_as_its_partial_waves_say(number, energy, strength):
    expected = by_partial_waves(number, energy, P_LIGHT, ot.Sample(), strength)
    assert distance(image(hybrid(number), energy, scattering=strength), expected) < 0.05
    assert distance(image(hybrid(number), energy), expected) > 0.1


def test_what_is_left_of_that_difference_comes_from_the_voxels(monkeypatch):
    monkeypatch.setattr(molecule, "_COARSEST_VOXEL", 0.11)
    expected = by_partial_waves(8, 30, P_LIGHT, ot.Sample())
    assert distance(image(hybrid(8), scattering=1), expected) < 3e-3


@pytest.mark.parametrize("polarisation", ["p", "unpolarised", "C+", "CDAD", "toroidal"])
def test_tilted_domains_in_any_light_emit_as_partial_waves_say(polarisation):
    light, sample = ot.Light(polarisation, 60, 25), ot.Sample((20, 35, 10), 3, True, 5)
    ours = image(hybrid(), light=light, sample=sample, scattering=True)
    assert distance(ours, by_partial_waves(6, 30, light, sample)) < 0.05


def test_the_plane_wave_returns_as_the_potential_vanishes():
    orbital = hybrid(others=[(8, 1.9, 0.1, 0.3)])
    settings = {"sample": ot.Sample((20, 35, 10)), "detector": ot.Detector(K, resolution=0.2)}
    plane = image(orbital, **settings)
    weak, weaker = (distance(image(orbital, **settings, scattering=s), plane) for s in (1e-3, 1e-4))
    assert weak < 0.01
    assert weaker == pytest.approx(weak / 10, rel=0.05)


def test_scattering_makes_a_dichroism_that_is_odd_about_the_plane_of_incidence():
    plus, minus = (image(hybrid(), light=ot.Light(word, 60), scattering=1) for word in ("C+", "C-"))
    assert distance(plus, minus[:, ::-1]) < 5e-3
    assert distance(plus, minus) > 0.1
    assert distance(*(image(hybrid(), light=ot.Light(word, 60)) for word in ("C+", "C-"))) < 1e-12


@pytest.mark.parametrize(("name", "index"), [("naphthalene_homo", 1), ("pentacene_tilted", 6)])
def test_a_molecule_agrees_with_an_independent_calculation(shared, name, index):
    case = json.loads((shared / "raw" / "cases.json").read_text())[name]
    reference = ot.read_maps(shared / "raw" / f"{name}.npz")[index]
    orbital = ot.read_cube(shared / "orbitals" / f"{case['orbitals'][0]}.cube.gz")
    settings = {
        "light": ot.Light(**case["light"]),
        "sample": ot.Sample(**case["sample"]),
        "detector": ot.Detector(reference.kx[::4]),
    }
    expected = reference.intensity[::4, ::4]

    def misfit(strength):
        ours = image(orbital, reference.kinetic_energy, scattering=strength, **settings)
        return distance(*(np.sqrt(one / np.nansum(one)) for one in (ours, expected)))

    assert misfit(1) < 0.05
    assert misfit(0) > 0.12


def test_a_wave_that_does_not_converge_is_not_passed_off_as_a_map(monkeypatch):
    monkeypatch.setattr(green, "KEPT_ITERATES", 1)
    with pytest.raises(ot.InputError, match="does not converge"):
        image(hybrid(), scattering=1)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"orbital": hybrid(28, [(35, 2, 0, 0)])}, "for Ni, Br, only for H, B, C, N, O, F, S, Cl"),
        ({"orbital": hybrid(0)}, "atomic number 0"),
        ({"orbital": replace(hybrid(), atoms=())}, "no atoms"),
        ({"orbital": replace(hybrid(), atoms=[(6, 50, 0, 0)])}, "do not cover its atoms"),
        ({"orbital": hybrid(others=[(6, np.nan, 0, 0)])}, "not finite"),
        ({"orbital": hybrid(others=[(6, 1e3, 1e3, 1e3)])}, "GB of memory"),
        ({"light": None}, "polarisation"),
        ({"light": ot.Light("p", 60, damping=0.2)}, "only one"),
        ({"detector": ot.Detector([5, 6]), "light": ot.Light("toroidal", 40)}, "No electron"),
        ({"scattering": 100}, "from 0 to 2"),
        ({"scattering": -1}, "at least 0"),
        ({"scattering": "yes"}, "finite number"),
    ],
)
def test_what_cannot_be_scattered_is_refused_with_its_cause(settings, cause):
    with pytest.raises(ot.InputError, match=cause):
        image(**{"orbital": hybrid(), "scattering": 1, **settings})
