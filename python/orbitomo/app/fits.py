"""Identify, separate and reconstruct for the page. Each yields what there is to show, in turn."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from orbitomo.base.checks import whole_number
from orbitomo.base.progress import Progress
from orbitomo.errors import InputError
from orbitomo.experiment.read import Procedure
from orbitomo.identification import Identification
from orbitomo.identify import identify
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.molecule import Molecule
from orbitomo.orbital import Orbital
from orbitomo.plan import plan
from orbitomo.plan.words import next_step
from orbitomo.prepare.horizon import in_pixels
from orbitomo.reconstruct import reconstruct
from orbitomo.reconstruct.on_atoms.draft import draft_from
from orbitomo.report import facts
from orbitomo.report.drawings import orbitals_and_maps
from orbitomo.report.overview import map_overview
from orbitomo.report.templates import templates_of
from orbitomo.result import Result
from orbitomo.sample import Sample, as_table, sample_of
from orbitomo.separate import separate
from orbitomo.separate.separation import Curves, Separation

Event = dict[str, Any]

VOXELS = 100_000  # enough for a small picture
_FOR_IDENTIFY = ("sample", "charge", "bend", "scattering")


class Fits:
    """It keeps the last outcome of each kind. A fit that fails or is cancelled changes none."""

    def __init__(self) -> None:
        self.result: Result | None = None
        self.identification: Identification | None = None
        self._separated: tuple[object, Separation, list[MomentumMaps]] | None = None

    def separate(self, procedure: Procedure, progress: Progress) -> Iterator[Event]:
        separation = self._separation(procedure)[0]
        progress(1.0)
        yield {
            "html": _html("separation", separation=separation),
            "states": [[_field(one) for one in maps] for maps in separation],
            "curves": list(map(_curves, separation.curves)),
        }

    def identify(self, procedure: Procedure, state: int, progress: Progress) -> Iterator[Event]:
        settings = procedure.settings
        if "molecule" not in settings:
            raise InputError("Choose the molecule first. Its levels are the candidates.")
        passed = {name: settings[name] for name in _FOR_IDENTIFY if name in settings}
        maps = self._maps(procedure, state)
        found = identify(maps, settings["molecule"], **passed, progress=progress)
        progress(1.0)
        self.identification = found
        yield {
            "html": _html("identification", found=found),
            "drawings": _drawings((), found.maps, found.models[found.best]),
            "level": found.best,
            "sample": _as_on_the_page(found.sample, maps),
        }

    def reconstruct(
        self, procedure: Procedure, state: int, molecule: Molecule | None, progress: Progress
    ) -> Iterator[Event]:
        """A draft from the last result comes first. The result itself depends on no earlier one."""
        settings, earlier = procedure.settings, self.result
        if earlier and earlier.level and molecule and _is_of(earlier, molecule):
            sample = None
            with suppress(InputError):  # There is none, or it is to be found.
                sample = sample_of(settings.get("sample") or None)
            maps = self._maps(procedure, state, is_draft=True)
            orbital, model = draft_from(earlier, maps, molecule, sample)
            yield {"isDraft": True, "drawings": _drawings([orbital], maps, model)}
        maps = self._maps(procedure, state)
        result = reconstruct(maps, **settings, progress=progress)
        if procedure.spectra_keys:
            result = self._separation(procedure)[0].heeded(result)
        progress(1.0)
        self.result = result
        yield {
            "html": _html("result", result=result, significance=facts.significance(result)),
            "drawings": _drawings([result.orbital], result.maps, result.model),
            "level": result.level,
            "sample": _as_on_the_page(result.sample, maps),
        }
        if result.verdict != "poor_fit":
            yield {
                "advice": next_step(plan(result, map_counts=[1], progress=lambda _: progress(1)))
            }

    def _maps(self, procedure: Procedure, state: int, *, is_draft: bool = False) -> MomentumMaps:
        if not procedure.spectra_keys:
            raw, recipe = procedure.raw_maps, procedure.recipe
            if is_draft and recipe.k_scale is None and not in_pixels(raw):
                # Checking the horizon only warns, which can wait for the result.
                recipe = replace(recipe, k_scale="none")
            return recipe.apply(raw)
        states = self._separation(procedure)[1]
        return states[min(whole_number(state, "The state", least=0), len(states) - 1)]

    def _separation(self, procedure: Procedure) -> tuple[Separation, list[MomentumMaps]]:
        """And the prepared maps of each state."""
        files = [(file, file.stat().st_mtime_ns) for one in procedure.data for file in one.files]
        key = procedure.data, procedure.recipe, procedure.spectra_keys, files
        if (kept := self._separated) is None or kept[0] != key:
            scans = procedure.scans()
            separation = separate(scans.spectra, **scans.arguments)
            kept = self._separated = key, separation, list(map(scans.prepare, separation))
        return kept[1:]


def _is_of(result: Result, molecule: Molecule) -> bool:
    used = result.settings
    return (used.get("molecule"), used.get("charge", 0)) == (molecule.path, molecule.charge)


def _html(macro: str, **values: Any) -> str:
    module = templates_of(__package__).get_template("outcomes.html").module
    return str(getattr(module, macro)(**values))


def _drawings(orbitals: Sequence[Orbital], maps: MomentumMaps, model: MomentumMaps) -> Event:
    return orbitals_and_maps(orbitals, list(zip(maps, model, strict=True)), VOXELS)


def _as_on_the_page(sample: Sample, maps: MomentumMaps) -> dict[str, Any]:
    """There the angles count from the turned axes. In a result they do so with mirror domains."""

    def turned(one: Sample) -> Sample:
        phi, theta, psi = one.euler
        return replace(one, euler=(phi, theta, psi + maps[0].turn * (not one.mirror_domains)))

    return as_table(sample_of(list(map(turned, sample.molecules))))


def _field(state: MomentumMap) -> Event:
    own, values = map_overview(state, "")
    known = [None if np.isnan(one) else float(f"{one:.5g}") for one in values.ravel().tolist()]
    return {"x": own["x"], "y": own["y"], "values": known, "energy": state.kinetic_energy}


def _curves(curves: Curves) -> Event:
    """As parts of the measured spectrum at its top."""
    top = int(np.nanargmax(curves.measured))
    peaks = np.nan_to_num(curves.peaks / curves.measured[top]).round(5).tolist()
    energies = curves.kinetic_energy.tolist()
    return {"energy": energies, "at": energies[top], "peaks": peaks}
