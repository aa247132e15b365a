"""What the page and the notebook say about a result, as plain text."""

import json
import math
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import NamedTuple

from orbitomo.base.elements import formula
from orbitomo.fitting.search import DIFFERENT
from orbitomo.identification import Identification
from orbitomo.io.molecule.source import source_of
from orbitomo.maps import MomentumMap, MomentumMaps
from orbitomo.measurement.discrepancy import MOST_MODEL_ERROR, SMOOTH
from orbitomo.measurement.final_state import MULTIPLE_SCATTERING, PLANE_WAVE, TWO_CHANNELS
from orbitomo.reconstruct.judging import misfit_beyond_noise
from orbitomo.report.domains import domains
from orbitomo.result import Result, Setting
from orbitomo.verdict.calibration import CALIBRATIONS

UNITS = {"support": "Å", "lowpass_radius": "voxels", "sparsity": "voxels"}

_SOURCES = {
    "data": ("measured", "The maps set it."),
    "prior": ("assumed", "The maps do not set it."),
    "given": ("given", "You set it."),
}
# How far ahead the winner must be depends on the method and the noise, and the verdict knows.
_RIVALS = {
    "reliable": ("none", "No different orbital comes close."),
    "ambiguous": ("possible", "The verdict says what is left open."),
    "poor_fit": ("not judged", "That means nothing while the best fit is poor."),
}
_FINAL_STATES = {
    PLANE_WAVE.name: "The electron leaves as if the atoms were not there.",
    TWO_CHANNELS.name: "A fitted η changes each atom's s wave against its d wave.",
    MULTIPLE_SCATTERING.name: "The atoms scatter the electron on its way out.",
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Fact(NamedTuple):
    """One row of a table."""

    name: str
    value: str
    remark: str


def sample_name(result: Result) -> str:
    """From the orbital's title, the molecule's file, its formula and the maps' name; may be ""."""
    source = source_of(str(result.settings.get("molecule", "")))
    # This class parts a path at either slash, wherever the result was made.
    molecule = PureWindowsPath(source.name).name.partition(".")[0] if source.file else ""
    atoms = formula(atom.number for atom in result.orbital.atoms).translate(_SUBSCRIPTS)
    parts = dict.fromkeys((result.orbital.title, molecule, atoms, map_names(result.maps)))
    return " · ".join(filter(None, parts))


def map_names(maps: MomentumMaps) -> str:
    """The name that they share, or the first and the last."""
    names = list(dict.fromkeys(one.name for one in maps if one.name))
    return " to ".join(names[:1] + names[1:][-1:])


def findings(result: Result) -> Iterator[Fact]:
    """In a few rows, what the page shows in pictures."""
    yield Fact("Parity", ", ".join(result.symmetry), "Along x, y and z.")
    if name := result.level or result.huckel_name:
        yield Fact("Nearest level", name, result.level_source)
    if result.level:
        yield Fact("Departure from it", f"{result.departure:.3f}", significance(result))
    yield from model_facts(result)
    if result.weaker_orbitals:
        shares = ", ".join(f"{share:.0%}" for share in result.orbital_shares)
        yield Fact("Orbitals", shares, "The share of each in the signal.")
    for one in domains(result.sample, result.domain_shares, result.orbital.atoms):
        remark = f"Long axis at {one.azimuth:z.1f}° from kx, tilted by {one.tilt:.1f}°."
        yield Fact(one.name, f"{one.share:.0%}", remark)
    if result.theory is not None:
        yield Fact("Error E to theory", f"{result.theory_error:.3f}", result.theory.title)


def model_facts(found: Result | Identification) -> Iterator[Fact]:
    """The final state and the bend, where they are known."""
    if found.final_state in _FINAL_STATES:
        yield Fact("Final state", found.final_state, _FINAL_STATES[found.final_state])
    if math.isfinite(found.bend):
        errors = found.diagnostics if isinstance(found, Result) else found
        size, deviation = f"{found.bend:z.2f}", errors.bend_uncertainty
        if not math.isfinite(deviation):
            yield Fact("Bend", f"{size} Å", "As it was given.")
        elif errors.bend_has_sign:
            way = "towards" if found.bend > 0 else "away from"
            remark = f"The maps fix its sign: the ends point {way} the surface."
            yield Fact("Bend", f"{size} ± {deviation:.2f} Å", remark)
        else:
            is_flat = abs(found.bend) <= deviation
            remark = "The maps show none." if is_flat else "The maps do not fix its sign."
            yield Fact("Bend", f"{size} ± {deviation:.2f} Å", remark)


def significance(result: Result) -> str:
    """Whether the departure from the theory means something, in a sentence."""
    limit = result.diagnostics.departure_limit
    if result.departure > limit:
        return (
            f"The difference is significant: the errors of this fit explain only E = {limit:.2f}. "
            "The verdict says what else could be its cause."
        )
    return f"The difference is not significant: the errors of this fit allow up to E = {limit:.2f}."


def key_figures(result: Result) -> Iterator[Fact]:
    """The figures behind the verdict, each with what to expect, if the method gives them."""
    found = result.diagnostics
    if math.isfinite(found.expected_error[1]):
        ranges = (found.expected_error, *found.weaker_errors)
        whose = "Of each orbital, to the true one" if ranges[1:] else "To the true orbital"
        remark = f"{whose}. A reliable result stays under {DIFFERENT:.2f}."
        each = ", ".join(f"{low:.2f}–{high:.2f}" for low, high in ranges)
        yield Fact("Expected error E", each, remark)
    if math.isfinite(found.theory_share):
        remark = "Of the theory's own uncertainty, the part that the maps leave as it was."
        yield Fact("Still theory", f"{found.theory_share:.0%}", remark)
    if math.isfinite(found.misfit + found.noise_misfit):
        remark = (
            f"The model misses {found.misfit:.1%} of the amplitudes, and noise alone would "
            f"leave {found.noise_misfit:.1%}. {_expected_misfit(result)}"
        )
        yield Fact("Misfit beyond noise", f"{misfit_beyond_noise(found):.1%}", remark)
    if math.isfinite(found.free_misfit) and found.misfit > 0:
        remark = f"Pixels left out of the fit miss by {found.free_misfit:.1%}. Expect about 1."
        yield Fact("Free misfit", f"{found.free_misfit / found.misfit:.2f} × misfit", remark)
    if math.isfinite(found.model_error):
        remark = (
            f"What a typical pixel misses beyond noise. Expect under {SMOOTH:.0%} without "
            f"scattering, and under {MOST_MODEL_ERROR:.0%} with it."
        )
        yield Fact("Model error", f"{found.model_error:.1%}", remark)
    if math.isfinite(found.margin):
        word, meaning = _RIVALS[result.verdict]
        remark = f"The runner-up scores {found.margin:.1%} worse. {meaning}"
        yield Fact("Rival orbital", word, remark)
    if math.isfinite(found.k_scale):
        remark = "By the bond lengths. Expect 1 if the k axes are right."
        yield Fact("Scale of k", f"{found.k_scale:.3f}", remark)
    if math.isfinite(found.resolution):
        remark = "π/k, for the largest k with a signal. A bond is about 1.4 Å long."
        yield Fact("Resolution", f"{found.resolution:.2f} Å", remark)
    yield Fact("Profile along z", *_SOURCES[found.z_profile])
    yield Fact("Parity along z", *_SOURCES[found.z_parity])


def _expected_misfit(result: Result) -> str:
    if result.settings["method"] != "fit":
        return "This method leaves more than a fit does."
    if result.diagnostics.model_error > SMOOTH:
        return "Scattering and substrate bands add to it, so judge by the model error."
    if math.isfinite(result.diagnostics.model_error):
        return "Substrate bands add to it. Without those, expect nearly 0."
    return f"Expect nearly 0. Above {CALIBRATIONS['free'].most_model_error:.0%} the fit is poor."


def settings(result: Result) -> list[Fact]:
    """Every setting, and whether it was estimated."""
    return [
        Fact(
            name,
            f"{_words(value)} {UNITS.get(name, '')}".strip(),
            "estimated" if name in result.estimated else "given or default",
        )
        for name, value in result.settings.items()
    ]


def map_details(one: MomentumMap, scale: float | None) -> str:
    """What a map's caption says beside its kinetic energy."""
    details = [f"{len(one.kx)} × {len(one.ky)} pixels"]
    if one.photon_energy is not None:
        details.insert(0, f"hν = {one.photon_energy:.4g} eV")
    if one.light is not None:
        details.append(f"{one.light.polarisation} light")
    if one.inner_potential:
        details.append(f"inner potential {one.inner_potential:.4g} eV")
    if scale is not None and math.isfinite(scale):
        details.append(f"scale {scale:.2f}")
    return " · ".join(details)


def python_call(result: Result) -> str:
    """The lines that repeat the run from the maps in `result.h5`."""
    given = "".join(
        f"    {name}={_literal(value)},\n"
        for name, value in result.settings.items()
        if name not in result.estimated
    )
    return (
        "import orbitomo as ot\n\n"
        'maps = ot.load_result("result.h5").maps\n'
        f"result = ot.reconstruct(\n    maps,\n{given})"
    )


def _literal(value: Setting) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_literal(key)}: {_literal(one)}' for key, one in value.items())}}}"
    if isinstance(value, tuple):
        return f"({', '.join(map(_literal, value))}{',' if len(value) == 1 else ''})"
    # Not `repr`, which for a NumPy number would need NumPy to be imported.
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)


def _words(value: Setting) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} {_words(one)}" for key, one in value.items())
    if isinstance(value, tuple):
        return ", ".join(map(_words, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)
