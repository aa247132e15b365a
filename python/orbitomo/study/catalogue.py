"""The studies by name: their cases, their findings and their panels."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from matplotlib.figure import Figure

from orbitomo.base.checks import one_of
from orbitomo.errors import InputError
from orbitomo.study import cases, findings, orbital_panels, panels
from orbitomo.study.outcome import FinishedStudy


class Study(NamedTuple):
    cases: Callable[[cases.Scope], list[cases.Case]]
    findings: Callable[[FinishedStudy], Iterable[findings.Finding]]
    draw: Callable[[Figure, FinishedStudy], None]


STUDIES = {
    "convergence": Study(cases.convergence, findings.convergence, panels.convergence),
    "four-energies": Study(
        cases.four_energies, findings.four_energies, orbital_panels.four_energies
    ),
    "sparsity": Study(cases.sparsity, findings.sparsity, panels.sparsity),
    "shells": Study(cases.shells, findings.shells, panels.shells),
    "calibration": Study(cases.calibration, findings.calibration, panels.calibration),
    "counts": Study(cases.counts, findings.counts, orbital_panels.counts),
}
FIT_STUDIES = {
    "shells": Study(cases.shells, findings.shells_by_fit, panels.shells_by_fit),
    "calibration": Study(cases.calibration, findings.calibration_by_fit, panels.calibration_by_fit),
    "counts": Study(cases.counts, findings.counts_by_fit, orbital_panels.counts),
}


def chosen(name: str, method: str) -> dict[str, Study]:
    """The study of that name, or for "all" each one that has a meaning for the method."""
    name = one_of(name, "study", [*STUDIES, "all"])
    known = FIT_STUDIES if method == "fit" else STUDIES
    if name == "all":
        return known
    if name not in known:
        raise InputError(
            f"The study '{name}' has no meaning for the method 'fit', which has no separate "
            f"starts and no sparsity. Use 'cp' or 'dr', or one of: {', '.join(known)}."
        )
    return {name: known[name]}
