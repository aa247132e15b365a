"""The states that some spectra hold, and the fit that found them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, overload

from orbitomo.base.checks import Floats
from orbitomo.maps import MomentumMaps
from orbitomo.result import Result


class Peak(NamedTuple):
    """In eV, on the energy scale of the first scan."""

    kinetic_energy: float
    width: float
    """The FWHM."""


class Curves(NamedTuple):
    """One scan's spectrum over all k, and the parts of its fit."""

    name: str
    kinetic_energy: Floats
    measured: Floats
    peaks: Floats
    """`[state, energy]`."""
    background: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Separation(Sequence[MomentumMaps]):
    """The maps of each state, by rising kinetic energy."""

    states: tuple[MomentumMaps, ...]
    peaks: tuple[Peak, ...]
    line_shape: str
    fermi_level: float | None
    """As a kinetic energy of the first scan, if an edge was found."""
    offsets: tuple[float, ...]
    """By how much each scan's peaks lie higher than those of the first, in eV."""
    curvature: float
    """By how much the energy scale varies across the detector, in eV; 0 if by too little."""
    curves: tuple[Curves, ...]
    warnings: tuple[str, ...]
    """Why the maps may be wrong, in plain sentences."""
    notes: tuple[str, ...]

    def heeded(self, result: Result) -> Result:
        """The result of a state, which is no more reliable than the separation."""
        doubted = self.warnings and result.verdict == "reliable"
        verdict = "ambiguous" if doubted else result.verdict
        return replace(result, verdict=verdict, reasons=(*self.warnings, *result.reasons))

    def __len__(self) -> int:
        return len(self.states)

    @overload
    def __getitem__(self, index: int) -> MomentumMaps: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[MomentumMaps]: ...
    def __getitem__(self, index: int | slice) -> MomentumMaps | Sequence[MomentumMaps]:
        return self.states[index]

    def __repr__(self) -> str:
        places = ", ".join(f"{peak.kinetic_energy:.2f}" for peak in self.peaks)
        return f"<Separation: {len(self)} at {places} eV, {len(self.warnings)} warning(s)>"
