import gzip

import numpy as np
import pytest
from ase.io.cube import read_cube as read_with_ase

from orbitomo import InputError, Orbital, read_cube
from orbitomo.base.units import BOHR
from orbitomo.io import limits

VALUES = np.arange(1.0, 25.0).reshape(2, 3, 4) * [1, -1, 1, -1]
HEADER = """title
comment
    1   -1.000000    0.000000    2.000000
    2    0.500000    0.000000    0.000000
    3    0.000000    0.250000    0.000000
    4    0.000000    0.000000    1.000000
    8    8.000000    0.100000    0.200000    0.300000
"""
BODY = "".join(f"{value:13.5E}" + "\n" * (n % 4 == 3) for n, value in enumerate(VALUES.flat))
CUBE = HEADER + BODY


def read(tmp_path, content, **which):
    (tmp_path / "a").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_cube(tmp_path / "a", **which)


def cube_of(function, origin, steps, shape):
    points = origin + np.moveaxis(np.indices(shape), 0, -1) @ steps
    rows = [(0, origin), *((-size, step) for size, step in zip(shape, steps, strict=True))]
    header = "".join(f"{count} {x:.6f} {y:.6f} {z:.6f}\n" for count, (x, y, z) in rows)
    return "\n\n" + header + "\n".join(map(str, function(*np.moveaxis(points, -1, 0)).flat))


@pytest.fixture
def orbital():
    values = np.random.default_rng(1).normal(size=(4, 5, 7)) * np.logspace(-120, 0, 7)
    axes = [
        start + step * np.arange(n) for start, step, n in ((-1, 0.3, 4), (2, 1 / 3, 5), (0, 0.2, 7))
    ]
    return Orbital(values, *axes, atoms=[(6, 0.1, 2.2, 0.3), (1, -1, 3, 1)], title="π\nHOMO")


@pytest.mark.parametrize("name", ["a.cube", "a.cube.gz"])
def test_what_is_written_is_what_is_read(tmp_path, orbital, name):
    orbital.save(tmp_path / name)
    back = read_cube(tmp_path / name)
    np.testing.assert_allclose(back.values, orbital.values, rtol=5e-6)
    np.testing.assert_allclose(np.hstack(back.axes), np.hstack(orbital.axes), atol=1e-10)
    np.testing.assert_allclose(back.atoms, orbital.atoms, atol=1e-10)
    assert back.title == "π HOMO"
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")


def test_ase_finds_the_same_values_and_geometry(tmp_path, orbital):
    orbital.save(tmp_path / "a.cube")
    with (tmp_path / "a.cube").open(encoding="utf-8") as file:
        found = read_with_ase(file)
    np.testing.assert_allclose(found["data"], orbital.values, rtol=5e-6)
    np.testing.assert_allclose(found["origin"], [-1, 2, 0], atol=1e-7)
    np.testing.assert_allclose(found["spacing"], np.diag([0.3, 1 / 3, 0.2]), atol=1e-7)
    np.testing.assert_allclose(found["atoms"].positions, np.array(orbital.atoms)[:, 1:], atol=1e-7)
    assert found["atoms"].get_chemical_symbols() == ["C", "H"]


@pytest.mark.parametrize(
    "content",
    [
        CUBE,
        CUBE.replace("title\ncomment", "\n"),
        CUBE.replace("\n", "\r\n").encode("utf-16"),
        CUBE.replace("title", "Å").encode("cp1252"),
        gzip.compress(CUBE.encode()),
        HEADER + "\n" + BODY.replace("\n", ""),
        HEADER + BODY.replace("E+", "D+"),
        HEADER + BODY.replace("E+", "E+0").replace(" -", "-").replace(" -", "-"),
        HEADER + BODY.replace("E+", "+0"),
        HEADER.replace("    1   -1", "   -1   -1") + "    1   21\n" + BODY,
        HEADER.replace("    2.000000", "    2.000000    1") + BODY,
    ],
)
def test_a_cube_is_read_however_a_program_writes_it(tmp_path, content):
    orbital = read(tmp_path, content)
    np.testing.assert_array_equal(orbital.values, VALUES)
    np.testing.assert_allclose(orbital.z, BOHR * np.array([2, 3, 4, 5]))
    np.testing.assert_allclose(orbital.atoms, [(8, 0.1 * BOHR, 0.2 * BOHR, 0.3 * BOHR)])


