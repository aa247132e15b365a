"""From weights on sites to the orbital, its verdict, and maps for the paper's method."""

import math
from dataclasses import replace

import numpy as np

from orbitomo.fitting import sites
from orbitomo.fitting.heteroatoms import unlike_carbon
from orbitomo.fitting.placement import Placement
from orbitomo.fitting.sites import Pattern
from orbitomo.maps import MomentumMaps
from orbitomo.measurement.model import Basis, Measurement, Parameters
from orbitomo.molecule import radial
from orbitomo.molecule.functions import bonded_carbon
from orbitomo.orbital import Atom
from orbitomo.prepare.polarisation import WEAKEST
from orbitomo.reconstruct import fit_checks, support, verdict, voxels
from orbitomo.reconstruct.findings import RIVALS_KEPT, Findings
from orbitomo.reconstruct.plane_wave_checks import without_mirror
from orbitomo.reconstruct.verdict import ErrorTerm, Evidence, Remark
from orbitomo.result import Result
from orbitomo.sample import Sample

_WORDS = {1: "even", -1: "odd", 0: "none"}
# The error E that a bare lattice leaves, and what is added by an imbalance of 1, by oxygen in
# place of carbon, and by an orbital that lies wholly beyond the aperture.
_FLOOR, _PER_IMBALANCE, _OXYGEN, _PER_HIDDEN = 0.035, 0.23, 0.17, 0.1
_ASSUMED = (
    "Without the molecule, the fit assumes a π orbital on carbon atoms. A scattered σ orbital can "
    "pass for one, and a slightly wrong k scale would stretch it unseen."
)


def result_on_sites(findings: Findings) -> Result:
    """The winner on voxels, with its verdict."""
    settings, winner = findings.settings, findings.winner
    family, posterior = sites.sites_of(winner), winner.solution.posterior
    (coefficients,) = winner.coefficients
    assert posterior is not None
    fits = [winner, *findings.outcome.rivals[:RIVALS_KEPT]]
    # With a sample, the orbital is in the molecule's frame. Without, it is in that of the maps.
    frames = [
        np.eye(2) if settings.sample else fit.hypothesis.placement.first[:2, :2] for fit in fits
    ]
    patterns = [Pattern.of(fit) for fit in fits]
    positions = np.concatenate(
        [one.positions @ frame for one, frame in zip(patterns, frames, strict=True)]
    )
    across = np.eye(len(coefficients)) - np.outer(coefficients, coefficients) / max(
        float(coefficients @ coefficients), 1e-300
    )
    deviations = voxels.principal_deviations(across @ posterior.covariance @ across)[
        : voxels.DIRECTIONS
    ]
    weights = np.zeros((len(fits) + len(deviations), len(positions)))
    owners = np.repeat(np.arange(len(fits)), [len(one.weights) for one in patterns])
    weights[owners, np.arange(len(positions))] = np.concatenate([one.weights for one in patterns])
    weights[len(fits) :, owners == 0] = deviations @ family.sums
    table = bonded_carbon(lambda one: radial.in_space(one, math.pi / voxels.VOXEL))[None]
    functions = sites.on_sites(
        positions, weights / np.abs(weights[0]).max(), table, radial.DISTANCE_STEP
    )

    strong = positions[np.abs(weights[0]) > 0.1 * np.abs(weights[0]).max()]
    whole = support.around_atoms([Atom(6, x, y, 0.0) for x, y in strong.tolist()])
    box = settings.support or (support.around_atoms(settings.atoms) if settings.atoms else whole)
    x, y = (
        _WORDS[parity] if np.allclose(frames[0], np.eye(2)) else "none"
        for parity in family.parities
    )
    atoms = () if "none" in (x, y) else settings.atoms
    drawn = voxels.rendered(functions, len(fits), box, whole, atoms, settings.threads)
    result = findings.result(drawn.orbitals, drawn.uncertainty, (x, y, "odd"), box, "prior")
    if settings.sample is None:
        result = replace(result, sample=Sample(), freed_maps=_freed(findings))
    unlike = "It is not quite an orbital of carbon rings." + " Give the molecule." * (
        not settings.atoms
    )
    narrowing = unlike_carbon(findings.contest.fitter, findings.outcome.refined)
    terms = [
        *fit_checks.error_terms(result, findings),
        ErrorTerm(_FLOOR),
        ErrorTerm(
            math.hypot(_PER_IMBALANCE * family.imbalance(coefficients), _OXYGEN * narrowing), unlike
        ),
        verdict.aperture_term(result, findings.observation.counts, _PER_HIDDEN),
    ]
    remarks = [*fit_checks.remarks(result, findings), Remark("note", _ASSUMED)]
    if any(
        word == "auto" and not parity
        for word, parity in zip(settings.symmetry, family.parities, strict=False)
    ):
        remarks.append(without_mirror(result))
    if better := findings.better_excluded():
        words = " ".join(_WORDS[parity] for parity in sites.sites_of(better).parities)
        remarks.append(
            Remark("fault", f"The symmetry {words} odd fits clearly better than the one given.")
        )
    return verdict.judged(
        result, Evidence(remarks, terms, fit_checks.close_rival(findings), drawn.cut_off)
    )


def _freed(findings: Findings) -> MomentumMaps:
    """On a flat molecule all sites share one factor for the light and the final state."""
    observation, parameters = findings.observation, findings.winner.solution.parameters
    table = bonded_carbon(radial.in_momentum)[None]
    site = sites.on_sites(np.zeros((1, 2)), np.ones((1, 1)), table, radial.MOMENTUM_STEP)
    sources = Placement(np.eye(3)).sources([Basis.on_atoms(site)])
    plain = replace(Parameters.plain([1.0], len(observation.maps)), blur=-1)
    fitted = replace(plain, scales=parameters.scales, final_states=parameters.final_states)
    unlit = Measurement(
        [replace(one, light=one.light[:0]) for one in observation.full.maps], observation.threads
    )
    seen, bare = (
        observation.on_grid([one.signal for one in measurement.predict(sources, own)])
        for measurement, own in ((observation.full, fitted), (unlit, plain))
    )
    factors = seen / np.where(bare > 0, bare, np.inf)
    # The factor has no peak to go by: it grows without bound towards the horizon.
    usual = seen.sum(axis=(1, 2), keepdims=True) / np.maximum(
        bare.sum(axis=(1, 2), keepdims=True), 1e-300
    )
    gains = observation.counts.dose * factors * (factors > WEAKEST * usual)
    return observation.freed_maps(findings.predictions, gains)
