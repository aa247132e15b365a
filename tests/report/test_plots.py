import html
from dataclasses import replace
from io import StringIO

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from orbitomo import InputError, MomentumMap, Orbital, Sample
from report.made_up import HOSTILE, tiny, with_text


@pytest.fixture
def ax():
    return Figure().add_subplot()


def brightest_spot(ax):
    mesh = ax.collections[0]
    row, column = np.unravel_index(mesh.get_array().argmax(), mesh.get_array().shape)
    return tuple(mesh.get_coordinates()[row : row + 2, column : column + 2].mean(axis=(0, 1)))


def test_a_map_has_kx_to_the_right_and_ky_upwards(ax):
    intensity = np.zeros((5, 3))
    intensity[4, 0] = 1
    assert MomentumMap(intensity, np.linspace(-2, 2, 5), [-1, 0, 1], 30).plot(ax) is ax
    assert brightest_spot(ax) == (2, -1)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$k_x$ (Å$^{-1}$)", "$k_y$ (Å$^{-1}$)")


@pytest.mark.parametrize(
    ("axis", "spot", "title"),
    [("z", (1, 12), "z = 23.00 Å"), ("y", (1, 23), "y = 12.00 Å"), ("X", (12, 23), "x = 1.00 Å")],
)
def test_the_slice_with_most_weight_is_drawn(ax, axis, spot, title):
    values = np.zeros((3, 4, 5))
    values[1, 2, 3] = 1
    orbital = Orbital(values, np.arange(3), 10 + np.arange(4), 20 + np.arange(5))
    assert orbital.plot(ax, axis=axis) is ax
    assert (brightest_spot(ax), ax.get_title()) == (spot, title)
    assert ax.collections[0].get_clim() == (-1, 1)


def test_a_slice_can_be_chosen_by_its_position(ax):
    z = tiny().orbital.z
    tiny().plot(ax, at=z[1] + 0.1)
    assert ax.get_title() == f"Reliable\nz = {z[1]:.2f} Å"


@pytest.mark.parametrize(
    ("options", "message"),
    [({"axis": "kz"}, "Unknown axis"), ({"at": 99}, "no slice at z = 99"), ({"at": "1"}, "number")],
)
def test_a_slice_that_does_not_exist_is_refused_before_a_figure_opens(options, message):
    before = pyplot.get_fignums()
    with pytest.raises(InputError, match=message):
        tiny().orbital.plot(**options)
    assert pyplot.get_fignums() == before


def test_maps_take_a_grid_of_axes_and_add_none_to_the_figure():
    figure = Figure()
    grid = figure.subplots(2, 2)
    assert tiny().maps.plot(grid) == list(grid[0])
    assert len(figure.axes) == 4
    with pytest.raises(InputError, match="2 maps, but 1 axes"):
        tiny().maps.plot(grid[0, 0])


def test_without_axes_a_new_figure_is_made():
    with matplotlib.rc_context({"backend": "agg"}):
        first, second = tiny().maps.plot()
        other = tiny().plot()
        assert first.figure is second.figure is not other.figure
        pyplot.close(first.figure)
        pyplot.close(other.figure)


@pytest.mark.parametrize("part", [lambda result: result.orbital, lambda result: result.maps[0]])
def test_a_title_is_drawn_as_the_text_that_it_is(ax, part):
    part(with_text(tiny(), HOSTILE + "\udcff")).plot(ax)
    svg = StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    assert f">{HOSTILE}\ufffd</text>" in html.unescape(svg.getvalue())


@pytest.mark.filterwarnings("error")
def test_a_map_with_no_measured_pixel_can_be_drawn(ax):
    one = tiny().maps[0]
    replace(one, intensity=np.full_like(one.intensity, np.nan)).plot(ax)
    assert ax.collections[0].get_array().mask.all()


@pytest.mark.parametrize("part", [lambda result: result, lambda result: result.maps])
def test_the_notebook_shows_a_picture_and_escaped_text_and_opens_no_figure(part):
    before = pyplot.get_fignums()
    cell = part(with_text(tiny(), HOSTILE))._repr_html_()
    assert "data:image/png;base64,iVBOR" in cell
    assert "<script>" not in cell
    assert HOSTILE in html.unescape(cell)
    assert pyplot.get_fignums() == before


def test_the_notebook_names_the_shares_of_orbitals_and_domains():
    several = {"weaker_orbitals": (tiny().runner_up,), "orbital_shares": (0.6, 0.4)}
    layer = {"sample": Sample(domains=2), "domain_shares": (0.7, 0.3)}
    cell = replace(tiny(), **several, **layer)._repr_html_()
    assert "<td>60%, 40%</td>" in cell
    assert "<th>Domain 2</th><td>30%</td>" in cell


def test_the_notebook_shows_an_orbital_with_its_size():
    assert "voxels of 1.5 × 1.5 × 1.5 Å" in tiny().orbital._repr_html_()
