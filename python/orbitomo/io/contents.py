"""What a file of any known format holds, before anything is made of it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from orbitomo.base.elements import formula
from orbitomo.errors import InputError
from orbitomo.io.files import FilePath, naming
from orbitomo.io.formats import NAMED, SMILES, Format, identify, open_stack
from orbitomo.io.molecule import read_calculation
from orbitomo.io.molecule.calculation import Calculation
from orbitomo.io.molecule.extraction import extracted
from orbitomo.io.molecule.source import check_known, source_of
from orbitomo.io.stack import Axis
from orbitomo.io.stack.projections import Projection, project
from orbitomo.io.stored.result import load_result
from orbitomo.maps import MomentumMap
from orbitomo.orbital import Atom, Orbital

_LIGHT_IS_NOT_PLACED = (
    "That polarisation is not applied, since it does not say how the light meets the sample. "
    "Give the light's polarisation, incidence and azimuth."
)


class AtomsView(NamedTuple):
    """Atoms, to be drawn with x to the right and the axis `up` upwards."""

    atoms: tuple[Atom, ...]
    up: str


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's format, the details of that format, and what can be drawn of it."""

    path: FilePath
    format: Format
    details: dict[str, Any] = field(default_factory=dict)
    views: tuple[Projection | Orbital | AtomsView, ...] = ()

    @property
    def facts(self) -> dict[str, Any]:
        """All but the views, in plain numbers and words."""
        return {"path": str(self.path), "format": str(self.format), **self.details}


def file_contents(path: FilePath, dataset: str | None, orbital: str | None) -> Contents:
    """Look into a file. `dataset` and `orbital` choose, where it holds several."""
    with naming(path):
        check_known(path)
        source = source_of(path)
        kind = identify(source.name) if source.is_file else NAMED if source.file else SMILES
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
        "axes": [_axis_facts(axis) for axis in stack.axes],
        "photon_energies": [float(energy) for energy in stack.photon_energy],
        "energy_scale": next((axis.scale for axis in stack.axes if axis.scale), None),
        "sample_work_function": stack.work_function,
        "analyser_work_function": stack.analyser_work_function,
        "geometry": stack.geometry and stack.geometry.words,
        "polarisation": stack.polarisation or None,
        "counts": float(views[0].values.sum()) if views else None,
        "notes": [_LIGHT_IS_NOT_PLACED] * bool(stack.polarisation),
    }
    return Contents(path, kind, facts, tuple(views))


def _molecule(path: FilePath, kind: Format, wanted: str | None) -> Contents:
    found = read_calculation(path)
    if not found.numbers:
        return _geometry(path, kind, found)
    orbital = found.chosen((found.occupied or found.numbers)[0] if wanted is None else wanted)
    facts: dict[str, Any] = {"title": found.title, "orbitals": list(found.numbers)}
    if found.occupied:
        facts |= {"homo": found.occupied[0], "shown": orbital.title}
    return Contents(path, kind, facts | _orbital_facts(orbital), (orbital,))


def _geometry(path: FilePath, kind: Format, found: Calculation) -> Contents:
    """To say why it gives no molecule is the job here, and no error."""
    facts: dict[str, Any] = {"atoms": len(found.atoms), "charge": found.charge or None}
    try:
        found = extracted(found, source_of(path))
    except InputError as error:
        facts |= {"molecule": None, "notes": [str(error)]}
    else:
        facts |= {"molecule": formula(one.number for one in found.atoms), "notes": [*found.notes]}
    return Contents(path, kind, facts, tuple(AtomsView(found.atoms, up) for up in "yz"))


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
    return {"axes": [_axis_facts(axis) for axis in axes], "atoms": len(orbital.atoms)}


def _axis_facts(axis: Axis) -> dict[str, Any]:
    ends = None if axis.values is None or not axis.size else axis.values[[0, -1]].tolist()
    return {
        "name": axis.name,
        "role": axis.role,
        "size": axis.size,
        "range": ends,
        "unit": axis.unit,
    }
