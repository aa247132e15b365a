"""Where each part of a result lies in an HDF5 group, as in docs/reference/stored-files.md."""

import json
import math
from typing import Any, get_args

import h5py
import numpy as np
from numpy.typing import ArrayLike

from orbitomo.base.checks import Floats, one_of, real_array
from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.hdf5 import as_text, member, read_array, read_string
from orbitomo.io.stored.maps import holds_maps, read_maps_group, write_maps_group
from orbitomo.io.stored.version import check_version
from orbitomo.maps import MomentumMaps
from orbitomo.orbital import Atom, Orbital
from orbitomo.result import Candidate, Coefficient, Diagnostics, Fit, Result, Search, Verdict
from orbitomo.sample import as_table, sample_of

FORMAT = "orbitomo result"
# Version 1 lacks the layer, the coefficients, the optional maps, the theory and the later
# diagnostics. Version 2 lacks the level and the fit, version 3 the final state and the bend, and
# version 4 `weaker_errors` and `theory_share`. All read as their defaults.
VERSION = 5

_FIGURES = ("misfit", "free_misfit", "noise_misfit", "margin", "resolution")
_LATER_FIGURES = (
    "model_error",
    "k_scale",
    "azimuth_uncertainty",
    "tilt_uncertainty",
    "departure_limit",
    "bend_uncertainty",
    "theory_share",
)
_OTHER_DIAGNOSTICS = ("z_profile", "z_parity", "in_plane_only", "bend_has_sign", "expected_error")
_COEFFICIENT_COLUMNS = ("atom", "value", "uncertainty", "orbital")
_FIT_FIGURES = ("score", "log_odds", "model_error", "correlated_pixels")
_OPTIONAL_MAPS = ("expected_counts", "freed_maps")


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
        "final_state": result.final_state,
    }
    _write_json(root, "summary", summary)
    _write_orbital(root.create_group("orbital"), result.orbital)
    root["orbital"].attrs["bend"] = result.bend
    if result.uncertainty is not None:
        _write_array(root, "uncertainty", result.uncertainty)
    write_maps_group(root.create_group("maps"), result.maps)
    write_maps_group(root.create_group("model"), result.model)
    _write_diagnostics(root.create_group("diagnostics"), result.diagnostics)
    _write_search(root.create_group("search"), result.search)
    for name in _OPTIONAL_MAPS:
        if (maps := getattr(result, name)) is not None:
            write_maps_group(root.create_group(name), maps)
    if result.theory is not None:
        _write_orbital(root.create_group("theory"), result.theory)
        root["theory"].attrs["error"] = result.theory_error
        _write_array(root["theory"], "errors", result.theory_errors)
    _write_layer(root.create_group("layer"), result)
    _write_coefficients(root.create_group("coefficients"), result)
    _write_level(root.create_group("level"), result)
    if result.fit is not None:
        _write_fit(root.create_group("fit"), result.fit)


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
    later: dict[str, Any] = {
        name: read_maps_group(_group(root, name)) for name in _OPTIONAL_MAPS if name in root
    }
    if "theory" in root:
        theory = _group(root, "theory")
        later |= {"theory": _read_orbital(theory), "theory_error": float(theory.attrs["error"])}
        if "errors" in theory:
            later["theory_errors"] = tuple(_read_array(theory, "errors", 1).tolist())
        if later["theory"].values.shape != orbital.values.shape:
            raise ValueError("the calculated orbital does not match the reconstructed one")
    if root.attrs["version"] > 1:
        later |= _read_layer(_group(root, "layer"))
        count = len(later["orbital_shares"])
        later |= _read_coefficients(_group(root, "coefficients"), orbital, count)
    if root.attrs["version"] > 2:
        later |= _read_level(_group(root, "level"), orbital)
    if "fit" in root:
        later["fit"] = _read_fit(_group(root, "fit"))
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
        settings=_with_tuples(summary["settings"]),
        estimated=tuple(summary["estimated"]),
        version=summary["orbitomo"],
        command=summary["command"],
        final_state=str(summary.get("final_state", "")),
        bend=float(root["orbital"].attrs.get("bend", math.nan)),
        **later,
    )


def _with_tuples(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _with_tuples(entry) for name, entry in value.items()}
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value


def _check_format(root: h5py.Group) -> None:
    if holds_maps(root):
        raise InputError(
            "This file holds maps, not a result. Reconstruct an orbital from it first."
        )
    if as_text(root.attrs.get("format")) != FORMAT:
        raise InputError("This is not a result of orbitomo. Name the folder that a run wrote.")
    check_version(root, VERSION, "The result is")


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


def _write_layer(group: h5py.Group, result: Result) -> None:
    _write_json(group, "sample", as_table(result.sample))
    _write_array(group, "domain_shares", result.domain_shares)
    _write_array(group, "orbital_shares", result.orbital_shares)
    for rank, orbital in enumerate(result.weaker_orbitals, start=1):
        _write_orbital(group.create_group(f"orbital_{rank}"), orbital)


