"""What a file of any known format holds, before anything is made of it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orbitomo.io.files import FilePath, naming
from orbitomo.io.formats import Format, identify, open_stack
from orbitomo.io.molecule import read_calculation
from orbitomo.io.stack import Axis, labels
from orbitomo.io.stack.projections import Projection, project
from orbitomo.io.stored.result import load_result
from orbitomo.maps import MomentumMap
from orbitomo.orbital import Orbital


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's format, the details of that format, and what can be drawn of it."""

    path: FilePath
    format: Format
    details: dict[str, Any] = field(default_factory=dict)
    views: tuple[Projection | Orbital, ...] = ()

    @property
    def facts(self) -> dict[str, Any]:
        """All but the views, in plain numbers and words."""
        return {"path": str(self.path), "format": str(self.format), **self.details}


def file_contents(path: FilePath, dataset: str | None, orbital: str | None) -> Contents:
    """Look into a file. `dataset` and `orbital` choose, where it holds several."""
    with naming(path):
        kind = identify(path)
        match kind.holds:
            case "molecule":
                return _molecule(path, kind, orbital)
            case "result":
                return _result(path, kind)
            case "maps" | "experiment":
                return Contents(path, kind)
            case _:
                return _stack(path, kind, dataset)


def map_facts(one: MomentumMap) -> dict[str, Any]:
    """A map in plain numbers."""
    return {
        "name": one.name,
        "kinetic_energy": one.kinetic_energy,
        "photon_energy": one.photon_energy,
        "pixels": one.intensity.shape,
        "kx": one.kx[[0, -1]].tolist(),
        "ky": one.ky[[0, -1]].tolist(),
        "measured_pixels": int(np.isfinite(one.intensity).sum()),
        "counts": float(np.nansum(one.intensity)),
    }


def _stack(path: FilePath, kind: Format, dataset: str | None) -> Contents:
    with open_stack(path, kind, dataset) as stack:
        views = project(stack)
    facts = {
        "axes": [_axis_facts(axis, labels.role_of(axis.name, axis.unit)) for axis in stack.axes],
        "photon_energies": [float(energy) for energy in stack.photon_energy],
        "counts": float(views[0].values.sum()) if views else None,
    }
    return Contents(path, kind, facts, tuple(views))


def _molecule(path: FilePath, kind: Format, wanted: str | None) -> Contents:
    found = read_calculation(path)
    if not found.numbers:
        return Contents(path, kind, {"atoms": len(found.atoms)})
    orbital = found.chosen((found.occupied or found.numbers)[0] if wanted is None else wanted)
    facts: dict[str, Any] = {"title": found.title, "orbitals": list(found.numbers)}
    if found.occupied:
        facts |= {"homo": found.occupied[0], "shown": orbital.title}
    return Contents(path, kind, facts | _orbital_facts(orbital), (orbital,))


def _result(path: FilePath, kind: Format) -> Contents:
    result = load_result(path)
    facts = {
        "verdict": result.verdict,
        "reasons": list(result.reasons),
        "symmetry": list(result.symmetry),
        "settings": result.settings,
        **_orbital_facts(result.orbital),
    }
    return Contents(path, kind, facts, (result.orbital,))


def _orbital_facts(orbital: Orbital) -> dict[str, Any]:
    axes = (Axis(name, len(at), at, "Å") for name, at in zip("xyz", orbital.axes, strict=True))
    return {"axes": [_axis_facts(axis, None) for axis in axes], "atoms": len(orbital.atoms)}


def _axis_facts(axis: Axis, role: str | None) -> dict[str, Any]:
    ends = None if axis.values is None or not axis.size else axis.values[[0, -1]].tolist()
    return {"name": axis.name, "role": role, "size": axis.size, "range": ends, "unit": axis.unit}
