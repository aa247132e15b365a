"""The core's μ is the formula of the manual, written out plainly."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import orbitomo as ot
from fourier_sums import transform_on_surfaces
from laboratory import orbital
from orbitomo.measurement.discrepancy import discrepancy_of
from orbitomo.measurement.model import Basis, Measurement, Parameters, Prediction, Sources
from orbitomo.measurement.pixels import Pixels
from orbitomo.measurement.tabulated import tabulated
from orbitomo.molecule.functions import AtomicFunctions
from orbitomo.sample import rotation

AXIS = np.linspace(-1.5, 1.5, 61)
BLANK = ot.MomentumMap(np.zeros((61, 61)), AXIS, AXIS, 35)
ONE_DOMAIN = [(np.eye(3).tolist(), [np.eye(3).tolist()])]


def harmonics(x, y, z):
    p, d = np.sqrt(3), np.sqrt(15)
    last = np.sqrt(5) / 2 * (3 * z * z - 1)
    return np.array(
        [x**0, p * x, p * y, p * z, d * x * y, d * y * z, d * z * x, d / 2 * (x * x - y * y), last]
    )


def plain_amplitude(weights, positions, k, field, damped, eta, zeta):
    """M for `weights[atom, harmonic]`, with k and A in the molecule's frame."""
    length = np.linalg.norm(k, axis=1)
    sums = np.exp(-1j * k @ positions.T) @ weights * (-1j) ** np.array([0, 1, 1, 1, 2, 2, 2, 2, 2])
    transform = (sums * harmonics(*(k.T / length)).T).sum(axis=1)
    s_wave = np.sqrt(3) * (sums[:, 1:4] * field).sum(axis=1) * length / 3
    return damped * (transform + zeta * sums[:, 0]) + eta * s_wave


@pytest.mark.parametrize(
    "polarisation", ["p", "s", "C+", "C-", "circular", "unpolarised", "toroidal"]
)
def test_the_expected_counts_are_those_of_the_formula(polarisation):
    rng = np.random.default_rng(0)
    light = ot.Light(polarisation, 55, 20, damping=0.2, s_share=0.3)
    pixels = Pixels.of(replace(BLANK, light=light, turn=15), AXIS, AXIS, BLANK.kz)
    exposure, background, *shapes = rng.uniform(0.5, 1.5, (5, 61 * 61))
    pixels = replace(pixels, exposure=exposure, background=background, shapes=np.array(shapes))
    positions, weights = rng.normal(size=(3, 3)), rng.normal(size=(2, 2, 3, 9))
    primitives = [[atom, 0, harmonic] for atom in range(3) for harmonic in range(9)]
    bases = [
        Basis.on_atoms(
            AtomicFunctions(
                positions.tolist(), primitives, own.reshape(2, -1), np.ones((1, 2)), 9.0
            )
        )
        for own in weights
    ]
    mirrored = np.array(ot.Sample(mirror_domains=True).orientations())
    molecules = [(rotation(25, 1, 2), mirrored), (rotation(70, 0, 1), mirrored[:1])]
    sources = Sources(
        [[one] for one in bases], [(first.tolist(), steps.tolist()) for first, steps in molecules]
    )
    given = Parameters(
        [0.5, -1, 0.3, 0.8],
        [0.2],
        [(0.3, -0.4, 0.1, 0.2, 0, 0, 0.1, -0.2)],
        [(0.1, 0.2, 0.3)],
        (0.1, -0.3, 0.2),
        0.03,
        (0.1, 0.2, 0.3, -0.2, 0.1, -0.4),
        0.01,
        -0.4,
    )
    (found,) = Measurement([pixels], 1).predict(sources, given)

    kx, ky = 1.03 * pixels.momenta[:, :2].T
    k = np.column_stack([kx, ky, np.sqrt(BLANK.radius**2 - kx**2 - ky**2)])
    orientations = [
        rotation(a, 1, 2) @ rotation(b, 2, 0) @ first @ rotation(c, 0, 1) @ step
        for (first, steps), (a, b, c) in zip(
            molecules, np.degrees(given.angles).reshape(2, 3), strict=True
        )
        for step in steps
    ]
    signal = 0
    for orientation, share in zip(
        orientations, [0.25, 0.25, 0.5] * np.exp(given.shares), strict=True
    ):
        for part, field in light.vectors(kx, ky):
            to = orientation.T
            for own, coefficients in zip(
                weights, np.reshape(given.coefficients, (2, 2)), strict=True
            ):
                summed = np.tensordot(coefficients, own, 1)
                up, down = (
                    plain_amplitude(
                        summed,
                        positions,
                        way @ to,
                        field @ to,
                        (field * (way + np.array([0, 0, 0.2j]))).sum(axis=-1),
                        0.3 - 0.4j,
                        0.1 + 0.2j,
                    )
                    for way in (k, k * (1, 1, -1))
                )
                amplitude = up + (0.1 - 0.2j) * np.exp(2j * k[:, 2] * (3 - 0.4)) * down
                signal = signal + np.exp(0.2) * share * part * np.abs(amplitude) ** 2
    blurred = gaussian_filter(signal.reshape(61, 61), 0.1 / 0.05).ravel()
    expected = exposure * (blurred + np.array([0.1, 0.2, 0.3]) @ pixels.shapes) + background
    np.testing.assert_allclose(found.counts, expected, atol=2e-3 * expected.max())
    (sharp,) = Measurement([pixels], 1).predict(sources, replace(given, blur=0.0))
    np.testing.assert_allclose(sharp.signal, signal, atol=1e-5 * signal.max())


