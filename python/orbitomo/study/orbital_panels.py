"""The paper's pictures of orbitals and of maps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from orbitomo.base.checks import Floats
from orbitomo.grids import paper
from orbitomo.grids.fourier import along_axes, fourier_matrix
from orbitomo.orbital import Orbital
from orbitomo.report.isosurface import isosurface
from orbitomo.report.plots import plot_map
from orbitomo.report.style import NEGATIVE, POSITIVE, SIGNED_COLOURS
from orbitomo.report.views import heaviest_slice
from orbitomo.study.findings import electrons
from orbitomo.study.outcome import FinishedStudy
from orbitomo.study.panels import CHANGE, ERROR_TO_BEST

_DRAWN_VOXEL = 0.2  # Å
_MOMENTA = np.linspace(-4, 4, 81)  # Å⁻¹; the lobes of valence orbitals lie within
_LEVEL = 0.2  # of the peak, for isosurfaces
_RAYS = 300
_SIGNED = LinearSegmentedColormap.from_list("signed", SIGNED_COLOURS, N=31)


def four_energies(figure: Figure, study: FinishedStudy) -> None:
    (outcome,) = study.outcomes.values()
    assert study.best_solution is not None
    figure.set_size_inches(12, 6.6)
    grid = figure.subplots(3, 5, width_ratios=(1.5, 1.4, 1, 1.2, 1))
    names = "least gap", "random start"
    for index, name, colour in zip((0, 1), names, (POSITIVE, NEGATIVE), strict=True):
        curves = outcome.curves()[outcome.examples[index]], *outcome.histories[index]
        for ax, curve, label in zip(
            grid[:, 0], curves, (CHANGE, "Gap", ERROR_TO_BEST), strict=True
        ):
            ax.plot(np.arange(len(curve)) + 1, curve, color=colour, label=name)
            ax.set(xlabel="Iteration", ylabel=label)
    grid[0, 0].set(yscale="log")
    grid[0, 0].legend(fontsize="small")
    orbitals = outcome.orbitals[1], outcome.orbitals[0], study.best_solution
    for row, values, name in zip(grid, orbitals, (*names[::-1], "best solution"), strict=True):
        sign = 1 if np.vdot(values, study.best_solution) >= 0 else -1
        _slices_and_isosurfaces(row[1:].tolist(), sign * values, name)


def counts(figure: Figure, study: FinishedStudy) -> None:
    figure.set_size_inches(3.6 * len(study.outcomes), 3.1)
    for ax, case in zip(figure.subplots(1, len(study.outcomes)), study.outcomes, strict=True):
        shown = case.maps(study.truth.orbital, study.seed)[2]
        plot_map(shown, ax)
        ax.set_title(f"{electrons(case.counts)} in all maps\n{shown.kinetic_energy:.3g} eV")


def _slices_and_isosurfaces(axes: list[Axes], values: Floats, name: str) -> None:
    """A slice of ψ and of ψ̂, and their isosurfaces."""
    padded = np.pad(values, 1)
    x, y, z = map(paper.centred_axis, padded.shape)
    coarse = Orbital(padded, x, y, z)
    fine = coarse.resample(_DRAWN_VOXEL)
    transform = along_axes(padded, (fourier_matrix(_MOMENTA, axis) for axis in coarse.axes))
    # With mirrors ψ̂ is real or imaginary. Without, this shows its larger part.
    spectrum = max(transform.real, transform.imag, key=lambda part: float(np.sum(part**2)))
    fields = (
        (fine.values, fine.axes, r"\psi", "", "Å"),
        (spectrum, (_MOMENTA,) * 3, r"\hat\psi", "k_", "Å$^{-1}$"),
    )
    for place, (field, (x, y, z), symbol, k, unit) in enumerate(fields):
        upper = len(z) // 2
        index = upper + heaviest_slice(field[:, :, upper:], 2)
        peak = np.abs(field).max()
        cut, solid = axes[place], axes[place + 2]
        cut.pcolormesh(x, y, field[:, :, index].T, cmap=_SIGNED, vmin=-peak, vmax=peak)
        cut.set(xlabel=f"${k}x$ ({unit})", ylabel=f"${k}y$ ({unit})", aspect="equal")
        cut.set_title(f"${symbol}$ at ${k}z$ = {z[index]:.1f} {unit}", size=10)
        solid.imshow(isosurface(field, (x, y, z), _LEVEL, _RAYS))
        solid.set_title(f"${symbol}$, {name}", size=10)
        solid.set_axis_off()
