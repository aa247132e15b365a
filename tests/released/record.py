"""Records what version 0.1.0 (commit 68367a2) offered and stored. Its files are never remade.

With that commit installed, from the root of the repository:

    PYTHONPATH=tests python tests/released/record.py
"""

import inspect
import json
import lzma
import pickle
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

import orbitomo as ot
from orbitomo.cli import COMMANDS
from orbitomo.experiment.keys import TABLES
from released import describe
from released.describe import HERE, STORED
from released.opening import OPENERS

# What the public functions return, besides the types that `orbitomo` names itself.
FURTHER_NAMES = [
    "orbitomo.data:pentacene_homo",
    "orbitomo.orbital:Atom",
    "orbitomo.result:Candidate",
    "orbitomo.result:Diagnostics",
    "orbitomo.result:Search",
    "orbitomo.solver.runs:Run",
    "orbitomo.solver.runs:Runs",
    "orbitomo.experiment.read:Experiment",
    "orbitomo.plan.estimates:Estimate",
    "orbitomo.plan.estimates:Plan",
    "orbitomo.study.findings:Finding",
]


def python_interface():
    calls, fields, properties = {}, {}, []
    for name in [*(f"orbitomo:{one}" for one in ot.__all__), *FURTHER_NAMES]:
        thing = resolve_name(name)
        # Users build the types that `orbitomo` names. They only receive the others.
        if inspect.isfunction(thing) or (name.startswith("orbitomo:") and thing != ot.InputError):
            calls[name] = describe.arguments(thing)
        if inspect.isclass(thing):
            fields[name] = " ".join(describe.field_names(thing))
            for member, value in vars(thing).items():
                if member.startswith("_") or member in fields[name].split():
                    continue
                if isinstance(value, property):
                    properties.append(f"{name}.{member}")
                elif inspect.isroutine(getattr(thing, member)):
                    calls[f"{name}.{member}"] = describe.arguments(getattr(thing, member))
    return {"names": ot.__all__, "calls": calls, "fields": fields, "properties": properties}


def data_types():
    """One of each type."""
    rng = np.random.default_rng(0)
    support = np.zeros((6, 6, 6), bool)
    support[2:4, 2:4, 2:4] = True
    problem = ot.Problem(1e3 * rng.random(support.shape), support, 8, lowpass_radius=3)
    return {
        "light": ot.Light("unpolarised", 60, 20, 0.1, 0.7),
        "sample": ot.Sample((10, 20, 30), 3, True, 4),
        "detector": ot.Detector(np.linspace(-2, 2, 9), None, 0.1, (0.1, 0), 0.2, "zero"),
        "maps": ot.read_maps(STORED / "maps_v1.h5"),
        "experiment": ot.read_experiment(STORED / "experiment_v1.toml"),
        "result": ot.load_result(STORED / "result_v1.h5"),
        "problem": problem,
        "runs": ot.solve(problem, starts=2, max_iterations=5),
        "plan": ot.plan(describe.small_orbital(), [21, 36], 6, map_counts=[2], samples=1),
    }


def write(name, facts):
    """One line for each entry of each table."""
    tables = []
    for title, table in facts.items():
        entries = json.dumps(table, ensure_ascii=False)
        if isinstance(table, dict):
            lines = (json.dumps(dict([item]), ensure_ascii=False)[1:-1] for item in table.items())
            entries = "{\n" + ",\n".join(lines) + "\n}"
        tables.append(f'"{title}": {entries}')
    (HERE / name).write_text("{\n" + ",\n".join(tables) + "\n}\n", encoding="utf-8")


def main():
    if (HERE / "interface.json").exists():
        raise SystemExit("interface.json exists, and stands for what users rely on.")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        describe.fill(Path(scratch))
        keys = {line: describe.json_keys(line) for line in describe.COMMAND_LINES}
        for method in ("fit", "cp"):
            shutil.copy(Path(method, "result.h5"), HERE / f"{method}.h5")
    (HERE / "data_types.pickle.xz").write_bytes(lzma.compress(pickle.dumps(data_types())))
    write("contents.json", {name: describe.contents(read()) for name, read in OPENERS.items()})
    commands = {
        "flags": {command: describe.flags(command) for command in COMMANDS},
        "json keys": keys,
        "experiment keys": TABLES,
    }
    write("interface.json", python_interface() | commands)


if __name__ == "__main__":
    main()
