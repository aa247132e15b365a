import json
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot

from orbitomo import InputError
from orbitomo.cli import main
from orbitomo.grids import paper
from orbitomo.io.stored.result import write_result
from orbitomo.orbital import Atom
from orbitomo.report.figures import layout
from orbitomo.report.figures import result as figure
from orbitomo.report.isosurface import isosurface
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
        ("a.pdf", {"energies": []}, "room for 1 to 4"),
    ],
)
def test_a_bad_request_is_refused_and_writes_nothing(name, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        tiny().figure(tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []
