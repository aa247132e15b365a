"""From weights on sites to the orbital, its verdict, and maps for the paper's method."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.fitting import lattices, sites
from orbitomo.fitting.ensemble import Ensemble
from orbitomo.fitting.fitter import Fitted
from orbitomo.fitting.pattern import Pattern, on_common_sites
from orbitomo.fitting.placement import Placement
from orbitomo.gridding import support, voxels
from orbitomo.maps import MomentumMaps
from orbitomo.measurement.model import Basis, Measurement
from orbitomo.orbital import Atom
from orbitomo.prepare.polarisation import WEAKEST
from orbitomo.reconstruct import fit_checks, judging
from orbitomo.reconstruct.findings import RIVALS_KEPT, Findings
from orbitomo.reconstruct.plane_wave_checks import without_mirror
from orbitomo.reconstruct.settings import Settings
from orbitomo.result import Result
from orbitomo.sample import Sample
from orbitomo.verdict import instrument, specimen
from orbitomo.verdict.evidence import ErrorTerm, Remark, Rival
from orbitomo.verdict.hemispheres import other_hemispheres

_WORDS = {1: "even", -1: "odd", 0: "none"}
# As the error E. Two states of opposite parity give the maps of their lopsided sum.
_LOPSIDED = 0.06
_ASSUMED = (
    "Without the molecule, the fit assumes a π orbital on carbon atoms. A scattered σ orbital can "
    "pass for one. Give the molecule to rule that out."
)


def result_on_sites(findings: Findings, ensemble: Ensemble) -> Result:
    """The ensemble's mean on voxels, with its verdict."""
    settings, winner = findings.settings, findings.winner
    family, frame = sites.sites_of(winner), _frame(winner, settings)
    mean = ensemble.mean.turned(frame)
    rivals = [
        sites.pattern_of(fit).turned(_frame(fit, settings))
        for fit in findings.outcome.rivals[:RIVALS_KEPT]
    ]
    members = [one.turned(frame) for one in ensemble.patterns] * (len(ensemble.members) > 1)
    deviations = [one.turned(frame) for one in _deviations(winner)]
    positions, weights = on_common_sites([mean, *rivals, *members, *deviations])
    count = len(weights) - len(deviations)
    weights[:count] /= np.abs(weights[:count]).max(axis=(1, 2), keepdims=True)
    weights[count:] *= mean.norm / np.abs(mean.weights).max()

    strong = positions[np.abs(weights[0, 0]) > 0.1]
    whole = support.around_atoms([Atom(6, x, y, 0.0) for x, y in strong.tolist()])
    box = settings.support or (support.around_atoms(settings.atoms) if settings.atoms else whole)
    x, y = (_WORDS[parity * np.allclose(frame, np.eye(2))] for parity in family.parities)
    z = "none" if any(family.bend) else "odd"
    atoms = () if "none" in (x, y) else settings.atoms
    functions = sites.in_space(positions, weights, voxels.VOXEL, family.bend)
    drawn = voxels.rendered(functions, count, box, whole, atoms, settings.threads)
    shown, drawn_members = drawn.orbitals[: 1 + len(rivals)], drawn.orbitals[1 + len(rivals) :]
    own = sites.pattern_of(winner)
    blocks = {"sites": own.positions, "weights": own.weights, "parities": np.array(family.parities)}
    result = findings.result(shown, drawn.uncertainty, (x, y, z), box, "prior", **blocks)
    terms = _error_terms(result, findings, ensemble)
    variance = drawn.uncertainty**2
    for share, member in zip(ensemble.shares, drawn_members, strict=False):
        variance += share * (member.values - result.orbital.values) ** 2
    result = replace(result, uncertainty=np.sqrt(variance))
    if settings.sample is None:
        result = replace(result, sample=Sample(), freed_maps=_freed(findings))
    remarks = [Remark("note", _ASSUMED)]
    pairs = zip(settings.symmetry, family.parities, strict=False)
    if ("auto", 0) in pairs and mean.lopsidedness > _LOPSIDED:
        remarks.append(without_mirror(result))
    if any(family.bend):
        text = (
            f"The molecule is bent, with a radius of about {1 / max(family.bend):.0f} Å. The maps "
            "cannot show whether its ends point up or down."
        )
        remarks.append(Remark("note", text))
    evidence = fit_checks.evidence_of(
        result, findings, "sites", _rivals(findings), [terms], remarks
    )
    return judging.with_verdict(result, evidence, drawn.cut_off)


