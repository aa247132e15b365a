"""The orbital that ships with the package."""

from pathlib import Path

from orbitomo.data.compact import read_compact
from orbitomo.orbital import Orbital

__all__ = ["pentacene_homo"]


def pentacene_homo() -> Orbital:
    """The HOMO of pentacene (PBE/6-31G*): centred, long axis along x, parity even, odd, odd."""
    return read_compact(Path(__file__).with_name("pentacene_homo.npz"))
