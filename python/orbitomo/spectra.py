"""Spectra: the electrons' intensity over (energy, kx, ky), one scan for each photon energy."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitomo.base.checks import Floats, as_list, number, real_array
from orbitomo.base.memory import check_memory
from orbitomo.errors import InputError
from orbitomo.maps import MomentumMap, MomentumMaps, warn_of_fast_electrons

_VALUES_IN_A_PIECE = 2**22


class Piece(NamedTuple):
    """A block of a scan, as `[energy, kx, ky]`. Pieces that cover the same place add."""

    slices: NDArray[np.intp]
    kx: slice
    ky: slice
    intensity: NDArray[Any]
    variance: NDArray[Any] | None = None


# Users' pickles name the class of each source, so such a class keeps its name and its module.
Source = Callable[[], Iterator[Piece]]


@dataclass(frozen=True, eq=False)
class Held:
    """The source of a scan that is an array."""

    intensity: NDArray[Any]
    variance: NDArray[Any] | None = None

    def __call__(self) -> Iterator[Piece]:
        count = max(_VALUES_IN_A_PIECE // self.intensity[0].size, 1)
        for start in range(0, len(self.intensity), count):
            part, whole = slice(start, start + count), slice(None)
            variance = None if self.variance is None else self.variance[part]
            slices = np.arange(len(self.intensity))[part]
            yield Piece(slices, whole, whole, self.intensity[part], variance)


@dataclass(frozen=True, eq=False, repr=False)
class Scan:
    """The slices at one photon energy. A large scan stays in its file, and is read in pieces."""

    kinetic_energy: Floats
    """Of each slice, ascending."""
    blank: MomentumMap
    """An empty map with the scan's axes, name, photon energy and light."""
    sources: tuple[Source, ...]
    """One for each step of a series. They add."""
    stored_energy: Floats | None = None
    """Each slice's value on the file's own energy axis."""
    in_angles: bool = False
    """Whether a pixel is a direction, whose momentum grows with the energy."""
    fermi_level: float | None = None
    """As a kinetic energy, if the file or a work function gives it."""

    def __post_init__(self) -> None:
        energies = self.kinetic_energy
        if not (np.isfinite(energies).all() and energies[0] > 0):
            raise InputError("The kinetic energy of each slice must be finite, and above 0 eV.")
        if energies[0] == energies[-1]:
            raise InputError("A spectrum needs slices at two energies at least. This is one map.")

    @property
    def kx(self) -> Floats:
        return self.blank.kx

    @property
    def ky(self) -> Floats:
        return self.blank.ky

    @property
    def photon_energy(self) -> float | None:
        return self.blank.photon_energy

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.kinetic_energy), len(self.kx), len(self.ky)

    @property
    def step(self) -> float:
        """The mean distance between slices, in eV."""
        return float(np.ptp(self.kinetic_energy)) / (len(self.kinetic_energy) - 1)

    @property
    def intensity(self) -> Floats:
        """The whole scan as `[energy, kx, ky]`. It is read anew each time."""
        check_memory(8 * math.prod(self.shape), "The whole scan", "Read a narrower window.")
        whole = np.zeros(self.shape)
        for piece in self.pieces():
            whole[piece[:3]] += piece.intensity
        return whole

    def pieces(self) -> Iterator[Piece]:
        for source in self.sources:
            yield from source()

    def k_scale(self, kinetic_energy: float) -> float:
        """The pixels' momenta at that energy, over `kx` and `ky`."""
        return math.sqrt(kinetic_energy / self.blank.kinetic_energy) if self.in_angles else 1.0

    def as_map(self, intensity: Floats, kinetic_energy: float, **fields: Any) -> MomentumMap:
        """These pixels as a map at that energy."""
        scale = self.k_scale(kinetic_energy)
        fields = {"kx": scale * self.kx, "ky": scale * self.ky} | fields
        return replace(self.blank, intensity=intensity, kinetic_energy=kinetic_energy, **fields)

    def __repr__(self) -> str:
        low, high = self.kinetic_energy[[0, -1]]
        return f"<Scan: {' × '.join(map(str, self.shape))} from {low:.4g} to {high:.4g} eV>"


