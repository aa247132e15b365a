"""Where each part of a result lies in an HDF5 group. docs/results.md gives the layout."""

import json
from typing import Any, get_args

import h5py
import numpy as np
from numpy.typing import ArrayLike

from orbitomo.checks import Floats, one_of, real_array, whole_number
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.hdf5 import as_text, member, read_array, read_string
from orbitomo.io.stored.maps import holds_maps, read_maps_group, write_maps_group
from orbitomo.maps import MomentumMaps
from orbitomo.orbital import Atom, Orbital
from orbitomo.result import Candidate, Diagnostics, Result, Search, Verdict

FORMAT = "orbitomo result"
VERSION = 1

_FIGURES = ("misfit", "free_misfit", "noise_misfit", "margin", "resolution")


def write_result_group(root: h5py.Group, result: Result) -> None:
    """Store the result in an empty group."""
    root.attrs.update(format=FORMAT, version=VERSION)
    summary = {
        "orbitomo": result.version,
        "verdict": result.verdict,
        "reasons": result.reasons,
        "symmetry": result.symmetry,
        "settings": result.settings,
        "estimated": result.estimated,
        "command": result.command,
    }
    _write_json(root, "summary", summary)
    _write_orbital(root.create_group("orbital"), result.orbital)
    if result.uncertainty is not None:
        _write_array(root, "uncertainty", result.uncertainty)
    write_maps_group(root.create_group("maps"), result.maps)
    write_maps_group(root.create_group("model"), result.model)
    _write_diagnostics(root.create_group("diagnostics"), result.diagnostics)
    _write_search(root.create_group("search"), result.search)


def read_result_group(root: h5py.Group) -> Result:
    """The result that `write_result_group` stored."""
    _check_format(root)
    summary = _read_json(root, "summary")
    orbital = _read_orbital(_group(root, "orbital"))
    uncertainty = None if "uncertainty" not in root else _read_array(root, "uncertainty", 3)
    if uncertainty is not None and uncertainty.shape != orbital.values.shape:
        raise ValueError("the uncertainty does not match the orbital")
    maps, model = (read_maps_group(_group(root, name)) for name in ("maps", "model"))
    if _shapes(maps) != _shapes(model):
        raise ValueError("the model does not match the maps")
    x, y, z = summary["symmetry"]
    verdict: Any = one_of(summary["verdict"], "verdict", get_args(Verdict))
    return Result(
        orbital=orbital,
        symmetry=(x, y, z),
        verdict=verdict,
        reasons=tuple(summary["reasons"]),
        diagnostics=_read_diagnostics(_group(root, "diagnostics")),
        uncertainty=uncertainty,
        maps=maps,
        model=model,
        search=_read_search(_group(root, "search")),
        settings={
            name: tuple(value) if isinstance(value, list) else value
            for name, value in summary["settings"].items()
        },
        estimated=tuple(summary["estimated"]),
        version=summary["orbitomo"],
        command=summary["command"],
    )


def _check_format(root: h5py.Group) -> None:
    if holds_maps(root):
        raise InputError(
            "This file holds maps, not a result. Reconstruct an orbital from it first."
        )
    if as_text(root.attrs.get("format")) != FORMAT:
        raise InputError("This is not a result of orbitomo. Name the folder that a run wrote.")
    version = whole_number(root.attrs.get("version"), "The format's version", least=1)
    if version > VERSION:
        raise InputError(
            f"The result is stored in version {version} of the format, and this orbitomo reads "
            f"up to version {VERSION}. Update orbitomo."
        )


def _write_orbital(group: h5py.Group, orbital: Orbital) -> None:
    _write_array(group, "values", orbital.values)
    for name, axis in zip("xyz", orbital.axes, strict=True):
        group.create_dataset(name, data=axis).attrs["units"] = "angstrom"
    group["atoms"] = np.array(orbital.atoms, dtype=np.float64).reshape(-1, 4)
    _write_json(group, "title", orbital.title)


def _read_orbital(group: h5py.Group) -> Orbital:
    x, y, z = (_read_array(group, name, 1) for name in "xyz")
    rows = _read_array(group, "atoms", 2).tolist()
    atoms = tuple(Atom(int(element), *position) for element, *position in rows)
    return Orbital(_read_array(group, "values", 3), x, y, z, atoms, _read_json(group, "title"))


def _write_diagnostics(group: h5py.Group, diagnostics: Diagnostics) -> None:
    for name in (*_FIGURES, "z_profile", "in_plane_only"):
        group.attrs[name] = getattr(diagnostics, name)
    _write_array(group, "scales", diagnostics.scales)


def _read_diagnostics(group: h5py.Group) -> Diagnostics:
    z_profile: Any = one_of(as_text(group.attrs["z_profile"]), "z_profile", ("data", "prior"))
    return Diagnostics(
        **{name: float(group.attrs[name]) for name in _FIGURES},
        z_profile=z_profile,
        in_plane_only=bool(group.attrs["in_plane_only"]),
        scales=tuple(_read_array(group, "scales", 1).tolist()),
    )


def _write_search(group: h5py.Group, search: Search) -> None:
    _write_array(group, "scores", search.scores)
    group.attrs["norm"] = search.norm
    curves, candidates = group.create_group("convergence"), group.create_group("candidates")
    for rank, changes in enumerate(search.convergence):
        _write_array(curves, str(rank), changes)
    for rank, candidate in enumerate(search.candidates):
        stored = candidates.create_group(str(rank))
        stored.attrs["score"] = candidate.score
        _write_orbital(stored, candidate.orbital)


def _read_search(group: h5py.Group) -> Search:
    curves, candidates = _group(group, "convergence"), _group(group, "candidates")
    ranked = [_group(candidates, str(rank)) for rank in range(len(candidates))]
    return Search(
        _read_array(group, "scores", 1),
        tuple(_read_array(curves, str(rank), 1) for rank in range(len(curves))),
        tuple(Candidate(_read_orbital(one), float(one.attrs["score"])) for one in ranked),
        float(group.attrs["norm"]),
    )


def _shapes(maps: MomentumMaps) -> list[tuple[int, ...]]:
    return [one.intensity.shape for one in maps]


def _group(parent: h5py.Group, name: str) -> h5py.Group:
    if not isinstance(node := member(parent, name), h5py.Group):
        raise ValueError(f"the group '{name}' is missing")
    return node


def _write_array(group: h5py.Group, name: str, values: ArrayLike) -> None:
    array = np.asarray(values, dtype=np.float64)
    # With a checksum, damage is an error and not a wrong orbital. An empty array cannot have one.
    group.create_dataset(name, data=array, fletcher32=array.size > 0)


def _read_array(group: h5py.Group, name: str, ndim: int) -> Floats:
    return real_array(read_array(group, name, limits.ORBITAL_VOXELS), f"'{name}'", ndim)


def _write_json(group: h5py.Group, name: str, value: Any) -> None:
    """JSON keeps what HDF5's strings and integers cannot: any text, and any seed."""
    group[name] = json.dumps(value, indent=2, default=lambda numpy_value: numpy_value.tolist())


def _read_json(group: h5py.Group, name: str) -> Any:
    return json.loads(read_string(group, name))
