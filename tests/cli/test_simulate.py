import json
from dataclasses import replace

import numpy as np
import pytest

import orbitomo as ot
from gaussians import orbital_of
from orbitomo.cli import main


@pytest.fixture
def cube(tmp_path):
    orbital_of(step=0.5).save(tmp_path / "a.cube")
    return tmp_path / "a.cube"


def run(cube, flags, output="maps.h5"):
    return main(["simulate", str(cube), "-o", str(cube.parent / output), *flags.split()])


def test_every_flag_reaches_the_simulation(cube, capsys):
    flags = """--photon-energies 20 30 --binding-energy 6 --counts 1e5 --calibration-error 0.2
        --seed 3 --euler 10 -20 30 --domains 2 --mirror-domains --inner-potential 4
        --polarisation unpolarised --incidence 50 --azimuth 15 --damping 0.2 --s-share 0.7
        --pixels 31 --k-max 3 --resolution 0.2 --centre 0.1 -0.2 --background 0.1
        --beyond-horizon zero --aperture 2.2 --substrate 0.15 --flux-error 0.3 --json"""
    assert run(cube, flags) == 0
    expected = ot.simulate(
        ot.read_cube(cube),
        [14, 24],
        counts=1e5,
        calibration_error=0.2,
        seed=3,
        sample=ot.Sample((10, -20, 30), 2, True, 4),
        light=ot.Light("unpolarised", 50, 15, 0.2, 0.7),
        detector=ot.Detector(
            np.linspace(-3, 3, 31), None, 0.2, (0.1, -0.2), 0.1, "zero", 2.2, 0.15, 0.3
        ),
    )
    for saved, one in zip(ot.read_maps(cube.parent / "maps.h5"), expected, strict=True):
        np.testing.assert_array_equal(saved.intensity, one.intensity)
    facts = json.loads(capsys.readouterr().out)
    assert facts["kinetic_energies"] == [14, 24]
    assert facts["counts"] == sum(one.intensity.sum() for one in expected)


def test_spectra_of_several_cubes_in_a_cell_of_two_molecules(cube):
    flags = "--energies 20 --positions -0.4 0 --euler 0 0 4 --euler 0 0 -73 --pixels 21 --k-max 2"
    output = cube.parent / "scans"
    assert main(["simulate", str(cube), str(cube), "-o", str(output), *flags.split()]) == 0
    (expected,) = ot.simulate_spectra(
        [ot.read_cube(cube)] * 2,
        [20],
        positions=[-0.4, 0],
        sample=[ot.Sample((0, 0, 4)), ot.Sample((0, 0, -73))],
        detector=ot.Detector(np.linspace(-2, 2, 21)),
    )
    (written,) = ot.read_spectra(list(output.iterdir()))
    np.testing.assert_allclose(written.intensity, expected.intensity, rtol=1e-6)


def test_by_default_the_maps_are_exact_and_on_the_papers_grid(cube, capsys):
    assert run(cube, "--energies 13.1 39.6") == 0
    assert "120 × 120 pixels at 13.1, 39.6 eV kinetic energy, no noise" in capsys.readouterr().out


@pytest.mark.parametrize(("flag", "strength"), [("--scattering", 1), ("--scattering 0.5", 0.5)])
def test_the_atoms_of_the_cube_scatter(cube, flag, strength):
    replace(ot.read_cube(cube), atoms=[(6, 1, 0, 0)]).save(cube)
    assert run(cube, f"{flag} --energies 20 --polarisation p --incidence 60") == 0
    (expected,) = ot.simulate(ot.read_cube(cube), 20, light=ot.Light("p", 60), scattering=strength)
    (saved,) = ot.read_maps(cube.parent / "maps.h5")
    np.testing.assert_array_equal(saved.intensity, expected.intensity)


@pytest.mark.parametrize(
    ("flags", "output", "cause"),
    [
        ("--energies -5", "maps.h5", "greater than 0"),
        ("--energies nan", "maps.h5", "finite"),
        ("--photon-energies 20", "maps.h5", "binding energy"),
        ("--energies 20 --polarisation p", "maps.h5", "incidence"),
        ("--energies 20 --pixels 100", "maps.h5", "--k-max"),
        ("--energies 20 --pixels 100000 --k-max 3", "maps.h5", "at most 4096"),
        ("--energies 20 --scattering", "maps.h5", "polarisation"),
        ("--energies 20 --scattering --polarisation s --incidence 9", "maps.h5", "no atoms"),
        ("--energies 20", "a.cube", "an input of the command"),
        ("--energies 20", "a.cube/maps.h5", "a.cube"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cube, capsys, flags, output, cause):
    before = cube.read_bytes()
    assert run(cube, flags, output) == 2
    assert cause in capsys.readouterr().err
    assert list(cube.parent.iterdir()) == [cube]
    assert cube.read_bytes() == before