class Steps(NamedTuple):
    """A further axis, such as a delay, in ascending order."""

    name: str
    values: Floats
    unit: str = ""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Spectra(Sequence[Scan]):
    """A scan for each photon energy. With `steps`, they stand for the sum over that axis."""

    _scans: tuple[Scan, ...]
    history: tuple[str, ...]
    steps: Steps | None

    def __init__(
        self, scans: Iterable[Scan], history: Iterable[str] = (), steps: Steps | None = None
    ) -> None:
        object.__setattr__(self, "_scans", tuple(scans))
        object.__setattr__(self, "history", tuple(history))
        object.__setattr__(self, "steps", steps)
        if not self._scans:
            raise InputError("There are no scans: at least one is needed.")
        if not all(isinstance(one, Scan) for one in self._scans):
            raise InputError("To make spectra from arrays, use Spectra.from_arrays.")

    @classmethod
    def from_arrays(
        cls,
        intensity: ArrayLike,
        kx: ArrayLike,
        ky: ArrayLike,
        kinetic_energy: ArrayLike,
        variance: ArrayLike | None = None,
        photon_energy: ArrayLike | None = None,
    ) -> Spectra:
        """From `intensity[map, energy, kx, ky]` and `kinetic_energy[map, energy]`."""
        stack = real_array(intensity, "intensity[map, energy, kx, ky]", 4)
        energies = real_array(kinetic_energy, "kinetic_energy[map, energy]", 2)
        along_x, along_y = real_array(kx, "kx", 1), real_array(ky, "ky", 1)
        if stack.shape != (*energies.shape, len(along_x), len(along_y)) or not stack.size:
            raise InputError(
                f"intensity has the shape {stack.shape}, but kinetic_energy has {energies.shape}, "
                f"kx {len(along_x)} values and ky {len(along_y)}. Index the intensity as "
                "[map, energy, kx, ky], and the energies as [map, energy]."
            )
        variances = None if variance is None else real_array(variance, "variance", 4)
        if variances is not None and variances.shape != stack.shape:
            raise InputError(f"variance has the shape {variances.shape}, not {stack.shape}.")
        photons = [None] * len(stack) if photon_energy is None else as_list(photon_energy)
        if len(photons) != len(stack):
            raise InputError(f"There are {len(stack)} scans, but {len(photons)} photon energies.")
        scans = []
        for n, (own, photon) in enumerate(zip(energies, photons, strict=True)):
            blank = blank_map(along_x, along_y, own, photon_energy=photon)
            order = np.argsort(own, kind="stable")
            turned = (order, ascending(along_x), ascending(along_y))
            held = Held(stack[n][turned], None if variances is None else variances[n][turned])
            scans.append(Scan(own[order], blank, (held,)))
        warn_of_fast_electrons((scan.blank, scan.kinetic_energy[-1]) for scan in scans)
        return cls(scans)

    @classmethod
    def from_steps(
        cls, spectra: Mapping[float, Spectra], name: str = "delay", unit: str = ""
    ) -> Spectra:
        """One series from the spectra at each value of an axis, as in {-0.5: early, 0.2: late}."""
        if not spectra or not all(isinstance(one, Spectra) for one in spectra.values()):
            raise InputError("A series needs a dictionary that gives Spectra for each value.")
        values = sorted(spectra, key=lambda value: number(value, f"Each {name}"))
        first = spectra[values[0]]
        for value in values:
            own = spectra[value]
            if own.steps or len(own) != len(first) or not all(map(_alike, own, first)):
                raise InputError(
                    f"The spectra at {name} {value:g} are a series themselves, or have other "
                    "scans, energies or pixels than the first. All steps must share them."
                )
        scans = (
            replace(scan, sources=tuple(_Sum(spectra[value][n].sources) for value in values))
            for n, scan in enumerate(first)
        )
        return cls(scans, first.history, Steps(name, real_array(values, name, 1), unit))

    def at(self, first: float, last: float | None = None) -> Spectra:
        """The step that is nearest to `first`, or the sum of those from `first` to `last`."""
        if self.steps is None:
            raise InputError("These spectra have no further axis. Read them with `along`.")
        name, values, unit = self.steps
        at = (first,) if last is None else (first, last)
        chosen = steps_at(values, [number(end, name) for end in at])
        if not len(chosen):
            raise InputError(
                f"No step lies there: {name} runs from {values[0]:g} to {values[-1]:g}."
            )
        ends = " to ".join(dict.fromkeys(f"{value:.5g}" for value in values[chosen[[0, -1]]]))
        return Spectra(
            (replace(one, sources=tuple(one.sources[n] for n in chosen)) for one in self),
            (*self.history, f"Took {name} {ends} {unit}".strip() + "."),
        )

    def summed(self) -> MomentumMaps:
        """Each scan's sum over its slices, at their mean energy. Missing slices count as 0."""
        maps = []
        for scan in self:
            total, measured = np.zeros(scan.shape[1:]), np.zeros(scan.shape[1:], dtype=bool)
            for piece in scan.pieces():
                own, finite = piece.intensity.sum(axis=0, dtype=float), np.array([True])
                if not np.isfinite(own).all():
                    finite = np.isfinite(piece.intensity)
                    own = piece.intensity.sum(axis=0, dtype=float, where=finite)
                total[piece.kx, piece.ky] += own
                measured[piece.kx, piece.ky] |= finite.any(axis=0)
            energy = float(scan.kinetic_energy.mean())
            maps.append(scan.as_map(np.where(measured, total, np.nan), energy))
        return MomentumMaps(maps, (*self.history, "Summed each scan over its energies."))

    def label(self, index: int) -> str:
        """How a message names one scan."""
        names = [one.blank.name for one in self]
        if names[index] and names.count(names[index]) == 1:
            return names[index]
        photon = self[index].photon_energy
        return f"scan {index + 1}" + (f" (hν = {photon:.4g} eV)" if photon else "")

    def save(self, folder: str | PathLike[str]) -> list[PathLike[str]]:
        """Write each scan as a NeXus file, from `scan_01.nxs` on, and return the files."""
        from orbitomo.io.to_nexus import write_scans

        return list(write_scans(self, folder))

    def __len__(self) -> int:
        return len(self._scans)

    @overload
    def __getitem__(self, index: int) -> Scan: ...
    @overload
    def __getitem__(self, index: slice) -> Spectra: ...
    def __getitem__(self, index: int | slice) -> Scan | Spectra:
        if isinstance(index, slice):
            return Spectra(self._scans[index], self.history, self.steps)
        return self._scans[index]

    def __repr__(self) -> str:
        energies = ", ".join(f"{one.blank.kinetic_energy:.4g}" for one in self)
        steps = f", {len(self.steps.values)} steps of {self.steps.name}" if self.steps else ""
        return f"<Spectra: {len(self)} around {energies} eV{steps}>"


