from dataclasses import replace

import numpy as np
import pytest
import xarray

from map_files import AXES, COUNTS, CUT, MAP, as_xarray, assert_is_the_map, stored, write_nexus
from orbitomo import InputError, read_maps
from orbitomo.io import limits
from orbitomo.io.stack import Axis, Stack, cut
from orbitomo.io.stack.layout import lay_out
from orbitomo.io.stack.options import ReadOptions

STACK = as_xarray(stored())
IMAGE = as_xarray(stored(("kx", "ky")))
# Light of 36 eV on a sample with a work function of 4.5 eV puts the Fermi level at 31.5 eV.
LIGHT = {"photon_energy": 36, "work_function": 4.5}


def on_axis(name, values):
    return STACK.assign_coords(energy=values).rename(energy=name)


def test_only_the_slices_of_the_window_are_read_and_in_bounded_blocks(monkeypatch):
    monkeypatch.setattr(limits, "VALUES_AT_ONCE", MAP.size)
    blocks = []
    axes = tuple(Axis(name, len(values), values) for name, values in AXES.items())
    stack = Stack(axes, lambda block: blocks.append(block[2]) or COUNTS[block])
    options = ReadOptions.checked(CUT)
    assert_is_the_map(cut.cut_maps(stack, lay_out(stack, options), options, "a"))
    assert blocks == [slice(1, 2), slice(2, 3)]


def test_slices_on_the_edge_of_the_window_count_in_single_precision():
    stack = on_axis("energy", np.float32([29.5, 29.6, 29.7, 29.8, 29.9]))
    (one,) = read_maps(stack, energy=29.7, width=0.2)
    np.testing.assert_array_equal(one.intensity, COUNTS[..., 1:4].sum(axis=2))


def test_without_a_width_the_nearest_slice_is_taken():
    (one,) = read_maps(STACK, energy=30.4)
    np.testing.assert_array_equal(one.intensity, COUNTS[..., 3])
    assert one.kinetic_energy == 30.5


def test_small_integers_do_not_overflow_in_the_sum():
    stack = STACK.copy(data=np.full(COUNTS.shape, 200, np.uint8))
    assert (read_maps(stack, energy=30, width=9)[0].intensity == 1000).all()


@pytest.mark.parametrize(
    ("name", "values", "said"),
    [
        ("eV", AXES["energy"] - 31.5, {"energy": -1.75}),
        ("E-EF", AXES["energy"] - 31.5, {"energy": -1.75}),
        ("Binding Energy", 31.5 - AXES["energy"], {"energy": 1.75}),
        ("Binding Energy", AXES["energy"] - 31.5, {"energy": -1.75}),
        ("kinetic energy", AXES["energy"] - 31.5, {"energy": -1.75}),
        ("energy", 31.5 - AXES["energy"], {"energy": 1.75, "energy_scale": "Binding"}),
    ],
)
def test_energies_from_the_fermi_level_become_kinetic(name, values, said):
    assert_is_the_map(read_maps(on_axis(name, values), width=0.6, **said, **LIGHT))
    with pytest.raises(InputError, match="`photon_energy` and `work_function`"):
        read_maps(on_axis(name, values), width=0.6, **said)


@pytest.mark.parametrize("values", [31.5 - AXES["energy"], AXES["energy"] - 29.2])
def test_a_binding_energy_is_not_taken_for_a_kinetic_one(values):
    with pytest.raises(InputError, match="`energy_scale`"):
        read_maps(on_axis("energy", values), energy=1)


def test_one_energy_for_several_files_is_a_binding_energy(tmp_path):
    paths = [tmp_path / "low", tmp_path / "high"]
    for path, shift in zip(paths, (0, 20), strict=True):
        stack = replace(stored(), axes=AXES | {"energy": AXES["energy"] + shift})
        write_nexus(path, stack, photon_energy=36 + shift)
    for said in ({"energy": 1.75, "work_function": 4.5}, {"energy": [29.75, 49.75]}):
        maps = read_maps(paths, width=0.6, **said)
        assert_is_the_map(maps[:1])
        assert_is_the_map(maps[1:], kinetic_energy=49.75)
        assert [(one.name, one.photon_energy) for one in maps] == [("low", 36), ("high", 56)]
    with pytest.raises(InputError, match=r"binding energy, which needs `work_function`"):
        read_maps(paths, energy=1.75)
    with pytest.raises(InputError, match="3 values, for 2 files"):
        read_maps(paths, energy=[1, 2, 3])


@pytest.mark.parametrize("energy", [1.75, -1.75])
def test_an_axis_of_photon_energies_gives_a_series_whatever_the_attribute_says(energy):
    scan = on_axis("eV", AXES["energy"] - 31.5).expand_dims(hv=[36.0, 50.0], axis=1)
    scan.attrs.update(hv=21.2, sample_workfunction=4.5)
    maps = read_maps(scan, energy=energy, width=0.6)
    assert_is_the_map(maps[:1])
    assert_is_the_map(maps[1:], kinetic_energy=43.75)


def test_an_image_takes_its_energy_from_the_user_or_from_a_selection():
    assert_is_the_map(read_maps(IMAGE, kinetic_energy=29.75))
    assert_is_the_map(read_maps(IMAGE, energy=29.75))
    assert_is_the_map(read_maps(IMAGE, energy=1.75, energy_scale="binding", **LIGHT))
    assert_is_the_map(read_maps(IMAGE.assign_coords(eV=-1.75, hv=36), work_function=4.5))
    series = read_maps([IMAGE, IMAGE], energy=1.75, photon_energy=[36, 46], work_function=4.5)
    assert [one.kinetic_energy for one in series] == [29.75, 39.75]