def test_a_negative_voxel_count_means_angstrom(tmp_path):
    orbital = read(tmp_path, CUBE.replace("    2    0.5", "   -2    0.5"))
    assert (*orbital.x, *orbital.atoms[0]) == (-1, -0.5, 8, 0.1, 0.2, 0.3)


def test_one_of_several_interleaved_orbitals_is_chosen_by_its_number(tmp_path):
    body = " ".join(f"{value} {-value}" for value in VALUES.flat)
    text = HEADER.replace("    1   -1", "   -1   -1") + "2 6\n7\n" + body
    np.testing.assert_array_equal(read(tmp_path, text, orbital=7).values, -VALUES)
    for which in (None, 1):
        with pytest.raises(InputError, match="6, 7"):
            read(tmp_path, text, orbital=which)


@pytest.mark.parametrize(
    ("steps", "tolerance"),
    [
        ([[0, 0, -0.2], [0.25, 0, 0], [0, -0.2, 0]], 1e-12),
        ([[0.2, 0.04, 0], [-0.08, 0.2, 0], [0.03, 0, 0.22]], 1e-3),
    ],
)
def test_permuted_and_skewed_axes_give_the_same_function_of_space(tmp_path, steps, tolerance):
    def function(x, y, z):
        return (x + 2 * y - 0.5 * z + 0.3) * np.exp(-2 * (x**2 + y**2 + z**2))

    shape = (25, 27, 23)
    origin = -(np.array(shape) // 2) @ steps
    orbital = read(tmp_path, cube_of(function, origin, np.array(steps), shape))
    expected = function(*np.meshgrid(*orbital.axes, indexing="ij"))
    np.testing.assert_allclose(orbital.values, expected, atol=tolerance)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CUBE[:-27], "promises 24 values, but 22"),
        (CUBE + "1.0", "promises 24 values, but 25"),
        (CUBE[:100], "ends inside the header"),
        (CUBE[:115], "Line 5 .* voxels"),
        (CUBE.replace("3.00000E+00", "NaN"), r"first is nan at the voxel \(0, 0, 2\)"),
        (CUBE.replace("3.00000E+00", "*******"), r"'\*+' where a number"),
        (CUBE.replace("    4    0.0", "999999999999 0.0"), "above the limit"),
        (CUBE.replace("0.250000", "0.000000"), "do not span"),
        (CUBE.replace("0.000000    0.250000", "90.00000    90.00000"), "differ too much"),
        (CUBE.replace("    1   -1", "999999999   -1"), "ends inside the header"),
        (gzip.compress(CUBE.encode())[:-20], "cut short"),
        ("kx,ky,I\n0,0,1\n0,1,2\n", "Line 3 of a cube file"),
    ],
)
def test_a_faulty_cube_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"a: .*({cause})"):
        read(tmp_path, content)


def test_gzip_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", 10_000)
    assert read(tmp_path, gzip.compress(CUBE.encode())).values.shape == (2, 3, 4)
    with pytest.raises(InputError, match="more than 10,000 bytes"):
        read(tmp_path, gzip.compress(CUBE.encode() + b" " * 10_000))


def test_real_cubes_agree_with_ase_or_have_their_infinities_named(shared):
    paths = [path for path in shared.rglob("*.cube*") if path.parent.name != "cases"]
    assert len(paths) >= 18
    for path in paths:
        if path.name.startswith("negcount"):
            with pytest.raises(InputError, match="not finite; the first is inf"):
                read_cube(path)
            continue
        orbital = read_cube(path, orbital=6 if "6-8" in path.name else None)
        if "negative" in path.name:  # in Å, which ASE does not read
            twin = read_cube(str(path).replace("_negative", ""))
            np.testing.assert_allclose(orbital.axes, twin.axes, atol=1e-4)
            continue
        if "6-8" in path.name:  # nor several orbitals
            numbers = np.array(path.read_text().split()[-3 * 20**3 :], dtype=float)
            np.testing.assert_array_equal(orbital.values.ravel(), numbers[::3])
            continue
        with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
            found = read_with_ase(file)
        np.testing.assert_array_equal(orbital.values, found["data"])
        np.testing.assert_allclose([axis[0] for axis in orbital.axes], found["origin"], atol=1e-6)
