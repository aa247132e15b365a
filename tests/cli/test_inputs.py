import argparse

import numpy as np
import pytest

import orbitomo as ot
from map_files import CUT, as_xarray, assert_is_the_map, stored, write_nexus, write_npy
from orbitomo.cli.inputs import add_input_arguments, load_inputs


def load(path, flags=""):
    parser = argparse.ArgumentParser()
    add_input_arguments(parser)
    return load_inputs(parser.parse_args([str(path), *flags.split()]))


@pytest.fixture
def scan(tmp_path):
    write_nexus(tmp_path / "scan", stored())
    return tmp_path / "scan"


def test_plain_files_are_not_prepared(scan):
    inputs = load(scan, "--energy 29.75 --width 0.6")
    assert_is_the_map(inputs.maps)
    assert len(inputs.maps.history) == 1
    assert inputs.settings == {}


def test_flags_say_what_a_bare_array_does_not(tmp_path):
    write_npy(tmp_path / "a", stored(("energy", "ky", "kx"), descending=["ky"]))
    axes = "--axes energy ky kx --kx -15 20 --ky 15 -10 --unit 1/nm --energy-axis -2 0"
    energies = "--energy-scale fermi --photon-energy 35 --work-function 4 --energy -1.25 --width .6"
    assert_is_the_map(load(tmp_path / "a", f"{axes} {energies}").maps)


def test_a_further_axis_is_summed_over_a_range(tmp_path):
    delays = as_xarray(stored()).expand_dims(delay=[-1.0, 0.0, 1.0]) / 2
    delays.to_netcdf(tmp_path / "a", engine="h5netcdf")
    assert_is_the_map(load(tmp_path / "a", "--energy 29.75 --width 0.6 --select delay=-1:0").maps)


def test_only_the_corrections_that_flags_ask_for_are_made(scan):
    flags = "--energy 29.75 --width 0.6 --polarisation p --incidence 40 --centre 0.1 -0.2"
    steps = {"centre": (0.1, -0.2), "rotation": "none", "background": "none"}
    expected = ot.prepare(ot.read_maps(scan, **CUT), light=ot.Light("p", 40), **steps)
    maps = load(scan, flags).maps
    np.testing.assert_array_equal(maps[0].intensity, expected[0].intensity)
    assert maps.history == expected.history


def test_an_experiment_file_brings_its_settings_and_takes_no_flags(scan):
    path = scan.with_name("any name")
    path.write_text('[data]\nfiles = "scan"\nenergy = 30\n[reconstruct]\nstarts = 5')
    assert load(path).settings == {"starts": 5}
    with pytest.raises(ot.InputError, match="takes no --width"):
        load(path, "--width 1")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "with --energy, and how wide with --width"),
        ("--energy nan", "--energy must be a finite number"),
        ("--energy 30 --polarisation p", "both --polarisation and --incidence"),
        ("--energy 30 --background smoth", "Did you mean 'smooth'"),
        ("--energy 30 --centre 1", r"--centre must be \[kx, ky\]"),
    ],
)
def test_a_message_asks_for_the_flag_by_its_own_name(scan, flags, cause):
    with pytest.raises(ot.InputError, match=cause):
        load(scan, flags)
