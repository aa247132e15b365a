"""Imports between the packages point one way: down this table."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1] / "python" / "orbitomo"
TYPES = "the data types"  # the modules that lie directly in the package

# Packages in one row do not import each other.
LAYERS = [
    ["cli"],
    ["series", "app"],
    ["plan", "study"],
    ["report", "experiment", "trials"],
    ["identify"],
    ["reconstruct"],
    ["verdict"],
    ["fitting", "simulate"],
    ["levels"],
    ["molecule"],
    ["gridding"],
    ["measurement"],
    ["separate"],
    ["prepare", "data"],
    ["io", "solver"],
    ["grids"],
    [TYPES],
    ["base"],
    ["errors"],
]
DEPTH = {package: depth for depth, row in enumerate(LAYERS) for package in row}
ENTRANCES = {"__init__.py", "__main__.py"}

# The data types have methods such as `save` and `plot`, which import what they need when called.
UPWARDS_WHEN_CALLED = {
    "dynamics.py": {"report"},
    "identification.py": {"report"},
    "maps.py": {"io", "report"},
    "orbital.py": {"io", "report", "grids"},
    "result.py": {"io", "report", "gridding", "grids", "molecule"},
    "spectra.py": {"io"},
}


def package_of(name):
    name = name.removesuffix(".py")
    return name if name in DEPTH else TYPES


def imports(node, home, in_function=False):
    """For each import that runs: its dotted name, and whether it waits for a call."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, in_function) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), home)
        yield from ((f"{module}.{alias.name}", in_function) for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child, home, in_function or isinstance(node, ast.FunctionDef))


def wrong_imports(file, source):
    """The names that `file`, a path inside the package, imports against the direction."""
    own, home = package_of(file.parts[0]), ".".join(["orbitomo", *file.parent.parts])
    wrong = []
    for name, in_function in imports(ast.parse(source), home):
        if not name.startswith("orbitomo."):
            continue
        part = name.split(".")[1]
        other = package_of(part)
        allowed = UPWARDS_WHEN_CALLED.get(file.as_posix(), ()) if in_function else ()
        upwards = other != own and DEPTH[other] <= DEPTH[own] and other not in allowed
        if upwards or (part == "_core" and own not in ("solver", "measurement")):
            wrong.append(name)
    return wrong


def test_every_package_has_a_layer():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} <= set(DEPTH)


def test_imports_point_down_and_only_the_solver_and_the_model_touch_the_extension():
    files = [path.relative_to(ROOT) for path in ROOT.rglob("*.py")]
    found = {
        file.as_posix(): wrong_imports(file, (ROOT / file).read_text(encoding="utf-8"))
        for file in files
        if file.as_posix() not in ENTRANCES
    }
    assert len(found) > len(DEPTH)
    assert {file: wrong for file, wrong in found.items() if wrong} == {}


def test_no_modules_import_each_other_in_a_circle():
    """But for the methods of data types, which import what they need when they are called."""
    files = {}
    for path in ROOT.rglob("*.py"):
        parts = path.relative_to(ROOT.parent).with_suffix("").parts
        files[".".join(parts).removesuffix(".__init__")] = path
    graph = {}
    for module, path in files.items():
        home = ".".join(path.relative_to(ROOT.parent).parent.parts)
        found = imports(ast.parse(path.read_text(encoding="utf-8")), home)
        waits = path.relative_to(ROOT).as_posix() in {*UPWARDS_WHEN_CALLED, "plan/estimates.py"}
        names = (name for name, in_function in found if not (waits and in_function))
        sources = {name if name in files else name.rpartition(".")[0] for name in names}
        graph[module] = (sources & files.keys()) - {module, "orbitomo"}
    assert sum(map(len, graph.values())) > len(files)
    TopologicalSorter(graph).prepare()  # raises CycleError


@pytest.mark.parametrize(
    ("file", "source"),
    [
        ("io/a.py", "import orbitomo.cli.output"),
        ("io/a.py", "def f():\n from ..report import page"),
        ("prepare/a.py", "from orbitomo import data"),
        ("maps.py", "from orbitomo.io import atomic"),
        ("reconstruct/a.py", "from orbitomo._core import VERSION"),
    ],
)
def test_a_wrong_import_is_noticed(file, source):
    assert wrong_imports(Path(file), source)