def _read_layer(group: h5py.Group) -> dict[str, Any]:
    domains, orbitals = (
        tuple(_read_array(group, f"{name}_shares", 1).tolist()) for name in ("domain", "orbital")
    )
    weaker = (_read_orbital(_group(group, f"orbital_{rank}")) for rank in range(1, len(orbitals)))
    return {
        "sample": sample_of(_read_json(group, "sample")),
        "domain_shares": domains,
        "orbital_shares": orbitals,
        "weaker_orbitals": tuple(weaker),
    }


def _write_coefficients(group: h5py.Group, result: Result) -> None:
    _write_json(group, "huckel_name", result.huckel_name)
    _write_json(group, "function", [one.function for one in result.coefficients])
    for name in _COEFFICIENT_COLUMNS:
        _write_array(group, name, [getattr(one, name) for one in result.coefficients])


def _read_coefficients(group: h5py.Group, orbital: Orbital, orbitals: int) -> dict[str, Any]:
    columns = [_read_array(group, name, 1).tolist() for name in _COEFFICIENT_COLUMNS]
    coefficients = tuple(
        Coefficient(int(atom), str(function), value, uncertainty, int(rank))
        for function, atom, value, uncertainty, rank in zip(
            _read_json(group, "function"), *columns, strict=True
        )
    )
    if not all(
        0 <= one.atom < len(orbital.atoms) and 0 <= one.orbital < orbitals for one in coefficients
    ):
        raise ValueError("the coefficients do not match the atoms")
    return {"coefficients": coefficients, "huckel_name": str(_read_json(group, "huckel_name"))}


def _write_level(group: h5py.Group, result: Result) -> None:
    _write_json(group, "name", result.level)
    _write_json(group, "source", result.level_source)
    group.attrs["departure"] = result.departure
    orbitals = group.create_group("orbitals")
    for rank, orbital in enumerate(result.level_orbitals):
        _write_orbital(orbitals.create_group(str(rank)), orbital)


def _read_level(group: h5py.Group, orbital: Orbital) -> dict[str, Any]:
    stored = _group(group, "orbitals")
    orbitals = tuple(_read_orbital(_group(stored, str(rank))) for rank in range(len(stored)))
    if any(one.values.shape != orbital.values.shape for one in orbitals):
        raise ValueError("the theory's orbital does not match the reconstructed one")
    return {
        "level": str(_read_json(group, "name")),
        "level_source": str(_read_json(group, "source")),
        "departure": float(group.attrs["departure"]),
        "level_orbitals": orbitals,
    }


def _write_fit(group: h5py.Group, fit: Fit) -> None:
    _write_json(group, "prior", fit.prior)
    _write_array(group, "covariance", fit.covariance)
    group.attrs.update({name: getattr(fit, name) for name in _FIT_FIGURES})
    for part in ("parameters", "deviations"):
        blocks = group.create_group(part)
        for name, values in getattr(fit, part).items():
            _write_array(blocks, name, values)


def _read_fit(group: h5py.Group) -> Fit:
    parameters, deviations = (
        {
            name: read_array(blocks, name, limits.ORBITAL_VOXELS).astype(np.float64)
            for name in blocks
        }
        for blocks in (_group(group, "parameters"), _group(group, "deviations"))
    )
    return Fit(
        str(_read_json(group, "prior")),
        parameters,
        deviations,
        _read_array(group, "covariance", 2),
        *(float(group.attrs[name]) for name in _FIT_FIGURES),
    )


def _write_diagnostics(group: h5py.Group, diagnostics: Diagnostics) -> None:
    for name in (*_FIGURES, *_LATER_FIGURES, *_OTHER_DIAGNOSTICS):
        group.attrs[name] = getattr(diagnostics, name)
    _write_array(group, "scales", diagnostics.scales)
    group.attrs["weaker_errors"] = np.reshape(diagnostics.weaker_errors, (-1, 2))


def _read_diagnostics(group: h5py.Group) -> Diagnostics:
    z_profile: Any = one_of(as_text(group.attrs["z_profile"]), "z_profile", ("data", "prior"))
    parity = as_text(group.attrs.get("z_parity", "data"))
    z_parity: Any = one_of(parity, "z_parity", ("data", "prior", "given"))
    low, high = map(float, group.attrs.get("expected_error", (math.nan, math.nan)))
    return Diagnostics(
        **{name: float(group.attrs[name]) for name in _FIGURES},
        **{name: float(group.attrs.get(name, math.nan)) for name in _LATER_FIGURES},
        z_parity=z_parity,
        expected_error=(low, high),
        weaker_errors=tuple((float(a), float(b)) for a, b in group.attrs.get("weaker_errors", ())),
        z_profile=z_profile,
        bend_has_sign=bool(group.attrs.get("bend_has_sign", False)),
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
