"""The experiment file: one analysis in TOML. docs/reference/experiment.md lists its keys."""

from orbitomo.experiment.read import Experiment, read_experiment

__all__ = ["Experiment", "read_experiment"]
