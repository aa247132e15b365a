"""A first answer after a small change of the maps: only the earlier hypothesis, fitted again."""

from typing import NamedTuple

import numpy as np

from orbitomo.base.blas import serial_blas
from orbitomo.fitting.atomic_priors import Theory, weights_of
from orbitomo.fitting.fitter import Fitter, Freedom, Hypothesis
from orbitomo.fitting.placement import Placements
from orbitomo.gridding import voxels
from orbitomo.gridding.support import around_atoms
from orbitomo.maps import MomentumMaps
from orbitomo.measurement.binning import COARSEST_WITH_BLUR
from orbitomo.measurement.dataset import Dataset
from orbitomo.measurement.discrepancy import Discrepancy
from orbitomo.measurement.final_state import FINAL_STATES
from orbitomo.molecule import Molecule
from orbitomo.molecule.bend import Bend
from orbitomo.orbital import Orbital
from orbitomo.result import Result
from orbitomo.sample import Sample

_STEPS = 2


class Draft(NamedTuple):
    """It has met no rival, and so has no verdict."""

    orbital: Orbital
    model: MomentumMaps


@serial_blas()
def draft_from(
    earlier: Result, maps: MomentumMaps, molecule: Molecule, sample: Sample | None
) -> Draft:
    """With the level, the bend and the final state of a result on the same `molecule`."""
    fit, fitter = earlier.fit, Fitter(Dataset.of(maps, None, COARSEST_WITH_BLUR), Freedom())
    assert fit is not None
    level = Theory.fixed(molecule, next(a for a in molecule.levels if a.name == earlier.level))
    prior = level.wide() if earlier.departure > earlier.diagnostics.departure_limit else level.tight
    bend, weights = Bend(*fit.parameters["bend"].tolist()), fit.parameters["weights"]
    start = prior.nearest(weights) if len(weights) == len(level.members) == 1 else np.ones(1)
    ways = Placements.of(molecule, maps[0].turn).given(sample or earlier.sample)
    starts = [(Hypothesis((level,), way), np.ones((1, 1))) for way in ways]
    rough = fitter.search(starts, k_excess=float(fit.parameters["k_excess"][0]))[0]
    begun = rough.restarted((prior, start * rough.coefficients[0][0]))
    begun = begun.under(final_state=FINAL_STATES[earlier.final_state], bend=bend)
    (refined,) = fitter.refine([begun], match_scales=True, steps=_STEPS)
    (found,) = fitter.polish([refined], Discrepancy(fit.model_error, fit.correlated_pixels), _STEPS)
    atoms = molecule.bent_atoms(bend)
    functions = molecule.functions.in_space(weights_of(found)[:1], voxels.VOXEL, bend)
    box = around_atoms(atoms, hydrogens=True)
    orbital = voxels.rendered(functions, 1, box, box, atoms, None).orbitals[0]
    return Draft(orbital, fitter.dataset.model_maps(found.sources, found.solution.parameters))
