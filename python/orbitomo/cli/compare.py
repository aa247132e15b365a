"""Give the error E between two orbitals: 0 if they are equal up to a factor, 0.71 if unrelated.

E is half the distance between the normalised orbitals, on the paper's grid of 0.536 Angstrom.
The two files may have any grids.
"""

import argparse
import logging
from pathlib import Path

from orbitomo.cli.flags import add_json_flag
from orbitomo.cli.output import show
from orbitomo.io.molecule import read_cube
from orbitomo.io.stored.result import load_result
from orbitomo.molecule.superposition import error
from orbitomo.orbital import Orbital

# Moving one orbital is worth a word if it takes an E above the first to below that part of it.
_LEAST_ERROR, _PART = 0.05, 0.8
_FLAGS = {"align": "a shift or an inversion", "rotate": "a turn"}

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("a", metavar="A", type=Path, help="the file of an orbital, or the folder of a result")
    add("b", metavar="B", type=Path, help="another")
    add("--align", action="store_true",
        help="first remove a shift and a point inversion, which maps cannot tell")  # fmt: skip
    add("--rotate", action="store_true",
        help="first turn and shift B onto A, by their atoms if both have them")  # fmt: skip
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    a, b = read_orbital(arguments.a), read_orbital(arguments.b)
    given = {flag: getattr(arguments, flag) for flag in _FLAGS}
    least = value = error(a, b, **given)
    facts = {"error": value, "aligned": arguments.align}
    if arguments.rotate:
        facts["rotated"] = True
    for flag in (flag for flag in _FLAGS if not given[flag]):
        if least > _LEAST_ERROR and (other := error(a, b, **given | {flag: True})) < _PART * least:
            _log.warning("They differ by %s: with --%s, E = %.4f.", _FLAGS[flag], flag, other)
            least = facts[f"error_with_{flag}"] = other
    show(arguments, facts, f"E = {value:.4f}")


def read_orbital(path: Path) -> Orbital:
    """From its own file, or from a saved result."""
    is_result = path.is_dir() or path.suffix.casefold() == ".h5"
    return load_result(path).orbital if is_result else read_cube(path)
