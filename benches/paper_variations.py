"""What the paper leaves open, varied one thing at a time, on its sets of few shells.

    python benches/paper_variations.py [another_pentacene_homo.cube]

docs/studies.md explains what it prints. It takes a few minutes on one core.
"""

import sys
from dataclasses import replace

import numpy as np

import orbitomo as ot
from orbitomo.data import pentacene_homo
from orbitomo.gridding import casting
from orbitomo.grids import paper
from orbitomo.grids.fourier import on_paper_grid
from orbitomo.grids.metrics import distance
from orbitomo.measurement.binning import count_electrons
from orbitomo.study.cases import IDEAL_COUNTS
from orbitomo.trials.ground_truth import GroundTruth

STARTS = 100
VOXELS = np.indices((paper.GRID_SIZE,) * 3) - paper.GRID_SIZE // 2
LENGTHS = np.linalg.norm(VOXELS, axis=0)


def maps_of(truth, shells):
    return ot.simulate(truth.orbital, paper.kinetic_energies(shells), counts=IDEAL_COUNTS)


def cast(truth, shells, **options):
    return casting.cast(maps_of(truth, shells), truth.support, truth.symmetry, **options)


def with_amplitude(problem, amplitude):
    scaled = amplitude * casting.NORM / np.sqrt(np.nansum(amplitude**2))
    return ot.Problem(scaled, problem.support, symmetry=problem.symmetry)


def with_thickness(truth, shells, thickness):
    """As `cast`, but with shells that are this many voxels thick."""
    counts, amplitude = count_electrons(maps_of(truth, shells)), np.full(LENGTHS.shape, np.nan)
    for index, radius in enumerate(paper.SHELLS[shells]):
        shell = np.abs(LENGTHS - radius) < thickness / 2
        signal, exposure, _ = casting._on_shell(
            counts, index, radius, VOXELS[:, shell], truth.symmetry
        )
        amplitude[shell] = np.sqrt(signal / np.where(exposure > 0, exposure, np.nan))
    return with_amplitude(cast(truth, shells), amplitude)


def without_casting(truth, shells):
    """Each voxel of a shell has the amplitude of the orbital's own DFT."""
    problem = cast(truth, shells)
    exact = np.abs(np.fft.fftshift(np.fft.fftn(on_paper_grid(truth.orbital).values)))
    return with_amplitude(problem, np.where(np.isnan(problem.amplitude), np.nan, exact))


def from_whole_grid(problem):
    """Runs from complex Gaussian noise on all voxels, with the norm of b."""
    generator = np.random.default_rng(0)
    for _ in range(STARTS):
        noise = generator.normal(size=(*LENGTHS.shape, 2)).view(np.complex128)[..., 0]
        yield ot.solve(problem, start=noise * (casting.NORM / np.linalg.norm(noise)))[0]


def long_axis_along_x(orbital):
    extent = np.ptp([atom[1:] for atom in orbital.atoms], axis=0)
    if extent[0] >= extent[1]:
        return orbital
    return replace(
        orbital, values=orbital.values.swapaxes(0, 1), x=orbital.y, y=orbital.x, atoms=()
    )


def variations(truth, others, shells):
    """The name, the true orbital and the runs of each."""
    usual, highest = cast(truth, shells), paper.SHELLS[shells][-1] + 0.5
    yield "as in the study", truth, ot.solve(usual, STARTS)
    for thickness in (0.5, 2):
        problem = with_thickness(truth, shells, thickness)
        yield f"shells {thickness} voxels thick", truth, ot.solve(problem, STARTS)
    # At 13 shells the study agrees with the paper, which only tests the thickness.
    if shells == 13:
        return
    yield "another seed", truth, ot.solve(usual, STARTS, seed=1)
    yield "no casting", truth, ot.solve(without_casting(truth, shells), STARTS)
    problem = cast(truth, shells, lowpass_radius=highest)
    yield "low pass at the highest shell", truth, ot.solve(problem, STARTS)
    for other in others:
        yield other.orbital.title, other, ot.solve(cast(other, shells), STARTS)
    yield "starts on the whole grid", truth, list(from_whole_grid(usual))


def main():
    orbitals = pentacene_homo(), *(long_axis_along_x(ot.read_cube(path)) for path in sys.argv[1:])
    ours, *others = (GroundTruth.of(one, paper.SUPPORT_VOXELS) for one in orbitals)
    print("m, variation: least E, E of the least gap, starts with E < 0.1, mean iterations")
    for shells in (13, 7, 4):
        for name, truth, runs in variations(ours, others, shells):
            values = on_paper_grid(truth.orbital).values
            errors = np.array([distance(run.psi, values) for run in runs])
            chosen = errors[np.argmin([run.gap for run in runs])]
            iterations = np.array([run.iterations for run in runs])
            print(
                f"{shells}, {name}: {errors.min():.3f}, {chosen:.3f}, {(errors < 0.1).sum()}, "
                f"{iterations.mean():.0f} ± {iterations.std() / np.sqrt(len(runs)):.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
