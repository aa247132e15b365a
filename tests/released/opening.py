"""How each kind of thing that version 0.1.0 stored is opened."""

import csv
import lzma
import pickle
import shutil
import tempfile
from pathlib import Path

import numpy as np

import orbitomo as ot
from released.describe import HERE, STORED, small_orbital


def pickled():
    return pickle.loads(lzma.decompress((HERE / "data_types.pickle.xz").read_bytes()))


def study():
    def ran(fraction):
        raise AssertionError("A finished case was run again.")

    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(STORED / "study_v1", Path(scratch, "study"))
        findings = ot.study("counts", folder, quick=True, threads=1, progress=ran)
        with (folder / "counts.csv").open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
    return {"findings": findings, "table": {key: _column(rows, key) for key in rows[0]}}


def _column(rows, key):
    try:
        return np.array([float(row[key] or "nan") for row in rows])
    except ValueError:
        return ",".join(row[key] for row in rows)


def seeded_maps():
    """Not a file, but a seed stands for its maps just as well."""
    settings = {
        "sample": ot.Sample((10, 20, 30), 2, True, 4),
        "light": ot.Light("C+", 60, 20, 0.2),
        "detector": ot.Detector(None, None, 0.2, (0.1, 0), 0.2, "background"),
        "calibration_error": 0.3,
    }
    return [
        [
            one.intensity
            for one in ot.simulate(small_orbital(), [15, 30], counts=1e4, seed=3, **more)
        ]
        for more in ({}, settings)
    ]


OPENERS = {
    "maps": lambda: ot.read_maps(STORED / "maps_v1.h5"),
    "experiment": lambda: ot.read_experiment(STORED / "experiment_v1.toml"),
    "result with every field": lambda: ot.load_result(STORED / "result_v1.h5"),
    "result of fit": lambda: ot.load_result(HERE / "fit.h5"),
    "result of cp": lambda: ot.load_result(HERE / "cp.h5"),
    "shadow of cp": lambda: ot.load_result(HERE / "cp.h5").shadow("SUPP"),
    "study": study,
    "pickles": pickled,
    "seeded maps": seeded_maps,
}
