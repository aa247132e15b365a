"""The experiment file: one analysis, written down in TOML. docs/formats.md lists its keys."""

from orbitomo.experiment.read import Experiment, read_experiment

__all__ = ["Experiment", "read_experiment"]
