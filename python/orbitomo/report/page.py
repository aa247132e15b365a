"""`report.html`: one file that needs no network. Python packs the numbers; the browser draws."""

from dataclasses import replace

import numpy as np
from plotly.offline import get_plotlyjs

from orbitomo.grids.metrics import nearest_in_span
from orbitomo.measurement.discrepancy import SMOOTH
from orbitomo.orbital import Orbital
from orbitomo.report import facts
from orbitomo.report.diagram import diagrams
from orbitomo.report.dichroism import dichroism_pictures
from orbitomo.report.domains import domains
from orbitomo.report.drawings import drawings
from orbitomo.report.own_axes import in_own_axes
from orbitomo.report.side_view import side_views
from orbitomo.report.templates import fill
from orbitomo.report.views import evenly_chosen
from orbitomo.result import Result

_MOST_MAPS = 100


def render_page(result: Result, name: str = "") -> bytes:
    """The page, in UTF-8. `name` heads it if the result does not name its sample."""
    stored, result = result, in_own_axes(result)
    orbitals = list(result.orbitals[:2])
    if len(orbitals) == 1 and result.verdict == "ambiguous" and result.runner_up is not None:
        orbitals.append(_signed_like(result.runner_up, result.orbital))
    indices = evenly_chosen(range(len(result.maps)), _MOST_MAPS)
    scales = dict(enumerate(result.diagnostics.scales))
    page = fill(
        "report.html",
        result=stored,
        is_turned=result is not stored,
        sample_name=facts.sample_name(result) or name or "Reconstructed orbital",
        has_model_error=result.diagnostics.model_error > SMOOTH,
        energies=[one.kinetic_energy for one in result.maps],
        figures=facts.key_figures(stored),
        settings=facts.settings(stored),
        python_call=facts.python_call(stored),
        maps=[(result.maps[n], facts.map_details(result.maps[n], scales.get(n))) for n in indices],
        drawings=drawings(result, orbitals, indices),
        diagrams=diagrams(result),
        domains=domains(result.sample, result.domain_shares, stored.orbital.atoms),
        model_facts=list(facts.model_facts(stored)),
        sides=side_views(stored.orbital.atoms, result.sample) if result.coefficients else [],
        dichroism=dichroism_pictures(result.maps, result.model),
        beside_level=_beside(result.orbital, next(iter(result.level_orbitals), None), "Theory"),
        significance=facts.significance(result),
        comparison=_comparison(result),
        plotly=get_plotlyjs(),
    )
    return page.encode()


def _comparison(result: Result) -> dict[str, str]:
    if result.theory is None:
        return {}
    nearest = nearest_in_span(result.theory, result.orbitals)
    return _beside(nearest, result.theory, "Calculated")


def _beside(orbital: Orbital, theory: Orbital | None, name: str) -> dict[str, str]:
    if theory is None:
        return {}
    # Only this picture needs matplotlib, which is slow to load.
    from orbitomo.report.pictures import orbital_beside_theory

    return orbital_beside_theory(orbital, theory, name)


def _signed_like(orbital: Orbital, other: Orbital) -> Orbital:
    """`orbital` or its negative, whichever is nearer `other`: only real differences should show."""
    comparable = orbital.values.shape == other.values.shape
    opposed = comparable and np.vdot(orbital.values, other.values) < 0
    return replace(orbital, values=-orbital.values) if opposed else orbital
