"""The paper's studies, for any orbital."""

from orbitomo.study.run import study

__all__ = ["study"]
