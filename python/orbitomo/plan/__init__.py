"""Which photon energies to measure."""

from orbitomo.plan.choose import plan

__all__ = ["plan"]
