"""The maps bend a flat molecule, and mend a wrong bend."""

import math

import numpy as np
import pytest

import orbitomo as ot
from laboratory import EFFECTS, LIGHT, counted, exact, orbital, says, xyz
from orbitomo.molecule.bend import Bend
from orbitomo.molecule.geometry import Geometry
from orbitomo.report.page import render_page

ACRIDINE, SAG = "acridine_bent_homo", -0.58  # Å; its ends point up


def acridine(folder, factor, scattering=1, **settings):
    """On atoms whose heights are this many times the true ones."""
    atoms = [one._replace(z=factor * one.z) for one in orbital(ACRIDINE).atoms]
    maps = counted(exact(ACRIDINE, scattering=scattering), EFFECTS)
    return ot.reconstruct(maps, light=LIGHT, molecule=xyz(folder, atoms), **settings)


def sag_of(atoms):
    _, x, _, z = np.transpose(atoms)
    return -np.polyfit(x / np.abs(x).max(), z, 2)[0]


@pytest.mark.parametrize("factor", [0, -1, 2])
def test_scattered_maps_give_the_bend_and_its_sign(tmp_path, factor):
    found = acridine(tmp_path, factor)
    assert abs(found.bend - SAG) < min(0.15, 2 * found.diagnostics.bend_uncertainty)
    assert found.diagnostics.bend_has_sign is True
    assert sag_of(found.orbital.atoms) == pytest.approx(found.bend, abs=0.03)
    assert ot.error(found.orbital, orbital(ACRIDINE), align=True) < 0.08
    assert says(found, "its ends point up by")
    assert b"From the side" in render_page(found)


def test_plane_waves_give_its_size_alone(tmp_path):
    found = acridine(tmp_path, 0, scattering=0)
    assert abs(found.bend) == pytest.approx(-SAG, abs=0.15)
    assert (found.final_state, found.diagnostics.bend_has_sign) == ("plane wave", False)
    assert says(found, "do not rule out the other way")


def test_a_geometry_can_be_kept(tmp_path):
    found = acridine(tmp_path, 0, bend=False)
    assert (found.bend, {one.z for one in found.orbital.atoms}) == (0, {0})
    assert math.isnan(found.diagnostics.bend_uncertainty)
    assert ot.error(found.orbital, orbital(ACRIDINE), align=True) > 0.12


def test_a_flat_molecule_stays_flat(result):
    assert (result.bend, result.diagnostics.bend_has_sign) == (0, False)
    assert 0.02 < result.diagnostics.bend_uncertainty < 0.3
    assert np.ptp([one.z for one in result.orbital.atoms]) == 0


@pytest.mark.parametrize(
    ("bend", "words"),
    [(Bend(across=0.6), "long edges point"), (Bend(twist=0.7), "twist the molecule")],
)
def test_an_arch_across_and_a_twist_are_found(tmp_path, bend, words):
    flat = orbital("perylene_homo").atoms
    geometry = Geometry.of(flat)
    heights = (bend.shifts(geometry) @ geometry.axes)[:, 2]
    bent = xyz(tmp_path, [a._replace(z=z) for a, z in zip(flat, heights, strict=True)], "bent.xyz")
    detector = ot.Detector(np.linspace(-3, 3, 61))
    maps = ot.simulate(
        bent, [25, 45], level="HOMO", light=LIGHT, scattering=1, counts=1e6, detector=detector
    )
    found = ot.reconstruct(maps, molecule=xyz(tmp_path, flat))
    assert says(found, words)
    assert [one.z for one in found.orbital.atoms] == pytest.approx(heights, abs=0.15)


def test_a_missing_bend_does_not_hide_the_scattering(shared, tmp_path):
    with np.load(shared / "layers" / "tcnq_lumo.npz") as file:
        images, energies = [*file["C+"], *file["C-"]], [*file["kinetic_energy"]] * 2
        maps = ot.MomentumMaps.from_arrays(images, file["kx"], file["ky"], energies)
    atoms = [a._replace(z=0) for a in ot.read_cube(shared / "layers" / "tcnq_lumo.cube.gz").atoms]
    lights = [ot.Light(word, 68, 30) for word in ("C+", "C-") for _ in range(4)]
    found = ot.reconstruct(counted(maps, EFFECTS), light=lights, molecule=xyz(tmp_path, atoms))
    assert (found.final_state, found.diagnostics.bend_has_sign) == ("multiple scattering", True)
    assert found.bend == pytest.approx(0.9, abs=0.15)


def test_an_earlier_result_does_not_hide_the_bend(tmp_path):
    again = acridine(tmp_path, 0, initial=acridine(tmp_path, 0))
    assert again.bend == pytest.approx(SAG, abs=0.15)
