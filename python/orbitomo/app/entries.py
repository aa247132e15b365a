"""One table [data] in the workbench: its files, how they are read, and what they show."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from orbitomo.app.messages import message_of
from orbitomo.io.read import read_sources
from orbitomo.io.read_spectra import further_axes, scans_in
from orbitomo.io.stack.options import OPTION_NAMES, ReadOptions
from orbitomo.maps import MomentumMap
from orbitomo.report.overview import Merging, Overview, map_overview, scan_overview
from orbitomo.spectra import Scan, Steps

Window = Sequence[float]  # from one kinetic energy to another


class Shown(NamedTuple):
    """A scan, or a map."""

    overview: Overview
    blank: MomentumMap
    """With its light and its frame."""
    stored: tuple[float, float] | None = None
    """For a scan: the sign and the shift that take a kinetic energy to the file's own axis."""


@dataclass(eq=False)
class Entry:
    files: list[Path]
    options: dict[str, Any]
    """The table's other keys. They alone decide what a fit gets."""
    is_used: bool = True
    is_being_written: bool = False
    number: int = field(default_factory=itertools.count().__next__)
    room: int = 0
    """The number of values with which it was read; 0 while it waits to be."""
    readings: int = 0
    error: str = ""
    shown: list[Shown] = field(default_factory=list)
    windows: list[Window] = field(default_factory=list)
    steps: Steps | None = None

    @property
    def is_scan(self) -> bool:
        return bool(self.shown and self.shown[0].stored)

    @property
    def is_fitted(self) -> bool:
        return bool(self.is_used and self.shown and not self.is_being_written)

    def read(self, room: int, beside: "Entry | None") -> None:
        """Unless its options name a window, it gets one at the binding energy of another's."""
        try:
            self.shown = self._scans(room) or self._maps()
            if self.is_scan and "energy" in self.options:
                half = self.options.get("width", 0) / 2
                maps = read_sources(self.files, ReadOptions.checked(self.options))
                self.windows = [(m.kinetic_energy - half, m.kinetic_energy + half) for m in maps]
            else:
                self.windows = [one.overview.facts["window"] for one in self.shown]
                self._follow(beside or self)
            self.error = ""
        except Exception as cause:
            self.shown, self.windows, self.error = [], [], message_of(cause)
        self.room, self.readings = room, self.readings + 1

    def choose(self, windows: Sequence[Window]) -> None:
        """One for each scan."""
        if not self.is_scan:
            return
        middles = [round((low + high) / 2, 6) for low, high in windows]
        pairs = zip((one.stored or (1, 0) for one in self.shown), middles, strict=True)
        cut = {
            "energy": [round(sign * middle + shift, 6) for (sign, shift), middle in pairs],
            "width": round(max(high - low for low, high in windows), 6),
        }
        anchor = {"kinetic_energy": middles} if "kinetic_energy" in self.options else {}
        self.options, self.windows = self.options | cut | anchor, list(windows)

    def select(self, first: float, last: float) -> None:
        if self.steps:
            name = self.steps.name
            others = {k: at for k, at in self._selected.items() if k.casefold() != name.casefold()}
            self.options = self.options | {"select": others | {name: [first, last]}}

    @property
    def selected(self) -> list[float] | None:
        """The first and the last value of the steps that are summed."""
        name = self.steps and self.steps.name.casefold()
        at = next((at for key, at in self._selected.items() if key.casefold() == name), None)
        return None if at is None else np.sort(np.ravel(at))[[0, -1]].tolist()

    def described(self) -> dict[str, Any]:
        """For the page."""
        return {
            "number": self.number,
            "name": ", ".join(file.name for file in self.files),
            "isUsed": self.is_used,
            "isWaiting": self.is_being_written or not self.readings,
            "readings": self.readings,
            "error": self.error,
            "missing": [key for key in re.findall(r"`(\w+)`", self.error) if key in OPTION_NAMES],
            "options": self.options,
            "selected": self.selected,
            "scans": [
                one.overview.facts | {"window": window, "isLit": bool(one.blank.light)}
                for one, window in zip(self.shown, self.windows, strict=False)
            ],
        }

    @property
    def _selected(self) -> Mapping[str, Any]:
        selected = self.options.get("select")
        return selected if isinstance(selected, Mapping) else {}

    def _scans(self, room: int) -> list[Shown]:
        """Whole, with all steps. None unless each can get its own `energy`."""
        options, self.steps = ReadOptions.checked(self.options), None
        if (axes := further_axes(self.files[0], options)) is None:
            return []
        along = next(iter(axes), None)
        fixed = {k: at for k, at in options.select.items() if k.casefold() != str(along).casefold()}
        spectra = scans_in(self.files, replace(options, energy=(), width=None, select=fixed), along)
        if len(spectra) > len(self.files) > 1:
            return []
        self.steps, merging = spectra.steps, Merging.for_room(spectra, room)
        if self.steps and self.selected is None:
            self.select(*[float(self.steps.values[len(self.steps.values) // 2])] * 2)
        scans = [
            _anchored(one, options.for_one(n, len(spectra), "map")) for n, one in enumerate(spectra)
        ]
        spectra = type(spectra)(scans, steps=self.steps)
        return [
            Shown(scan_overview(spectra, n, merging), one.blank, _to_stored(one))
            for n, one in enumerate(scans)
        ]

    def _maps(self) -> list[Shown]:
        maps, self.steps = read_sources(self.files, ReadOptions.checked(self.options)), None
        return [Shown(map_overview(one, one.name or self.files[0].name), one) for one in maps]

    def _follow(self, other: "Entry") -> None:
        """Without photon energies, each scan's own peak stands for that binding energy."""
        (low, high), photon = other.windows[0], other.shown[0].blank.photon_energy
        windows = []
        for one, own in zip(self.shown, self.windows, strict=True):
            kinetic, light = one.overview.facts["kinetic"], one.blank.photon_energy
            shift = light - photon if light and photon else (sum(own) - low - high) / 2
            is_reached = kinetic[0] <= high + shift and low + shift <= kinetic[-1]
            self.is_used &= is_reached or not self.is_scan
            windows.append((low + shift, high + shift) if is_reached else own)
        self.choose(windows)
        if other.selected:
            self.select(*other.selected)


def _to_stored(scan: Scan) -> tuple[float, float]:
    assert scan.stored_energy is not None
    sign = float(np.sign(scan.stored_energy[-1] - scan.stored_energy[0]))
    return sign, float(scan.stored_energy[0] - sign * scan.kinetic_energy[0])


def _anchored(scan: Scan, options: ReadOptions) -> Scan:
    """A `kinetic_energy` is that of the window, but the whole scan was read."""
    if not (options.kinetic_energy and options.energy):
        return scan
    sign, shift = _to_stored(scan)
    excess = options.kinetic_energy[0] - sign * (options.energy[0] - shift)
    return replace(scan, kinetic_energy=scan.kinetic_energy + excess)