def _rivals(findings: Findings) -> Iterator[Rival]:
    baseline, winner = findings.baseline, findings.outcome.winner
    yield from fit_checks.other_orbitals(findings, lambda fit: [sites.distance(fit, winner)])
    if fit := findings.best_excluded():
        words = [*(_WORDS[parity] for parity in sites.sites_of(fit).parities), "odd"]
        yield fit_checks.with_symmetry(words, baseline.lead_of(fit))
    if findings.settings.sample is None:
        remedy = 'Give the molecule, and fit with sample="auto" (--sample auto).'
        yield from specimen.nearby_layer(baseline, remedy)
    if not findings.shows_laboratory:
        yield from other_hemispheres(findings.dataset, 1 + winner.solution.parameters.k_excess)
    yield from instrument.other_k_scale(baseline, lattices.like(baseline.fit), sites.distance)


def _frame(fit: Fitted, settings: Settings) -> Floats:
    """With a sample, the orbital is in the molecule's frame. Without, it is in that of the maps."""
    is_aligned = np.allclose(fit.hypothesis.placement.first, np.eye(3))
    if settings.sample or (is_aligned and any(sites.sites_of(fit).parities)):
        return np.eye(2)
    return fit.placement.first[:2, :2]


def _deviations(fit: Fitted) -> list[Pattern]:
    """Changes of the weights by one standard deviation, for an orbital of norm 1."""
    family, pattern, posterior = sites.sites_of(fit), sites.pattern_of(fit), fit.solution.posterior
    assert posterior is not None
    own = family.sums.any(axis=1)
    coefficients = fit.coefficients[0][own]
    across = np.eye(len(coefficients)) - np.outer(coefficients, coefficients) / max(
        float(coefficients @ coefficients), 1e-300
    )
    changes = voxels.principal_deviations(across @ posterior.covariance[np.ix_(own, own)] @ across)
    return [
        Pattern.of_carbons(pattern.positions, one @ family.sums[own] / pattern.norm)
        for one in changes[: voxels.DIRECTIONS]
    ]


def _error_terms(result: Result, findings: Findings, ensemble: Ensemble) -> dict[str, ErrorTerm]:
    winner, pattern = findings.winner, sites.pattern_of(findings.winner)
    family = sites.sites_of(winner)
    narrowing = float(np.linalg.norm(pattern.narrowings) / np.linalg.norm(pattern.weights))
    unlike = "It is not quite an orbital of carbon rings. Give the molecule."
    return {
        "posterior": judging.posterior_term(judging.voxel_spread(result)),
        "departure": ErrorTerm(family.imbalance(winner.coefficients[0]), unlike),
        "other elements": ErrorTerm(narrowing, unlike),
        "rivals": ErrorTerm(
            ensemble.spread, "Other sets of atoms fit about as well. Give the molecule."
        ),
        "off lattice": ErrorTerm(float(family.is_off_lattice), unlike),
    }


def _freed(findings: Findings) -> MomentumMaps:
    """On a flat molecule all sites share one factor for the light and the final state."""
    dataset, parameters = findings.dataset, findings.winner.solution.parameters
    site = sites.in_momentum(np.zeros((1, 2)), np.ones((1, 1, 1)))
    sources = Placement(np.eye(3)).sources([[Basis.on_atoms(site)]])
    plain = replace(sources.plain([1.0], len(dataset.maps)), blur=-1)
    fitted = replace(plain, scales=parameters.scales, final_states=parameters.final_states)
    unlit = Measurement(
        [replace(one, light=one.light[:0], signs=[]) for one in dataset.full.maps], dataset.threads
    )
    seen, bare = (
        dataset.on_grid([one.signal for one in measurement.predict(sources, own)])
        for measurement, own in ((dataset.full, fitted), (unlit, plain))
    )
    factors = seen / np.where(bare > 0, bare, np.inf)
    # The factor has no peak to go by: it grows without bound towards the horizon.
    usual = seen.sum(axis=(1, 2), keepdims=True) / np.maximum(
        bare.sum(axis=(1, 2), keepdims=True), 1e-300
    )
    gains = dataset.counts.dose * factors * (factors > WEAKEST * usual)
    return dataset.freed_maps(findings.predictions, gains)
