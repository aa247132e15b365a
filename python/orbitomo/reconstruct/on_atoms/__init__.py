"""The fit on known atoms."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from orbitomo.base.progress import Progress, part_of
from orbitomo.fitting import families, orientation
from orbitomo.fitting.contest import BALANCED, SMOOTH, Contest, Starts
from orbitomo.fitting.families import Family
from orbitomo.fitting.fitter import Fitter
from orbitomo.fitting.observation import Observation
from orbitomo.fitting.placement import Placements
from orbitomo.fitting.smooth_maps import is_calibrated, with_finer_shape
from orbitomo.gridding.support import around_atoms
from orbitomo.molecule import Molecule, chemistry
from orbitomo.reconstruct import fit_checks, verdict, voxels
from orbitomo.reconstruct.findings import RIVALS_KEPT, Findings
from orbitomo.reconstruct.on_atoms.checks import Checks, sure_imbalance
from orbitomo.reconstruct.on_atoms.expansion import coefficients_of, expansions_of
from orbitomo.reconstruct.settings import Settings
from orbitomo.reconstruct.verdict import Evidence
from orbitomo.result import Result

# The error E for an orbital that lies wholly beyond the aperture: the atoms fill in most.
_PER_HIDDEN = 0.05

_log = logging.getLogger(__name__)


def reconstruct_on_atoms(
    observation: Observation, molecule: Molecule, settings: Settings, progress: Progress | None
) -> Result:
    """Let the symmetry classes and placements compete, and judge the winner."""
    _log.info("Fitting %d maps on %d atoms.", len(observation.maps), len(molecule.atoms))
    contest = contest_on(molecule, observation, settings)
    tried = [Family.of(molecule, one) for one in molecule.classes]
    allowed = [one for one in tried if one.symmetry in molecule.allowed_classes]
    found = orientation.search(contest, tried, settings.sample, part_of(progress, 0, 0.5))
    searched = [fit for fit in found if fit.hypothesis.orbitals[0] in allowed]
    searched = searched or orientation.search(contest, allowed, settings.sample)
    if settings.orbitals > 1:
        searched = contest.with_orbitals(settings.orbitals, searched, allowed)
    else:
        searched = contest.at_other_scales(searched)
    outcome = contest.decide(contest.refine(searched), part_of(progress, 0.5, 0.9))
    excluded = [fit for fit in found if fit.hypothesis.orbitals[0] not in allowed]
    result = concluded(
        Findings(contest, searched, excluded, outcome, outcome.winner, settings), tried
    )
    if progress is not None:
        progress(1.0)
    return result


def contest_on(molecule: Molecule, observation: Observation, settings: Settings) -> Contest:
    return Contest(
        Fitter(observation, orientation.freedom_for(settings.sample)),
        Placements.of(molecule.geometry, observation.maps[0].turn),
        Starts(settings.starts, settings.seed),
        families.distance,
    )


def concluded(findings: Findings, tried: Sequence[Family]) -> Result:
    """The winner among all classes, in as fine a shape as the maps allow, and its verdict."""
    contest, outcome, winner = findings.contest, findings.outcome, findings.winner
    if calibrated := is_calibrated(contest.fitter, winner, outcome.roughness):
        start = families.with_common_radial_changes(winner)
        finer = with_finer_shape(contest.fitter, start, outcome.roughness)
        findings = replace(findings, winner=finer)
    molecule, free = tried[0].molecule, findings.winner
    if outcome.roughness.model_error > SMOOTH and len(winner.coefficients) == 1:
        detailed, before = contest.in_detail(outcome)
        # The prior must not hide maps that ask for something else than a stationary state.
        if sure_imbalance(molecule, expansions_of(before)) < BALANCED:
            findings, free = replace(findings, outcome=detailed, winner=detailed.winner), before
    return _result(findings, molecule, Checks(findings, molecule, tried, free), calibrated)


def _result(findings: Findings, molecule: Molecule, checks: Checks, calibrated: bool) -> Result:
    settings, expansions = findings.settings, expansions_of(findings.winner)
    first, rivals = expansions[0], findings.outcome.rivals[:RIVALS_KEPT]
    sums = [one.weights for one in (*expansions, *(expansions_of(fit)[0] for fit in rivals))]
    functions = molecule.functions.in_space(
        np.concatenate([sums, first.deviations[: voxels.DIRECTIONS]]), voxels.VOXEL
    )
    whole = around_atoms(molecule.atoms, hydrogens=True)
    box = settings.support or whole
    drawn = voxels.rendered(functions, len(sums), box, whole, molecule.atoms, settings.threads)
    own, drawn_rivals = drawn.orbitals[: len(expansions)], drawn.orbitals[len(expansions) :]
    symmetry = first.symmetry.parities(molecule.geometry)
    z_parity: Literal["data", "prior"] = "data" if checks.kind_is_measured() else "prior"
    result = findings.result([own[0], *drawn_rivals], drawn.uncertainty, symmetry, box, z_parity)

    noise, *others = fit_checks.error_terms(result, findings)
    terms = [
        *others,
        *checks.error_terms(),
        verdict.aperture_term(result, findings.observation.counts, _PER_HIDDEN),
    ]
    systematic = math.hypot(*(term.error for term in terms))
    coefficients = (
        coefficients_of(molecule, one, 2 * systematic, n) for n, one in enumerate(expansions)
    )
    nearest = chemistry.nearest_huckel(molecule, first.weights)
    strengths = np.square([one.strength for one in expansions])
    result = replace(
        result,
        diagnostics=replace(result.diagnostics, z_profile="data" if calibrated else "prior"),
        coefficients=tuple(one for orbital in coefficients for one in orbital),
        huckel_name=nearest.name if nearest else "",
        weaker_orbitals=tuple(own[1:]),
        orbital_shares=tuple((strengths / strengths.sum()).tolist()),
    )
    remarks = [
        *checks.remarks(expansions, result.diagnostics),
        *fit_checks.remarks(result, findings),
    ]
    evidence = Evidence(remarks, [noise, *terms], fit_checks.close_rival(findings), drawn.cut_off)
    return verdict.judged(result, evidence)
