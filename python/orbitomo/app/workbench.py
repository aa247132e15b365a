"""What the page can ask for. Each public method answers one kind of request."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np

from orbitomo.app import keeping, theory
from orbitomo.app.entries import Entry
from orbitomo.app.fits import VOXELS, Event, Fits
from orbitomo.app.form import options_from
from orbitomo.app.intake import Intake
from orbitomo.app.messages import Warnings
from orbitomo.base.checks import one_of
from orbitomo.base.progress import Progress
from orbitomo.base.units import momentum
from orbitomo.errors import InputError
from orbitomo.io.files import naming
from orbitomo.io.molecule.source import check_known, source_of
from orbitomo.io.outputs import running
from orbitomo.light import light_from
from orbitomo.maps import MomentumMap
from orbitomo.molecule import Molecule
from orbitomo.molecule.scatterer import checked_strength
from orbitomo.report.drawings import orbitals_and_maps
from orbitomo.sample import sample_of

Answer = dict[str, Any]

# In bytes. Saving holds an upload in memory.
_LARGEST_UPLOAD = 2**30


@dataclass
class Workbench:
    intake: Intake
    output: Path
    """The folder into which it writes."""
    uploads: Path
    force: bool
    inputs: Sequence[Path]
    """What it was opened on. The analysis names the rest."""
    warnings: Warnings = field(default_factory=Warnings)
    fits: Fits = field(default_factory=Fits)
    molecule: Molecule | None = None

    def __post_init__(self) -> None:
        self.analysis = self.intake.analysis
        if (source := source_of(self._settings().get("molecule", ""))).name and source.is_file:
            self.intake.molecules[Path(source.name).name] = Path(source.name)

    def state(self) -> Answer:
        analysis, tables = self.analysis, self.analysis.tables
        molecule = self._settings().get("molecule", "")
        return {
            "version": self.intake.version,
            "title": analysis.title,
            "isWatching": analysis.folder is not None,
            "entries": [one.described() for one in analysis.entries],
            "molecules": list(self.intake.molecules),
            "molecule": Path(molecule).name if source_of(molecule).is_file else molecule,
            "charge": self._settings().get("charge"),
            "sample": self._settings().get("sample"),
            **{name: tables[name] for name in ("light", "spectra", "view")},
        }

    def news(self) -> Answer:
        """Cheap enough to be asked for all the time."""
        return {"version": self.intake.version, "warnings": self.warnings.texts}

    def values(self, entry: int, scan: int) -> memoryview:
        """Those of an overview, in single precision."""
        shown = self.analysis.entry(entry).shown[scan : scan + 1]
        return shown[0].overview.values.ravel().data.cast("B") if shown else memoryview(b"")

    def change(self, **changes: Any) -> None:
        self.analysis.change(changes)

    def calibrate(self, entry: int, form: Mapping[str, str]) -> None:
        self.intake.calibrate(self.analysis.entry(entry), options_from(form))

    def place_for_upload(self, name: str, size: int) -> Path:
        """Saving puts all into one folder, so their names must differ."""
        name = keeping.plain_name(name)
        if size > _LARGEST_UPLOAD:
            raise InputError(f"{name}: is too large to upload. Give its name to `orbitomo open`.")
        if any(not one.error for one in self._uploaded_as(name)):
            raise InputError(f"{name}: a file of that name was added already. Rename this one.")
        return Path(mkdtemp(dir=self.uploads)) / name

    def take_upload(self, path: Path) -> Answer:
        """It takes the place of one of its name that could not be read."""
        failed = self._uploaded_as(path.name)
        self.analysis.entries = [one for one in self.analysis.entries if one not in failed]
        if (holds := self.intake.add(path)) == "experiment":
            raise InputError(
                f"{path.name}: an experiment file names other files. Give it to `orbitomo open`."
            )
        return {"holds": holds}

    def frame(self) -> Answer:
        return self.analysis.frame()

    def choose_molecule(self, name: str, charge: int | None) -> Answer:
        """Its ladder. Without a name there is none; if it fails, the earlier one stays."""
        given = self._molecule_named(name.strip())
        found = Molecule.read(given, charge) if given else None
        levels = theory.ladder(found) if found and not found.obstacle else []
        chosen = {"molecule": given or None, "charge": charge if given else None}
        settings = {k: at for k, at in (self._settings() | chosen).items() if at is not None}
        self.molecule, self.analysis.tables["reconstruct"] = found, settings
        source = found and (found.theory.source if levels else f"No levels, since {found.obstacle}")
        return {"levels": levels, "source": source}

    def level_map(
        self,
        level: str,
        scan: Sequence[int] | None,
        energy: float,
        reach: float | None,
        light: Mapping[str, Any],
        sample: Any,
        rotation: float,
        scattering: float,
    ) -> Answer:
        """`scan` is an entry and an index into it."""
        like = MomentumMap(np.zeros((2, 2)), np.arange(2.0), np.arange(2.0), energy)
        if scan:
            own = self.analysis.entry(scan[0]).shown[scan[1]].blank
            kept = ("light", "turn", "tilt_axis", "inner_potential")
            like = replace(like, **{name: getattr(own, name) for name in kept})
        like = replace(like, light=light_from(light) or like.light)  # type: ignore[arg-type]
        horizon = momentum(like.kinetic_energy)
        reach = min(1.02 * horizon, reach or np.inf)
        arguments = like, reach, sample_of(sample), rotation, checked_strength(scattering)
        image = theory.level_map(self._known_molecule(), level, *arguments)
        values = (image / (np.abs(image).max() or 1)).round(5).ravel().tolist()
        return {
            "values": values,
            "reach": reach,
            "horizon": horizon,
            "isSigned": like.is_difference,
        }

    def level_orbital(self, level: str) -> Answer:
        return orbitals_and_maps([theory.level_orbital(self._known_molecule(), level)], [], VOXELS)

    def fit(self, progress: Progress, kind: str, state: int) -> Iterator[Event]:
        procedure = self.analysis.procedure()
        match one_of(kind, "fit", ("identify", "separate", "reconstruct")):
            case "identify":
                return self.fits.identify(procedure, state, progress)
            case "separate":
                return self.fits.separate(procedure, progress)
            case _:
                return self.fits.reconstruct(procedure, state, self.molecule, progress)

    def save(self, name: str) -> Answer:
        path = self.output / f"{keeping.plain_name(name).removesuffix('.toml')}.toml"
        with self._writing():
            keeping.save(self.analysis, path, self.uploads)
        return {"path": str(path)}

    def export(self, name: str, views: Mapping[str, Any]) -> Answer:
        folder = self.output / keeping.plain_name(name)
        with self._writing():
            keeping.export(self.fits, views, folder)
        return {"path": str(folder)}

    def _uploaded_as(self, name: str) -> list[Entry]:
        own = (one for one in self.analysis.entries if one.files[0].is_relative_to(self.uploads))
        return [one for one in own if one.files[0].name == name]

    def _settings(self) -> dict[str, Any]:
        return self.analysis.tables["reconstruct"]

    def _writing(self) -> AbstractContextManager[None]:
        read = [*self.inputs, *self.analysis.files(), *self.intake.molecules.values()]
        return running("open", self.force, read)

    def _known_molecule(self) -> Molecule:
        if self.molecule is None:
            raise InputError("Choose a molecule first.")
        return self.molecule

    def _molecule_named(self, name: str) -> str:
        """A built-in name, a SMILES, or a file that the workbench was given; never another path."""
        for file, path in self.intake.molecules.items():
            if name == file or name.startswith(f"{file}@"):
                return f"{path}{name.removeprefix(file)}"
        if name and source_of(name).is_file:
            with naming(name):
                check_known(name, self.uploads)
                raise InputError(
                    "The workbench was not opened on this file. Add it with Add files."
                )
        return name
