"""What the page and the notebook say about a result, as plain text."""

import json
import math
from typing import NamedTuple

from orbitomo.maps import MomentumMap
from orbitomo.result import Result, Setting

UNITS = {"support": "Å", "lowpass_radius": "voxels", "sparsity": "voxels"}

_SOURCES = {
    "data": ("measured", "set by the data"),
    "prior": ("assumed", "set by the prior"),
    "given": ("given", "set by you"),
}


class Fact(NamedTuple):
    """One row of a table."""

    name: str
    value: str
    remark: str


def key_figures(result: Result) -> list[Fact]:
    """The figures behind the verdict, without those that the method does not give."""
    found = result.diagnostics
    numbers = (
        ("Misfit", found.misfit, "{:.1%}", "of the amplitudes, on the fitted pixels"),
        ("Free misfit", found.free_misfit, "{:.1%}", "on pixels left out of the fit"),
        ("Noise", found.noise_misfit, "{:.1%}", "the misfit that noise alone would leave"),
        ("Margin", found.margin, "{:.1%}", "by which the best other orbital is worse"),
        (
            "Model error",
            found.model_error,
            "{:.1%}",
            "beyond the noise; scattering gives up to 15%",
        ),
        ("Scale of k", found.k_scale, "{:.3f}", "by the bond lengths; 1 if the axes are right"),
        ("Resolution", found.resolution, "{:.2f} Å", "π/k, where the signal meets the noise"),
    )
    figures = [
        Fact(name, layout.format(value), remark)
        for name, value, layout, remark in numbers
        if math.isfinite(value)
    ]
    if math.isfinite(found.expected_error[1]):
        remark = "0 is the true orbital, 0.71 an unrelated one"
        figures.insert(
            0, Fact("Expected error E", "{:.2f}–{:.2f}".format(*found.expected_error), remark)
        )
    sources = {"Profile along z": found.z_profile, "Parity along z": found.z_parity}
    return [*figures, *(Fact(name, *_SOURCES[source]) for name, source in sources.items())]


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
