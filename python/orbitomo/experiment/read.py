"""`read_experiment`: the maps that an experiment file lists, prepared as it says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from orbitomo.base.checks import whole_number
from orbitomo.errors import InputError
from orbitomo.experiment.keys import VERSION, checked_keys, spelling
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


def read_experiment(path: FilePath) -> Experiment:
    """Read and prepare the maps that a TOML experiment file lists.

    `reconstruct(experiment.maps, **experiment.settings)` then repeats the analysis.
    """
    return load_experiment(path, {})


def load_experiment(path: FilePath, spectra_keys: Mapping[str, Any]) -> Experiment:
    """`read_experiment`, with keys that win over those in [spectra]."""
    with naming(path):
        document = parse_toml(read_text(path))
        _check_version(document)
        tables, folder = checked_keys(document, None), Path(path).parent
        light, steps, settings = (
            checked_keys(tables.get(name, {}), name) for name in ("light", "prepare", "reconstruct")
        )
        data = _data_tables(tables.get("data", {}), folder)
        settings = checked_settings(settings, folder)
        recipe = Recipe.from_table(light | steps, partial(_read_reference, data, folder))
        if keys := checked_keys(tables.get("spectra", {}), "spectra") | dict(spectra_keys):
            parts = (
                read_spectra.read_scans(one.files, one.options, keys.get("along")) for one in data
            )
            return Experiment.of_scans(Scans(read_spectra.joined(parts), recipe, keys), settings)
        return Experiment(recipe.apply(_read(data)), settings)


def _check_version(document: dict[str, Any]) -> None:
    """This comes first, since a later version has keys that this one does not know."""
    stated = next((value for key, value in document.items() if spelling(key) == "version"), 1)
    if (version := whole_number(stated, "`version`", least=1)) > VERSION:
        raise InputError(
            f"This experiment file has version {version} of the format, and this orbitomo reads "
            f"up to version {VERSION}. Update orbitomo."
        )


def _data_tables(tables: Any, folder: Path) -> list[_Data]:
    data = []
    for table in tables if isinstance(tables, list) and tables else [tables]:
        options = checked_keys(table, "data")
        if "files" not in options:
            raise InputError('No maps are named. Under a line [data], write files = ["…", "…"].')
        files = all_located(options.pop("files"), folder, "`files`")
        data.append(_Data(files, ReadOptions.checked(options)))
    return data


def _read(data: Sequence[_Data]) -> MomentumMaps:
    return joined(read_sources(part.files, part.options) for part in data)


def _read_reference(data: Sequence[_Data], folder: Path, names: Any) -> MomentumMaps:
    """Each reference is read as the file that it is subtracted from."""
    files = all_located(names, folder, "`reference`")
    count = sum(len(part.files) for part in data)
    if len(files) not in (1, count):
        raise InputError(
            f"`reference` names {len(files)} files, and `files` {count}. Give one reference for "
            "all files, or one for each."
        )
    each = iter(files * (count // len(files)))
    return _read([replace(part, files=[next(each) for _ in part.files]) for part in data])
