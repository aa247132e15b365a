import inspect
from dataclasses import fields

import numpy as np
import pytest

import orbitomo as ot
from orbitomo.prepare import Recipe

AXIS = np.linspace(-2, 2, 20)
MAPS = ot.MomentumMaps.from_arrays(np.ones((2, 20, 20)), AXIS, AXIS, [30, 40])


def test_a_table_gives_the_same_recipe_as_python_values():
    table = {"Polarisation": "P", "incidence": 60, "centre": [0.1, 0], "background": "Smooth"}
    table |= {"flux": [1, 2], "mask": [0, 0, 1], "rotation": None}
    assert Recipe.from_table(table) == Recipe(
        ot.Light("p", 60), [(0.1, 0)], background="smooth", flux=np.array([1, 2]), mask=[(0, 0, 1)]
    )


def test_a_reference_is_read_by_the_function_given():
    assert Recipe.from_table({"reference": "a.tif"}, {"a.tif": MAPS}.get).reference is MAPS


def test_prepare_offers_every_field_with_its_default():
    parameters = list(inspect.signature(ot.prepare).parameters.values())[1:]
    assert [one.name for one in parameters] == [field.name for field in fields(Recipe)]
    assert Recipe(**{one.name: one.default for one in parameters}) == Recipe()


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"backgrund": 1}, "Did you mean 'background'"),
        ({"background": "smoth"}, "Did you mean 'smooth'"),
        ({"background": [1, 2, 3]}, "3 entries, for 2 map"),
        ({"background": []}, "0 entries, for 2 map"),
        ({"background": True}, "finite number"),
        ({"centre": [1, 2, 3]}, r"must be \[kx, ky\]"),
        ({"centre": []}, r"must be \[kx, ky\]"),
        ({"centre": [200, 200]}, "No measured pixel is left"),
        ({"rotation": float("nan")}, "finite number"),
        ({"flux": [1, 0]}, "greater than 0"),
        ({"flux": [1e-300, 1e300]}, "differ by more than"),
        ({"mask": [[0, 0]]}, "discs"),
        ({"mask": [0, 0, -1]}, "radius"),
        ({"mask": [0, 0, 9]}, "No measured pixel is left"),
        ({"binning": 11}, "at most 10"),
        ({"binning": 1.5}, "whole number"),
        ({"hot_pixels": "yes"}, "true or false"),
        ({"reference": "a.tif"}, "must be maps"),
        ({"reference_scale": 2}, "needs a `reference`"),
        ({"reference": ot.MomentumMaps.from_arrays([np.eye(20)], 2 * AXIS, AXIS, 9)}, "same pix"),
        ({"k_max": 0.5, "background": "smooth"}, "too few pixels"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(table, cause):
    with pytest.raises(ot.InputError, match=cause):
        Recipe.from_table(table).apply(MAPS)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_odd_maps_give_maps_or_a_message_and_never_a_warning(seed):
    rng = np.random.default_rng(seed)
    shape = rng.choice([2, 3, 9, 40], 2)
    image = rng.poisson(rng.choice([0, 0.02, 3]), shape) * rng.choice([1e-30, -1, 1, 1e30])
    image[rng.random(shape) < rng.choice([0, 0, 0.5, 1])] = np.nan
    kx, ky = (np.sort(rng.normal(size=size)) * rng.choice([1e-3, 1, 1, 300]) for size in shape)
    variance = rng.choice([0, 1]) * np.ones(shape) if rng.random() < 0.3 else None
    maps = ot.MomentumMaps([ot.MomentumMap(image, kx, ky, 30, variance)])
    steps = {"light": ot.Light("s", 0), "hot_pixels": True, "rotation": 30, "background": "smooth"}
    try:
        outcome = ot.prepare(maps, **{k: v for k, v in steps.items() if rng.random() < 0.4})
    except ot.InputError as error:
        assert "pixel" in str(error)
    else:
        assert np.isfinite(outcome[0].intensity).any()
