import json
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.interpolate import interpn
from scipy.spatial.transform import Rotation

from laboratory import orbital
from orbitomo import InputError, Orbital, error
from orbitomo.cli import main
from orbitomo.grids import paper
from orbitomo.io.stored.result import write_result
from orbitomo.orbital import Atom
from orbitomo.report.figures import layout
from orbitomo.report.figures import result as figure
from orbitomo.report.isosurface import isosurface
from orbitomo.report.own_axes import in_own_axes
from orbitomo.report.page import render_page
from report.made_up import tiny


@pytest.fixture(autouse=True)
def coarse(monkeypatch):
    monkeypatch.setattr(figure, "_RAYS", 60)
    monkeypatch.setattr(figure, "_VOXEL", 0.5)
    monkeypatch.setattr(layout, "_DOTS_PER_INCH", 40)


def test_lobes_are_round_and_in_their_places_with_an_atom_above():
    axes = [paper.centred_axis(size, 0.25) for size in (48, 24, 24)]
    x, y, z = np.meshgrid(*axes, indexing="ij")
    values = np.exp(-((x - 3) ** 2 + y**2 + z**2)) - np.exp(-((x + 3) ** 2 + y**2 + z**2))
    image = isosurface(values, axes, np.exp(-1), 200, [Atom(6, 0, 0, 3)])
    warmth = image[..., 0] - image[..., 2]
    orange, blue = np.argwhere(warmth > 0.1), np.argwhere(warmth < -0.12)
    atom = np.argwhere((np.abs(warmth) < 0.12) & (image.max(axis=-1) < 0.3))
    assert blue[:, 1].max() < atom[:, 1].mean() < orange[:, 1].min()
    assert atom[:, 0].max() < min(orange[:, 0].mean(), blue[:, 0].mean())
    # Balls of radius 1 Å, 6 Å apart, which the oblique view shortens a little.
    apart = np.linalg.norm(orange.mean(axis=0) - blue.mean(axis=0))
    assert np.sqrt(len(orange) / np.pi) / apart == pytest.approx(1 / 5.9, rel=0.04)


def test_the_cuts_hold_the_values_and_a_doubt_is_written_on_the_figure(tmp_path):
    before = pyplot.get_fignums()
    result = replace(tiny(), verdict="poor_fit", theory=tiny().runner_up)
    drawn = result.figure(tmp_path / "figure.svg", energies=[16.5, 13.1])
    assert ">Poor fit</text>" in (tmp_path / "figure.svg").read_text(encoding="utf-8")
    assert pyplot.get_fignums() == before

    cut, in_maps = (ax for ax in drawn.axes if ax.get_legend())
    _, own, theory = (line.get_xydata() for line in cut.lines)
    np.testing.assert_allclose(theory[:, 1], own[:, 1] * np.cos(own[:, 0] / 3), atol=0.03)
    assert np.abs(own[:, 1]).max() == pytest.approx(np.abs(result.orbital.values).max(), rel=0.4)
    data, model = (line.get_ydata() for line in in_maps.lines)
    row = np.nansum(result.model[1].intensity, axis=0).argmax()
    unit = np.nanmax(data) / np.nanmax(result.maps[1].intensity[:, row])
    np.testing.assert_allclose(data, unit * result.maps[1].intensity[:, row])
    np.testing.assert_allclose(model, unit * result.model[1].intensity[:, row])


@pytest.mark.parametrize(("name", "start"), [("a.pdf", b"%PDF"), ("a.PNG", b"\x89PNG")])
def test_the_command_writes_the_format_that_the_name_gives(name, start, tmp_path, capsys):
    write_result(tiny(), tmp_path / "result.h5")
    words = ["figure", str(tmp_path), "-o", str(tmp_path / name), "--energies", "13", "--json"]
    assert main(words) == 0
    assert json.loads(capsys.readouterr().out) == {"figure": str(tmp_path / name)}
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.jpg", {}, "a.jpg: .* End it in .pdf"),
        ("a.pdf", {"level": 15}, "such as 0.15"),
        ("a.pdf", {"energies": [40]}, "no map at .* 40 eV. Choose among 13.1, 16.5"),
        ("a.pdf", {"panels": ["pdos"]}, "Unknown panel 'pdos'.* orbital, top"),
        ("a.pdf", {"energies": []}, "room for 1 to 4"),
    ],
)
def test_a_bad_request_is_refused_and_writes_nothing(name, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        tiny().figure(tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []


def test_the_panels_come_in_the_order_given_and_one_alone_takes_one_column():
    labels = [ax.get_ylabel() for ax in tiny().figure(panels=["side", "top"]).axes]
    assert labels == ["$z$ (Å)", "$y$ (Å)"]
    assert tiny().figure(panels="cut").get_figwidth() == 3.5


def test_a_molecule_that_stands_askew_in_its_file_is_drawn_in_its_own_axes():
    flat = orbital().resample(0.3)
    turn = Rotation.from_euler("xyz", [70, 20, 35], degrees=True).as_matrix()
    axis = paper.centred_axis(45, 0.3)
    points = np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1) @ turn
    values = interpn(flat.axes, flat.values, points, bounds_error=False, fill_value=0)
    atoms = [Atom(one.number, *turn @ one[1:]) for one in flat.atoms]
    askew = Orbital(values, axis, axis, axis, tuple(atoms))
    result = replace(tiny(), orbital=askew, uncertainty=np.abs(values))

    own = in_own_axes(result)
    extents = np.ptp(np.array(own.orbital.atoms)[:, 1:], axis=0)
    assert extents[0] > extents[1] > 1 > 0.01 > extents[2]
    assert error(own.orbital, flat, align=True) < 0.08 < 0.5 < error(askew, flat, align=True)
    assert own.uncertainty.shape == own.orbital.values.shape
    (side,) = result.figure(panels=["side"]).axes
    assert np.abs(side.collections[1].get_offsets()[:, 1]).max() < 0.01
    assert b"molecule's own axes" in render_page(result)
    lying = replace(result, orbital=flat)
    assert in_own_axes(lying) is lying


def test_a_series_is_drawn_from_its_folder(tmp_path):
    write_result(tiny(), tmp_path / "state_1" / "window_02" / "result.h5")
    settings = {"format_version": 2, "time_zero": None, "window": 1}
    (tmp_path / "series.json").write_text(json.dumps(settings))
    rows = "t ($s),state 1,uncertainty,energy,uncertainty\n1,10,1,20.3,0.1\n2,5,1,20.1,0.1\n"
    (tmp_path / "populations.csv").write_text(rows)
    assert main(["figure", str(tmp_path), "-o", str(tmp_path / "a.svg")]) == 0
    drawn = (tmp_path / "a.svg").read_text(encoding="utf-8")
    for words in ("Electrons", "Kinetic energy (eV)", "t ($s)", "State 1, 2 $s"):
        assert f">{words}</text>" in drawn


def test_a_name_that_ends_as_a_figure_never_becomes_a_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    orbital().save("homo.cube")
    for line in ("demo", "study all", "simulate homo.cube --energies 20 --positions 0"):
        assert main([*line.split(), "-o", "a.pdf"]) == 2
        assert "a.pdf: is the name of a file" in capsys.readouterr().err
    with pytest.raises(InputError, match="name of a file"):
        tiny().save("a.CSV")
    tiny().maps.save("maps.h5")
    for name, start in (("a.pdf", b"%PDF"), ("a.csv", b"candidate,score")):
        assert main(["identify", "maps.h5", "--candidates", "homo.cube", "-o", name]) == 0
        assert (tmp_path / name).read_bytes().startswith(start)
