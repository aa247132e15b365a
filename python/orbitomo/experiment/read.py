"""`read_experiment`: the maps that an experiment file lists, prepared as it says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from orbitomo.base.checks import whole_number
from orbitomo.errors import InputError
from orbitomo.experiment.keys import TABLES, VERSION, VIEW, checked_keys, spelling
from orbitomo.experiment.paths import all_located
from orbitomo.experiment.settings import checked_settings
from orbitomo.experiment.spectra import Scans
from orbitomo.experiment.syntax import parse_toml
from orbitomo.io import read_spectra
from orbitomo.io.files import FilePath, naming
from orbitomo.io.read import joined, read_sources
from orbitomo.io.stack.options import ReadOptions
from orbitomo.io.text import read_text
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.recipe import Recipe


@dataclass(frozen=True)
class Experiment:
    """Maps that are ready to reconstruct, and keyword arguments for `reconstruct`.

    With keys in [spectra] there are `scans`, and the maps are only their sums.
    """

    maps: MomentumMaps
    settings: dict[str, Any]
    scans: Scans | None = None

    @classmethod
    def of_scans(cls, scans: Scans, settings: dict[str, Any]) -> "Experiment":
        return cls(scans.prepare(scans.summed), settings, scans)


@dataclass(frozen=True)
class _Data:
    """One table [data]: files that are read alike."""

    files: list[Path]
    options: ReadOptions


@dataclass(frozen=True)
class Procedure:
    """What an experiment file says, checked, before its maps are read."""

    data: Sequence[_Data]
    recipe: Recipe
    spectra_keys: Mapping[str, Any]
    settings: dict[str, Any]

    @classmethod
    def of(cls, tables: Mapping[str, Any], folder: Path) -> "Procedure":
        """From `checked_tables`."""
        data = [_data(table, folder) for table in tables["data"]]
        settings = checked_settings(tables["reconstruct"], folder)
        steps = tables["light"] | tables["prepare"]
        recipe = Recipe.from_table(steps, partial(_read_reference, data, folder))
        return cls(data, recipe, tables["spectra"], settings)

    @cached_property
    def raw_maps(self) -> MomentumMaps:
        return _read(self.data)

    def scans(self) -> Scans:
        along = self.spectra_keys.get("along")
        parts = (read_spectra.read_scans(one.files, one.options, along) for one in self.data)
        return Scans(read_spectra.joined(parts), self.recipe, self.spectra_keys)


def read_experiment(path: FilePath) -> Experiment:
    """Read and prepare the maps that a TOML experiment file lists.

    `reconstruct(experiment.maps, **experiment.settings)` then repeats the analysis.
    """
    return load_experiment(path, {})


def load_experiment(path: FilePath, spectra_keys: Mapping[str, Any]) -> Experiment:
    """`read_experiment`, with keys that win over those in [spectra]."""
    with naming(path):
        tables = checked_tables(parse_toml(read_text(path)))
        tables["spectra"] |= spectra_keys
        procedure = Procedure.of(tables, Path(path).parent)
        if procedure.spectra_keys:
            return Experiment.of_scans(procedure.scans(), procedure.settings)
        return Experiment(procedure.recipe.apply(procedure.raw_maps), procedure.settings)


def checked_tables(document: dict[str, Any]) -> dict[str, Any]:
    """All tables, with each key in its proper spelling. There is a list of those named [data]."""
    _check_version(document)
    given = checked_keys(document, None)
    data = given.get("data", {})
    tables = {name: checked_keys(given.get(name, {}), name) for name in TABLES if name != "data"}
    listed = data if isinstance(data, list) and data else [data]
    return tables | {"data": [checked_keys(one, "data") for one in listed], VIEW: given.get(VIEW)}


def _check_version(document: dict[str, Any]) -> None:
    """This comes first, since a later version has keys that this one does not know."""
    stated = next((value for key, value in document.items() if spelling(key) == "version"), 1)
    if (version := whole_number(stated, "`version`", least=1)) > VERSION:
        raise InputError(
            f"This experiment file has version {version} of the format, and this orbitomo reads "
            f"up to version {VERSION}. Update orbitomo."
        )


def _data(table: Mapping[str, Any], folder: Path) -> _Data:
    if "files" not in table:
        raise InputError('No maps are named. Under a line [data], write files = ["…", "…"].')
    options = {key: value for key, value in table.items() if key != "files"}
    return _Data(all_located(table["files"], folder, "`files`"), ReadOptions.checked(options))


def _read(data: Sequence[_Data]) -> MomentumMaps:
    return joined(read_sources(part.files, part.options) for part in data)


def _read_reference(data: Sequence[_Data], folder: Path, names: Any) -> MomentumMaps:
    """Each reference is read as the file that it is subtracted from.

    A table, as for `select`, stands for other steps of those files themselves.
    """
    if isinstance(names, Mapping):
        steps = ReadOptions.checked({"select": names}).select
        selected = (replace(one.options, select={**one.options.select, **steps}) for one in data)
        return _read([_Data(one.files, own) for one, own in zip(data, selected, strict=True)])
    files = all_located(names, folder, "`reference`")
    count = sum(len(part.files) for part in data)
    if len(files) not in (1, count):
        raise InputError(
            f"`reference` names {len(files)} files, and `files` {count}. Give one reference for "
            "all files, or one for each."
        )
    each = iter(files * (count // len(files)))
    return _read([replace(part, files=[next(each) for _ in part.files]) for part in data])
