"""Results built from a known orbital, so that these tests need no solver."""

from dataclasses import replace
from functools import cache

import numpy as np

from orbitomo import MomentumMaps, Result
from orbitomo.data import pentacene_homo
from orbitomo.grids import paper
from orbitomo.result import Candidate, Diagnostics, Fit, Search
from orbitomo.simulate import simulate

HOSTILE = '</script><script>window.ran=1</script><b>"; -- $\\frac$ &amp; {{ 7 }}<!--'


@cache
def pentacene():
    """A result of the size that `fit` gives, with seven noisy maps."""
    return result_of(pentacene_homo().resample(0.27), paper.kinetic_energies(7))


@cache
def tiny():
    """A result of a few kilobytes, with something in every field."""
    coarse = pentacene_homo().resample(1.5)
    x, y, z = (axis[2:-2] for axis in coarse.axes)
    core = replace(coarse, values=coarse.values[2:-2, 2:-2, 2:-2], x=x, y=y, z=z)
    whole = result_of(core, [13.1, 16.5])
    maps, model = (MomentumMaps(map(_thinned, part)) for part in (whole.maps, whole.model))
    return replace(whole, maps=MomentumMaps(maps, ["Kept every sixth pixel."]), model=model)


def with_level(result):
    """As a fit on atoms has it."""
    blocks = {"coefficients": np.array([1.0, 0.1]), "final_states": np.eye(2, 8)}
    return replace(
        result,
        level="HOMO",
        level_source="GFN2-xTB",
        level_orbitals=(replace(result.orbital, title="HOMO"),),
        departure=0.03,
        final_state="multiple scattering",
        bend=0.4,
        diagnostics=replace(
            result.diagnostics,
            bend_uncertainty=0.05,
            bend_has_sign=True,
            weaker_errors=((0.02, 0.2),),
            theory_share=0.6,
        ),
        fit=Fit("the theory's HOMO, tight", blocks, blocks, np.eye(2), 210.0, -1.0, 0.1, 12.0),
    )


def result_of(orbital, energies, counts=1e6):
    rng = np.random.default_rng(0)
    maps, ideal = simulate(orbital, energies, counts=counts), simulate(orbital, energies)
    unit = counts / sum(np.nansum(one.intensity) for one in ideal)
    model = MomentumMaps(replace(one, intensity=unit * one.intensity) for one in ideal)
    rival = replace(orbital, values=orbital.values * np.cos(orbital.x / 3)[:, None, None])
    steps = np.arange(100)
    return Result(
        orbital=orbital,
        symmetry=("even", "odd", "odd"),
        verdict="reliable",
        reasons=("The model fits the maps to their noise.", "No other orbital comes close."),
        diagnostics=Diagnostics(0.09, 0.1, 0.08, 0.6, 0.7, "data", False, (1.0,) * len(maps)),
        uncertainty=0.02 * np.abs(orbital.values) + 1e-4,
        maps=maps,
        model=model,
        search=Search(
            np.maximum(rng.normal(0.012, 0.01, 100), 0.01),
            tuple(np.exp(-steps / pace) for pace in (6, 8, 11)),
            (Candidate(orbital, 0.01), Candidate(rival, 0.016)),
        ),
        settings={
            "method": "fit",
            "support": (15.0, 6.4, 5.4),
            "symmetry": ("even", "odd", "odd"),
            "starts": 100,
            "seed": 0,
        },
        estimated=("support",),
        version="0.1.0",
    )


def with_text(result, text):
    """`result` with `text` in every place where a user's words can reach it."""
    return replace(
        result,
        orbital=replace(result.orbital, title=text),
        reasons=(text,),
        maps=MomentumMaps((replace(one, name=text) for one in result.maps), [text]),
        settings={**result.settings, "prior": text},
        command=text,
    )


def _thinned(one):
    return replace(one, intensity=one.intensity[::6, ::6], kx=one.kx[::6], ky=one.ky[::6])