def test_a_tabulated_orbital_has_the_maps_of_the_exact_sum():
    pixels = Pixels.of(BLANK, AXIS, AXIS, BLANK.kz)
    sources = Sources([[tabulated(orbital(), BLANK.radius)]], ONE_DOMAIN)
    (found,) = Measurement([pixels], 1).predict(sources, sources.plain([1.0], 1))
    (transform,) = transform_on_surfaces(orbital(), AXIS, AXIS, [BLANK.kz])
    exact = np.abs(transform.ravel()) ** 2
    np.testing.assert_allclose(found.signal / found.signal.max(), exact / exact.max(), atol=1e-4)


def test_the_orbitals_of_a_level_share_their_coefficients():
    measurement = Measurement([Pixels.of(BLANK, AXIS, AXIS, BLANK.kz)], 1)
    pair = [tabulated(orbital(name), 4) for name in ("naphthalene_homo", "naphthalene_sigma")]
    level = Sources([pair], ONE_DOMAIN)
    (shared,) = measurement.predict(level, level.plain([2.0], 1))
    apart = Sources([pair[:1], pair[1:]], ONE_DOMAIN)
    (each,) = measurement.predict(apart, apart.plain([2.0, 2.0], 1))
    np.testing.assert_array_equal(shared.signal, each.signal)


def test_parameters_of_the_wrong_shape_are_refused():
    measurement = Measurement([Pixels.of(BLANK, AXIS, AXIS, BLANK.kz)], 1)
    sources = Sources([[tabulated(orbital(), 3)]], ONE_DOMAIN)
    with pytest.raises(ot.InputError, match="do not suit"):
        measurement.predict(sources, sources.plain([1.0, 2.0], 1))


@pytest.mark.parametrize(("error", "least", "most"), [(0, 0, 0.01), (0.1, 0.08, 0.2)])
def test_the_model_error_is_told_from_the_noise(error, least, most):
    rng = np.random.default_rng(0)
    smooth = gaussian_filter(rng.normal(size=(61, 61)), 3).ravel()
    electrons = rng.poisson(100 * (1 + error * smooth / smooth.std()) ** 2).astype(float)
    pixels = replace(Pixels.of(BLANK, AXIS, AXIS, BLANK.kz), electrons=electrons)
    found = discrepancy_of([pixels], [Prediction(electrons, np.full(61 * 61, 100.0))])
    assert least <= found.model_error <= most
    assert (found.correlated_pixels > 10) == bool(error)