def test_a_pile_of_images_is_a_series_once_its_axis_is_called_map():
    maps = read_maps(STACK, axes=("kx", "ky", "map"), kinetic_energy=[20, 30, 40, 50, 60])
    assert [one.kinetic_energy for one in maps] == [20, 30, 40, 50, 60]
    np.testing.assert_array_equal(maps[3].intensity, COUNTS[..., 3])


def test_a_further_axis_is_cut_at_a_value_or_summed_over_a_range():
    scan = xarray.concat([2 * STACK, STACK, 4 * STACK], xarray.Variable("delay", [-1.0, 0, 1]))
    assert_is_the_map(read_maps(scan, select={"delay": 0.2}, **CUT))
    (summed,) = read_maps(scan, select={"Delay": (-0.5, 1)}, **CUT)
    np.testing.assert_array_equal(summed.intensity, 5 * MAP)
    with pytest.raises(InputError, match=r"axis delay \(-1 to 1\) with `select`"):
        read_maps(scan, **CUT)
    with pytest.raises(InputError, match="matches no slice"):
        read_maps(scan, select={"delay": 7}, **CUT)


def test_inverse_nanometres_are_converted_when_the_file_or_the_user_names_them():
    stack = STACK.assign_coords(kx=10 * AXES["kx"], ky=10 * AXES["ky"])
    with pytest.raises(InputError, match=r"no unit\. Give `unit`"):
        read_maps(stack, **CUT)
    assert_is_the_map(read_maps(stack, unit="1/nm", **CUT))
    stack.kx.attrs["units"] = stack.ky.attrs["units"] = "nm^-1"
    assert_is_the_map(read_maps(stack, **CUT))


def test_maps_come_back_from_their_own_data_array():
    maps = read_maps([IMAGE, IMAGE], kinetic_energy=[20, 30], photon_energy=[26, 36])
    maps = type(maps)(replace(one, inner_potential=9.0) for one in maps)
    back = read_maps(maps.to_xarray())
    facts = [(one.kinetic_energy, one.photon_energy, one.inner_potential) for one in back]
    assert facts == [(20, 26, 9), (30, 36, 9)]
    np.testing.assert_array_equal(back[1].intensity, MAP)


@pytest.mark.parametrize(
    ("source", "said", "cause"),
    [
        (STACK, {}, "where to cut"),
        (STACK, {"energy": 1.2}, "outside the energy axis"),
        (STACK, {"energy": 29.75, "width": 0.1}, "nearest is at 29.5"),
        (STACK, {"energy": 30, "width": -1}, "`width` must be at least 0"),
        (STACK, {"energy": "30"}, "`energy` must be a finite number"),
        (STACK, {"energy": 30, "energy_scale": "kinetik"}, "Did you mean 'kinetic'"),
        (STACK, {"energy": 30, "axes": ("kx", "ky")}, "needs 3 names"),
        (STACK, {"energy": 30, "axes": ("kx", "kx", "energy")}, "both kx"),
        (STACK, {"energy": 30, "kx": (1, 2, 3)}, "first and the last"),
        (STACK, {"energy": 30, "unit": "px"}, "cannot have the unit 'px'"),
        (STACK.rename(kx="a", ky="b"), CUT, "which axes are kx and ky"),
        (STACK.drop_vars("ky"), CUT, "Give `ky`"),
        (STACK.astype(complex), CUT, "real numbers"),
        (on_axis("eV", AXES["energy"] - 31.5), {"energy": 1.75}, "negative for an occupied"),
        (IMAGE, {}, "Give `kinetic_energy`"),
        (IMAGE, {"energy": 1.75, **LIGHT}, "`energy_scale`"),
    ],
)
def test_what_is_missing_or_wrong_is_asked_for_by_name(source, said, cause):
    with pytest.raises(InputError, match=cause):
        read_maps(source, **said)


def test_images_within_the_width_are_summed_and_distant_ones_stay_apart():
    images = [STACK.isel(energy=n, drop=True) for n in (1, 2)]
    assert_is_the_map(read_maps(images, kinetic_energy=[29.5, 30], width=0.6))
    assert len(read_maps(images, kinetic_energy=[20, 30], width=0.6)) == 2
    with pytest.raises(InputError, match="`width` sums them"):
        read_maps([*images, IMAGE], kinetic_energy=[29.5, 30, 30.5], width=0.6)


def test_a_negative_binding_energy_is_above_the_fermi_level_if_only_that_is_on_the_axis():
    excited = on_axis("eV", AXES["energy"] - 29.25)
    maps = read_maps([excited] * 2, energy=-0.5, width=0.6, photon_energy=33.75, work_function=4.5)
    assert_is_the_map(maps[1:])


def test_low_energies_without_a_label_are_not_taken_for_kinetic_in_bright_light():
    narrow = on_axis("eV", AXES["energy"] - 28).assign_coords(kx=AXES["kx"] / 9, ky=AXES["ky"] / 9)
    with pytest.raises(InputError, match="`energy_scale`"):
        read_maps(narrow, energy=2, **LIGHT)
    assert read_maps(narrow, energy=2, photon_energy=6.2)[0].kinetic_energy == 2
