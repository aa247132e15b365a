"""The interface and the contents of objects in plain JSON, so that two versions can be compared."""

import argparse
import dataclasses
import inspect
import json
import shutil
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path

import numpy as np

import orbitomo as ot
from gaussians import orbital_of
from orbitomo.cli import main

HERE = Path(__file__).parent
STORED = HERE.parent / "stored"

# Run in this order, in the folder that `fill` prepares.
COMMAND_LINES = [
    "simulate a.cube --energies 15 30 --counts 1e5 --pixels 32 --k-max 3 -o maps.h5",
    "compare a.cube a.cube",
    "reconstruct maps.h5 --support 3 4 3 --symmetry even odd odd --starts 2 -o fit",
    "reconstruct maps.h5 --support 3 4 3 --symmetry even odd odd --starts 2 --method cp -o cp",
    "report fit",
    "inspect maps.h5",
    "inspect a.cube",
    "inspect fit",
    "inspect a.xyz",
    "inspect stack.npy",
    "inspect experiment_v1.toml",
    "demo --starts 2",
    "study counts --quick -o study_v1",
    "plan a.cube --photon-energies 21 36 --binding-energy 6 --maps 2 --propose 21 36 --samples 1",
]


def small_orbital():
    """Two antibonding p orbitals along y: even, odd, odd."""
    return orbital_of([(y * z, 0, 0.8 * y, 0.5 * z) for y in (1, -1) for z in (1, -1)], step=0.5)


def fill(folder):
    """Put the inputs of `COMMAND_LINES` there."""
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    small_orbital().save(folder / "a.cube")
    (folder / "a.xyz").write_text("1\n\nC 0 0 0\n")
    np.save(folder / "stack.npy", np.ones((3, 4, 5)))


def json_keys(line):
    """The path of every key that the command prints under `--json`."""
    with redirect_stdout(StringIO()) as printed:
        assert main([*line.split(), "--json"]) == 0
    return sorted(set(_keys(json.loads(printed.getvalue()), "")))


def _keys(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}/{key}"
            yield from _keys(item, f"{path}/{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(item, path)


def flags(command):
    """For each flag, and each positional argument by its place: how many words it takes."""
    parser = argparse.ArgumentParser()
    import_module(f"orbitomo.cli.{command}").add_arguments(parser)
    actions = parser._actions
    positional = [action for action in actions if not action.option_strings]
    named = {flag: action for action in actions for flag in action.option_strings}
    named |= {f"argument {place}": action for place, action in enumerate(positional, 1)}
    return {
        name: f"{1 if action.nargs is None else action.nargs}{' required' * action.required}"
        for name, action in named.items()
    }


def arguments(function):
    """The names in order, with "=" after an optional one, and "*" before those without a place."""
    words = []
    for one in inspect.signature(function).parameters.values():
        if one.name.startswith("_"):
            continue
        if one.kind is one.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        gathers = one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        words.append(one.name + "=" * (gathers or one.default is not one.empty))
    return " ".join(words)


def field_names(kind):
    """The public fields of a dataclass or a named tuple, in order."""
    if dataclasses.is_dataclass(kind):
        return [one.name for one in dataclasses.fields(kind) if not one.name.startswith("_")]
    return list(getattr(kind, "_fields", ()))


def contents(value, path=""):
    """Every public value inside `value`, by its path. An array is its shape and three sums."""
    if path.endswith("/atoms"):
        value = np.array([(atom.number, atom.x, atom.y, atom.z) for atom in value])
    if isinstance(value, np.ndarray):
        numbers = np.nan_to_num(value.astype(float)).ravel()
        # Uneven weights notice a change of order too.
        weights = 1 + np.arange(numbers.size) ** 0.5 % 1
        sums = [np.isnan(value).sum(), numbers @ weights, np.abs(numbers) @ weights]
        return {path: [*value.shape, *map(float, sums)]}
    if value is None or isinstance(value, str | int | float):
        return {path: "NaN" if value != value else value}
    parts = {name: getattr(value, name) for name in field_names(type(value))}
    if isinstance(value, ot.Problem):
        names = ("amplitude", "support", "sparsity", "symmetry", "lowpass_radius")
        parts = {name: getattr(value, name) for name in names}
    elif isinstance(value, Mapping):
        parts = dict(value)
    elif isinstance(value, Sequence):
        parts |= {"length": len(value), **dict(enumerate(value))}
    elif not parts:
        return {path: repr(value)}
    return {
        inner: leaf
        for name, part in parts.items()
        for inner, leaf in contents(part, f"{path}/{name}").items()
    }
