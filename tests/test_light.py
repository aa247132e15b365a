import numpy as np
import pytest

from orbitomo import InputError, Light
from orbitomo.light import light_from

K = np.random.default_rng(0).normal(size=(3, 50))


def test_the_factor_is_the_square_of_a_dot_k():
    a, b = np.radians([35, 110])
    p = [np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)]
    s = [-np.sin(b), np.cos(b), 0]
    np.testing.assert_allclose(Light("p", 35, 110).factor(*K), (p @ K) ** 2)
    np.testing.assert_allclose(Light("s", 35, 110).factor(*K), (s @ K) ** 2)


def test_mixed_light_is_made_of_its_parts():
    def factor(word):
        return Light(word, 50, 20, damping=0.4, s_share=0.7).factor(*K)

    np.testing.assert_allclose(factor("unpolarised"), 0.7 * factor("s") + 0.3 * factor("p"))
    np.testing.assert_allclose(factor("circular"), (factor("C+") + factor("C-")) / 2)
    np.testing.assert_allclose(factor("CDAD"), factor("C+") - factor("C-"))
    assert np.abs(factor("CDAD")).max() > 0.1


def test_a_toroidal_analyser_sees_every_pixel_in_the_plane_of_incidence():
    in_plane = Light("p", 40).factor(np.hypot(K[0], K[1]), 0 * K[1], K[2])
    np.testing.assert_allclose(Light("toroidal", 40, azimuth=77).factor(*K), in_plane)


@pytest.mark.parametrize(
    ("typed", "meant"), [(" P", "p"), ("Unpolarized", "unpolarised"), ("c−", "C-")]
)
def test_a_polarisation_may_be_spelt_in_other_ways(typed, meant):
    assert Light(typed, 45) == Light(meant, 45)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"polarisation": "toroid", "incidence": 40}, "Did you mean 'toroidal'"),
        ({"polarisation": "p", "incidence": 120}, "at most 90"),
        ({"polarisation": "p", "incidence": "60"}, "finite number"),
        ({"polarisation": "unpolarised", "incidence": 60, "s_share": 69}, "from 0 to 1"),
        ({"polarisation": "p"}, "needs both"),
        ({"azimuth": 10}, "needs both"),
    ],
)
def test_impossible_or_incomplete_light_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        light_from(given)
