"""The package is a good guest in other programs."""

import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import orbitomo as ot


def test_importing_and_reconstructing_loads_only_numpy_and_prints_nothing():
    program = """
import logging, sys
before = set(sys.modules)
import orbitomo as ot
from orbitomo.data import pentacene_homo
ot.reconstruct(ot.simulate(pentacene_homo(), [20, 40], counts=1e5))
loaded = {name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names
assert {name for name in loaded if "cython" not in name} == {"numpy", "orbitomo"}, loaded
assert not logging.getLogger().handlers
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "", "")


def test_the_package_ships_its_types():
    assert all(files(ot).joinpath(name).is_file() for name in ("py.typed", "_core.pyi"))


def test_every_public_name_is_in_the_reference():
    reference = (Path(__file__).parents[1] / "docs/reference/api.md").read_text(encoding="utf-8")
    assert [name for name in ot.__all__ if f"`{name}" not in reference] == []


def test_every_public_name_is_there_and_none_is_a_module():
    assert set(ot.__all__) <= set(dir(ot))
    assert [getattr(ot, name).__name__ for name in ot.__all__] == ot.__all__
