"""The tables of a deconvolution, and the names of its files."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from orbitomo.identification import Deconvolution, Evolution, Line
from orbitomo.io.outputs import FIGURE_SUFFIXES
from orbitomo.report.tables import with_error

Row = Sequence[str | float]

PAGE = "identification.html"  # in a folder
PAGE_SUFFIXES = (".html", ".htm")
SUFFIXES = (*PAGE_SUFFIXES, *FIGURE_SUFFIXES, ".csv", ".h5")
_BESIDE = {
    "weights": ".csv",
    "peaks": "_peaks.csv",
    "maps": "_maps.csv",
    "steps": "_steps.csv",
    "stored": "_fit.h5",
}


def files_beside(page: Path) -> dict[str, Path]:
    """Those that a page may have. Any other output stands alone."""
    if page.suffix.casefold() in SUFFIXES[len(PAGE_SUFFIXES) :]:
        return {}
    return {part: page.with_name(page.stem + ending) for part, ending in _BESIDE.items()}


def energy_name(found: Deconvolution) -> str:
    """That of the axis of all plots."""
    return "Binding energy" if found.reference else "Kinetic energy"


def energy_scale(found: Deconvolution) -> str:
    """In a sentence, with what would give a better one."""
    if found.reference == "Fermi level":
        return "Binding energies count from the Fermi level."
    if found.reference:
        return (
            "Binding energies count from the vacuum level. A work function gives the Fermi level."
        )
    return "Energies are kinetic ones in the first scan. Binding energies need its photon energy."


def line_headings(found: Deconvolution) -> list[str]:
    return [f"{energy_name(found).split()[0]} (eV)", "FWHM (eV)", "Occupation", "Electrons"]


def line_cells(found: Deconvolution, line: Line) -> list[str]:
    if math.isnan(line.kinetic_energy):
        return []
    return [
        with_error(found.on_axis(line.kinetic_energy), line.energy_uncertainty),
        with_error(line.width, line.width_uncertainty),
        with_error(line.occupation, line.occupation_uncertainty),
        f"{line.area:.3g} ± {line.area_uncertainty / abs(line.area):.1%}",
    ]


def weights_table(found: Deconvolution) -> Iterator[Row]:
    def each(words: str) -> list[str]:
        return [words + name for name in found.names]

    yield [
        *("kinetic_energy", *found.names, "background", *each("uncertainty of ")),
        *("binding_energy", *each("PDOS of "), *each("uncertainty of PDOS of ")),
    ]
    electrons = found.energies, found.weights, found.background, found.uncertainties
    states = found.binding_energies, found.pdos, found.pdos_uncertainties
    yield from np.vstack([*electrons, *states]).T.tolist()


def peaks_table(found: Deconvolution) -> Iterator[Row]:
    yield ["candidate", "share", *Line._fields]
    for name, share, line in zip(found.names, found.shares, found.lines, strict=False):
        yield [name, share, *line]


def maps_table(found: Deconvolution, energies: Sequence[float]) -> Iterator[Row]:
    """The measured pixels of each scan that reaches these energies, as `maps_at` takes them."""
    yield ["scan", "kinetic_energy", "binding_energy", "kx", "ky", "data", "model", "residual"]
    for scan, own in enumerate(found.slices):
        for energy in energies:
            if scan and not own.reaches(found.on_axis(energy)):
                continue
            first, *_ = maps = found.maps_at(energy, scan)
            binding = found.reference_energy + own.offset - first.kinetic_energy
            pixels = [*np.meshgrid(first.kx, first.ky, indexing="ij"), *(m.intensity for m in maps)]
            for row in np.array(pixels)[:, np.isfinite(first.intensity)].T.tolist():
                yield [scan + 1, first.kinetic_energy, binding, *row]


def steps_table(found: Deconvolution, along: Evolution) -> Iterator[Row]:
    columns = {
        "": along.populations,
        "uncertainty of ": along.population_uncertainties,
        "kinetic energy of ": along.peak_energies,
        "binding energy of ": found.reference_energy - along.peak_energies,
        "uncertainty of energy of ": along.peak_energy_uncertainties,
    }
    yield [along.steps.label, *(words + name for words in columns for name in found.names)]
    yield from np.column_stack([along.steps.values, *columns.values()]).tolist()
