"""The data types as xarray objects, with attributes that netCDF can store."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from orbitomo.base.elements import symbol
from orbitomo.errors import InputError, import_extra
from orbitomo.maps import MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.result import Result
from orbitomo.sample import as_table

if TYPE_CHECKING:
    from xarray import DataArray, Dataset


def maps_to_xarray(maps: MomentumMaps) -> DataArray:
    """The intensities over (kinetic_energy, kx, ky)."""
    first = maps[0]
    if not all(np.array_equal(m.kx, first.kx) and np.array_equal(m.ky, first.ky) for m in maps):
        raise InputError(
            "These maps do not share their axes, so they make no single array. "
            "Convert each on its own, as in maps[0:1].to_xarray()."
        )
    energy = "kinetic_energy"
    coordinates = {
        energy: (energy, [one.kinetic_energy for one in maps], {"units": "eV"}),
        "kx": ("kx", first.kx, {"units": "1/angstrom"}),
        "ky": ("ky", first.ky, {"units": "1/angstrom"}),
    }
    if any(one.photon_energy for one in maps):
        photons = [one.photon_energy or np.nan for one in maps]
        coordinates["photon_energy"] = (energy, photons, {"units": "eV"})
    if any(one.inner_potential for one in maps):
        potentials = [one.inner_potential for one in maps]
        coordinates["inner_potential"] = (energy, potentials, {"units": "eV"})
    array: DataArray = _xarray().DataArray(
        np.stack([one.intensity for one in maps]),
        coords=coordinates,
        dims=(energy, "kx", "ky"),
        name="intensity",
        attrs={"history": "\n".join(maps.history)},
    )
    return array


def orbital_to_xarray(orbital: Orbital) -> DataArray:
    """ψ over (x, y, z)."""
    axes = zip("xyz", orbital.axes, strict=True)
    array: DataArray = _xarray().DataArray(
        orbital.values.copy(),
        coords={name: (name, axis, {"units": "angstrom"}) for name, axis in axes},
        dims=("x", "y", "z"),
        name="psi",
        attrs={"title": orbital.title},
    )
    return array


def result_to_xarray(result: Result) -> Dataset:
    """The orbitals and their coefficients, with the verdict and the settings as attributes."""
    units = {"units": "angstrom^(-3/2)"}
    dataset = orbital_to_xarray(result.orbital).assign_attrs(units).to_dataset()
    volumes = {
        "uncertainty": result.uncertainty,
        **{f"psi_{n}": one.values for n, one in enumerate(result.weaker_orbitals, start=2)},
        "theory": None if result.theory is None else result.theory.values,
    }
    for name, values in volumes.items():
        if values is not None:
            dataset[name] = (("x", "y", "z"), values.copy(), units)
    if result.coefficients:
        dataset = _with_coefficients(dataset, result)
    facts = {
        "verdict": result.verdict,
        "reasons": "\n".join(result.reasons),
        **asdict(result.diagnostics),
        **result.settings,
        "symmetry": result.symmetry,
        **as_table(result.sample),
        "domain_shares": result.domain_shares,
        "orbital_shares": result.orbital_shares,
        "huckel_name": result.huckel_name,
        "level": result.level,
        "level_source": result.level_source,
        "departure": result.departure,
        "theory_error": result.theory_error,
        "estimated": " ".join(result.estimated),
        "command": result.command,
        "orbitomo_version": result.version,
    }
    return dataset.assign_attrs({name: _attribute(value) for name, value in facts.items()})


def _with_coefficients(dataset: Dataset, result: Result) -> Dataset:
    """Along `term`: one entry for each atomic function of each orbital."""
    atom, function, value, uncertainty, orbital = map(list, zip(*result.coefficients, strict=True))
    element = [symbol(result.orbital.atoms[index].number) for index in atom]
    labels = {"atom": atom, "element": element, "function": function, "orbital": orbital}
    return dataset.assign(
        coefficient=("term", value), coefficient_uncertainty=("term", uncertainty)
    ).assign_coords({name: ("term", column) for name, column in labels.items()})


def _attribute(value: Any) -> Any:
    """netCDF has no booleans, dictionaries or tables, and few flavours have lists of text."""
    if isinstance(value, dict) or (
        isinstance(value, tuple) and any(isinstance(item, dict | tuple) for item in value)
    ):
        return json.dumps(value)
    if isinstance(value, tuple):
        return " ".join(value) if all(isinstance(item, str) for item in value) else list(value)
    return int(value) if isinstance(value, bool | np.bool_) else value


def _xarray() -> Any:
    return import_extra("xarray", "xarray", "Conversion to xarray")
