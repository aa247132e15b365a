import numpy as np
import pytest

from orbitomo.io.molecule.columns import in_columns

RNG = np.random.default_rng(0)
WIDE = RNG.normal(size=(500, 14)) * 10.0 ** RNG.integers(-90, 90, (500, 14))
EDGES = [0.0, -0.0, 1.0, -10.0, 1e-3, 9.999996, -9.999994e-5, 0.99999999999, 1e22, 1e-23, 5e98, 2]


@pytest.mark.parametrize(
    "rows", [WIDE, WIDE[:, :1], np.array([EDGES]), np.array([[1e-120, 3.0, -4e150]])]
)
def test_the_text_is_what_python_prints(rows):
    lines = (row[start : start + 6] for row in rows for start in range(0, len(row), 6))
    printed = "".join("".join(f" {value:12.5E}" for value in line) + "\n" for line in lines)
    assert in_columns(rows, 6) == printed
