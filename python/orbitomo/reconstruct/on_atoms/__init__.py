"""The fit on known atoms."""

import logging
import math
from dataclasses import replace
from typing import Literal

import numpy as np

from orbitomo.base.blas import serial_blas
from orbitomo.base.progress import Progress, part_of
from orbitomo.fitting import atomic_priors, orientation
from orbitomo.fitting.bend_search import modes_of
from orbitomo.fitting.final_states import FinalStates
from orbitomo.fitting.fitter import Fitter
from orbitomo.fitting.placement import Placements
from orbitomo.fitting.search import HypothesisSearch, Starts
from orbitomo.fitting.shape import Shape
from orbitomo.fitting.smooth_maps import is_calibrated, with_finer_shape
from orbitomo.gridding import voxels
from orbitomo.gridding.support import around_atoms
from orbitomo.measurement.dataset import Dataset
from orbitomo.molecule import Molecule
from orbitomo.reconstruct import fit_checks, judging
from orbitomo.reconstruct.findings import RIVALS_KEPT, Findings
from orbitomo.reconstruct.on_atoms.checks import TheoryChecks
from orbitomo.reconstruct.on_atoms.departure import departure_of
from orbitomo.reconstruct.on_atoms.expansion import coefficients_of, expansions_of
from orbitomo.reconstruct.on_atoms.rivals import Rivals
from orbitomo.reconstruct.on_atoms.search import AtomSearch
from orbitomo.reconstruct.settings import Settings
from orbitomo.result import Result
from orbitomo.sample import Sample
from orbitomo.verdict.calibration import CALIBRATIONS
from orbitomo.verdict.evidence import Remark
from orbitomo.verdict.judgement import estimate_of

# The error E up to which the theory's π and σ levels miss Kohn-Sham orbitals.
_THEORY_ERROR = 0.075

_log = logging.getLogger(__name__)


@serial_blas()
def reconstruct_on_atoms(
    dataset: Dataset, molecule: Molecule, settings: Settings, progress: Progress | None
) -> Result:
    """Choose among the levels, their priors and the placements, and judge the choice."""
    _log.info("Fitting %d maps on %d atoms.", len(dataset.maps), len(molecule.atoms))
    final_states = FinalStates.of(dataset.maps, settings.scattering, molecule.atoms)
    search = HypothesisSearch(
        Fitter(dataset, orientation.freedom_for(settings.sample)),
        Placements.of(molecule, dataset.maps[0].turn),
        Starts(settings.starts, settings.seed),
        atomic_priors.distance,
        final_states.rough,
    )
    on_atoms = AtomSearch(search, molecule, settings.orbitals, final_states)
    searched, excluded = on_atoms.rough(
        settings.sample, settings.initial, part_of(progress, 0, 0.5)
    )
    modes = modes_of(molecule) if settings.bend else ()
    may_turn = not isinstance(settings.sample, Sample)
    outcome = on_atoms.decide(
        on_atoms.refine(searched), modes, may_turn, part_of(progress, 0.5, 0.9)
    )
    winner, discrepancy = outcome.winner, search.fitter.discrepancy(outcome.winner)
    if calibrated := is_calibrated(search.fitter, winner, discrepancy):
        winner = with_finer_shape(search.fitter, winner, discrepancy)
    findings = Findings(search, searched, on_atoms.refine(excluded), outcome, winner, settings)
    result = _result(findings, on_atoms, calibrated)
    if progress is not None:
        progress(1.0)
    return result


def _result(findings: Findings, on_atoms: AtomSearch, calibrated: bool) -> Result:
    settings, molecule = findings.settings, on_atoms.molecule
    expansions, bend = expansions_of(findings.winner), findings.winner.hypothesis.bend
    atoms = molecule.bent_atoms(bend)
    first, rivals = expansions[0], findings.outcome.rivals[:RIVALS_KEPT]
    sums = [one.weights for one in (*expansions, *(expansions_of(fit)[0] for fit in rivals))]
    functions = molecule.functions.in_space(
        np.concatenate([sums, first.deviations[: voxels.DIRECTIONS]]), voxels.VOXEL, bend
    )
    whole = around_atoms(atoms, hydrogens=True)
    box = settings.support or whole
    drawn = voxels.rendered(functions, len(sums), box, whole, atoms, settings.threads)
    own, drawn_rivals = drawn.orbitals[: len(expansions)], drawn.orbitals[len(expansions) :]
    levels = [one.level for one in expansions]
    departure = departure_of(molecule, own, levels, box, settings.threads, bend)
    checks = TheoryChecks(findings, molecule, expansions, departure.errors)
    z_parity: Literal["data", "prior"] = "data" if checks.kind_is_measured() else "prior"
    result = findings.result(
        [own[0], *drawn_rivals],
        drawn.uncertainty,
        molecule.parities_of(first.weights, bend),
        box,
        z_parity,
        weights=np.array(sums[: len(expansions)]),
        bend=np.array(bend),
    )
    shape = Shape.of(findings.outcome.bend, findings.winner)

    rivals_of = Rivals(findings, on_atoms, expansions)
    terms = list(map(checks.error_terms, expansions))
    evidence = fit_checks.evidence_of(result, findings, "atoms", rivals_of.quick(), terms, ())
    # The departure is what this limit is to judge.
    own_errors = {name: one for name, one in evidence.terms[0].items() if "departure" not in name}
    systematic = estimate_of(own_errors, CALIBRATIONS["atoms"])
    coefficients = (
        coefficients_of(molecule, one, 2 * systematic, n) for n, one in enumerate(expansions)
    )
    strengths = np.square([one.strength for one in expansions])
    result = replace(
        result,
        diagnostics=replace(
            result.diagnostics,
            z_profile="data" if calibrated else "prior",
            bend_uncertainty=shape.along.deviation,
            bend_has_sign=shape.along.has_sign,
            departure_limit=math.hypot(2 * systematic, _THEORY_ERROR),
            theory_share=checks.theory_share(),
        ),
        coefficients=tuple(one for orbital in coefficients for one in orbital),
        huckel_name=first.level.name * (first.level.kind == "π"),
        weaker_orbitals=tuple(own[1:]),
        orbital_shares=tuple((strengths / strengths.sum()).tolist()),
        level=first.level.name,
        level_orbitals=departure.orbitals,
        level_source=molecule.theory.source,
        bend=shape.along.sag,
        departure=departure.errors[first.level],
    )
    notes = [
        *molecule.notes,
        *shape.notes(),
        *on_atoms.final_states.notes(result.maps, findings.final_state),
    ]
    remarks = [*checks.remarks(result), *evidence.remarks, *(Remark("note", one) for one in notes)]
    evidence = evidence._replace(remarks=remarks)
    return judging.with_verdict(result, evidence, drawn.cut_off, rivals_of.thorough)
