"""All that the user has chosen, as the tables of an experiment file."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from orbitomo.app.entries import Entry
from orbitomo.base.checks import as_list
from orbitomo.errors import InputError
from orbitomo.experiment.keys import VIEW, checked_keys
from orbitomo.experiment.paths import all_located, located, located_molecule
from orbitomo.experiment.read import Procedure, checked_tables
from orbitomo.experiment.spectra import SEPARATION_KEYS, settled
from orbitomo.experiment.syntax import parse_toml
from orbitomo.io.files import naming
from orbitomo.io.molecule.source import source_of
from orbitomo.io.stack.labels import is_pixel
from orbitomo.io.text import read_text
from orbitomo.light import LIGHT_KEYS
from orbitomo.maps import MomentumMaps
from orbitomo.prepare.horizon import in_pixels

Table = dict[str, Any]
Naming = Callable[[Path], str]

# The page shows maps as they were measured, so nothing is estimated unless the user asks.
AS_MEASURED = dict.fromkeys(("centre", "rotation", "background", "normal_emission"), "none")
# What the page may change. None of these names a file.
_EDITABLE = {
    "light": LIGHT_KEYS,
    "prepare": ("centre", "rotation"),
    "spectra": SEPARATION_KEYS,
    "reconstruct": ("sample",),
}


@dataclass
class Analysis:
    """Its paths are absolute."""

    title: str = ""
    entries: list[Entry] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    """All but [data]."""
    folder: Path | None = None
    """The one that is watched."""
    usual: Table = field(default_factory=dict)
    """The keys of [data] for a file that joins."""

    def __post_init__(self) -> None:
        self.tables = {name: self.tables.get(name, {}) for name in (*_EDITABLE, VIEW)}

    @classmethod
    def of_experiment(cls, path: Path) -> "Analysis":
        home = path.parent.resolve()
        with naming(path):
            tables = checked_tables(parse_toml(read_text(path)))
            view = tables[VIEW] = dict(tables[VIEW]) if isinstance(tables[VIEW], Mapping) else {}
            unused = [checked_keys(one, "data") for one in as_list(view.pop("unused", []))]
            entries = [
                Entry(_files(own.pop("files", []), home), own, is_used)
                for is_used, listed in ((True, filter(None, tables["data"])), (False, unused))
                for own in listed
            ]
            _locate(tables, home)
            usual = checked_keys(view.pop("usual", {}), "data")
        # A series is fitted one step at a time.
        tables["spectra"] = {k: at for k, at in tables["spectra"].items() if k in SEPARATION_KEYS}
        watched = view.pop("watch", None)
        folder = (home / watched).resolve() if isinstance(watched, str) else None
        return cls(path.name, entries, tables, folder, usual)

    @property
    def fitted(self) -> list[Entry]:
        return [one for one in self.entries if one.is_fitted]

    def entry(self, number: int) -> Entry:
        if found := next((one for one in self.entries if one.number == number), None):
            return found
        raise InputError("That file is no longer in the folder.")

    def change(self, changes: Mapping[str, Any]) -> None:
        """As the page sends them. None removes a key."""
        for name, table in self.tables.items():
            own = changes.get(name, {})
            if refused := [key for key in own if key not in _EDITABLE.get(name, own)]:
                raise InputError(f"`{refused[0]}` cannot be set from the page.")
            self.tables[name] = {k: at for k, at in (table | own).items() if at is not None}
        for entry in self.entries:
            own = changes.get("entries", {}).get(str(entry.number), {})
            entry.is_used = bool(own.get("isUsed", entry.is_used))
            if "windows" in own and len(own["windows"]) == len(entry.shown):
                entry.choose(own["windows"])
            if "selected" in own:
                entry.select(*own["selected"])

    def document(self, name_of: Naming) -> dict[str, Any]:
        """The tables that a fit reads."""
        prepare, settings = dict(self.tables["prepare"]), dict(self.tables["reconstruct"])
        if any(is_pixel(one.options.get("unit")) for one in self.fitted):
            # Pixels count from a corner, which is never the centre.
            prepare = {key: at for key, at in prepare.items() if (key, at) != ("centre", "none")}
        if isinstance(prepare.get("reference"), list):
            prepare["reference"] = list(map(name_of, prepare["reference"]))
        if "initial" in settings:
            settings["initial"] = name_of(settings["initial"])
        if file := self._molecule_file():
            settings["molecule"] = settings["molecule"].replace(str(file), name_of(file), 1)
        return {
            "data": [_data_table(one, name_of) for one in self.fitted],
            "light": self.tables["light"],
            "prepare": prepare | self._before_time_zero(),
            "spectra": self.tables["spectra"],
            "reconstruct": settings,
        }

    def view(self, name_of: Naming) -> Table:
        """The table [view], with all else that the page needs to look the same again."""
        unused = [_data_table(one, name_of) for one in self.entries if one not in self.fitted]
        more = {
            "unused": unused,
            "usual": self.usual,
            "watch": self.folder and name_of(self.folder),
        }
        own = {key: value for key, value in self.tables[VIEW].items() if key.isidentifier()}
        return {key: value for key, value in (own | more).items() if value not in (None, [], {})}

    def procedure(self) -> Procedure:
        if not self.fitted:
            raise InputError("There is no scan or map to fit. Add a file, or tick one in the list.")
        return Procedure.of(self.document(str), Path())

    def frame(self) -> Table:
        """The centres and the scales of the fitted maps, and their rotation, all as numbers."""
        procedure = self.procedure()
        recipe = procedure.recipe
        are_pixels = in_pixels(MomentumMaps(a.blank for one in self.fitted for a in one.shown))
        if are_pixels or "auto" in (recipe.centre, recipe.rotation, recipe.k_scale):
            recipe = settled(recipe, procedure.raw_maps)
        return {
            "centres": [(0, 0)] if isinstance(recipe.centre, str) else recipe.centre,
            "scales": recipe.k_scale if isinstance(recipe.k_scale, tuple) else [1],
            "rotation": 0 if isinstance(recipe.rotation, str) else recipe.rotation,
        }

    def files(self) -> Iterator[Path]:
        """All that it names."""
        named = [self.tables["reconstruct"].get("initial"), self._molecule_file()]
        named += as_list(self.tables["prepare"].get("reference", []))
        named += [file for one in self.entries for file in one.files]
        return (one for one in named if isinstance(one, Path))

    def _molecule_file(self) -> Path | None:
        source = source_of(self.tables["reconstruct"].get("molecule", ""))
        return Path(source.name) if source.name and source.is_file else None

    def _before_time_zero(self) -> Table:
        """The keys that subtract those steps, if the page shows that difference."""
        first = next(iter(self.fitted), None)
        if not (self.tables[VIEW].get("difference") and first and first.steps and first.selected):
            return {}
        (name, values, _), (low, high) = first.steps, first.selected
        if (zero := first.shown[0].overview.facts["axis"]["zero"]) is None:
            return {}
        early, count = values[values < zero], int(((values >= low) & (values <= high)).sum())
        ends = early[[0, -1]].tolist()
        return {"reference": {name: ends}, "reference_scale": max(count, 1) / len(early)}


def _data_table(entry: Entry, name_of: Naming) -> Table:
    return {"files": list(map(name_of, entry.files)), **entry.options}


def _files(names: Any, home: Path) -> list[Path]:
    """Under the names by which a watched folder lists them."""
    return [one.parent.resolve() / one.name for one in all_located(names, home, "`files`")]


def _locate(tables: Mapping[str, Table], home: Path) -> None:
    prepare, settings = tables["prepare"], tables["reconstruct"]
    if isinstance(prepare.get("reference"), str | list):
        prepare["reference"] = all_located(prepare["reference"], home, "`reference`")
    elif tables[VIEW].get("difference"):
        # The page's switch made these, and must be able to take them back.
        prepare.pop("reference", None)
        prepare.pop("reference_scale", None)
    if "initial" in settings:
        settings["initial"] = located(settings["initial"], home, "`initial`")
    if "molecule" in settings:
        settings["molecule"] = located_molecule(settings["molecule"], home, "`molecule`")
