"""The fit of a π orbital to maps as a laboratory gives them, without known atoms."""

from orbitomo.reconstruct.on_sites.result import result_on_sites
from orbitomo.reconstruct.on_sites.search import find_on_sites

__all__ = ["find_on_sites", "result_on_sites"]