@dataclass(frozen=True, eq=False)
class _Sum:
    sources: tuple[Source, ...]

    def __call__(self) -> Iterator[Piece]:
        for source in self.sources:
            yield from source()


def _scaled(source: Source, factors: NDArray[Any]) -> Iterator[Piece]:
    for piece in source():
        factor = factors[piece.kx, piece.ky]
        variance = None if piece.variance is None else piece.variance * factor**2
        yield piece._replace(intensity=piece.intensity * factor, variance=variance)


def scaled_scan(scan: Scan, factor: NDArray[Any]) -> Scan:
    """With each slice times `factor[kx, ky]`. Where that is NaN, nothing is measured."""
    return replace(scan, sources=tuple(partial(_scaled, one, factor) for one in scan.sources))


def blank_map(kx: Floats, ky: Floats, energies: Floats, **facts: Any) -> MomentumMap:
    """A scan's `blank`, at the mean of its kinetic energies."""
    return MomentumMap(np.zeros((len(kx), len(ky))), kx, ky, float(energies.mean()), **facts)


def ascending(axis: Floats) -> slice:
    """The slice that turns a descending axis round."""
    return slice(None, None, 1 if axis[0] < axis[-1] else -1)


def steps_at(values: Floats, at: Sequence[float]) -> NDArray[np.intp]:
    """The index nearest to one value, or all between two. Empty for a value beyond the axis."""
    if len(at) == 1 and values.min() <= at[0] <= values.max():
        return np.array([np.argmin(np.abs(values - at[0]))])
    return np.flatnonzero((values >= min(at)) & (values <= max(at)))


def _alike(one: Scan, other: Scan) -> bool:
    pairs = [(one.kinetic_energy, other.kinetic_energy), (one.kx, other.kx), (one.ky, other.ky)]
    return one.shape == other.shape and all(np.allclose(a, b, atol=1e-4) for a, b in pairs)
