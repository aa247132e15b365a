"""What a separation says of itself."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from orbitomo.base.checks import Floats
from orbitomo.separate.alignment import disagreements, nominal_offsets
from orbitomo.separate.motion import LineMotion
from orbitomo.separate.search import Found, confused, strengths
from orbitomo.spectra import Spectra

# The lines fit badly if they miss this part of the signal, beyond its noise.
_MOST_MISFIT = 0.1
_LEAST_NOTED = 0.01  # eV, of a move


def warnings(
    spectra: Spectra, found: Found, peaks: Sequence[int], paths: Floats | None
) -> Iterator[str]:
    """Why the maps of these peaks may be wrong."""
    fit, lines = found.fit, found.fit.lines
    places = [lines.outline(n)[0] for n in range(len(lines.places))]
    yield from disagreements(spectra, np.array(lines.offsets))
    when = "" if paths is None else " at some steps"
    for a, b in (pairs := confused(fit, paths)):
        low, high = sorted((places[a], places[b]))
        yield (
            f"The peaks at {low:.2f} and {high:.2f} eV cannot be told apart{when}: their lines "
            "are too much alike, so each map holds some of the other. Ask for fewer peaks, and fit "
            "that map with orbitals=2, or use identify."
        )
    if not (pairs or found.needed):
        yield (
            f"The {len(places)} peaks cannot be told apart: {len(places) - 1} would fit as well. "
            "Ask for fewer, or count more electrons."
        )
    electrons = strengths(fit).sum(axis=0)
    for n in peaks:
        if electrons[n] <= 0:
            yield f"The peak at {places[n]:.2f} eV is a dip, and no state. Ask for fewer peaks."
    if not lines.terms:
        low, high = spectra[0].kinetic_energy[[0, -1]]
        yield (
            f"The scan from {low:.2f} to {high:.2f} eV holds only the top of the peak. Its flanks "
            "are missing, so the background cannot be told from it, and stays in the map. Scan "
            "at least one line width beyond the peak on each side."
        )
    misfit = math.sqrt(max(fit.cost - found.noise * fit.freedom, 0) / fit.misfit.power)
    if misfit > _MOST_MISFIT:
        yield (
            f"The lines miss {misfit:.0%} of the spectra, beyond the noise. There may be more "
            "peaks, a band that disperses, or scans whose energy scales disagree."
        )


def notes(spectra: Spectra, found: Found, peaks: Sequence[int], curvature: float) -> Iterator[str]:
    """What was found beside the peaks."""
    lines = found.fit.lines
    if lines.edge:
        yield f"A Fermi edge lies at {lines.edge.level:.2f} eV."
    for n in set(range(len(lines.places))) - set(peaks):
        yield f"A peak near {lines.places[n]:.2f} eV, outside the scan, was taken as background."
    if len(spectra) > 1 and (nominal := nominal_offsets(spectra)) is not None:
        error = np.abs(lines.offsets - nominal).max()
        if round(error, 2):
            yield f"The scans were aligned, by up to {error:.2f} eV beyond their photon energies."
    if lines.broadening:
        factor = max(lines.broadening) / min(lines.broadening)
        yield f"The line widths differ among the scans, by up to a factor of {factor:.2f}."
    if curvature:
        yield f"The energy scale varies by {curvature:.2f} eV over the detector, and was levelled."


def on_motion(motion: LineMotion | None, peaks: Sequence[int], *, followed: bool) -> Iterator[str]:
    """What moves from step to step."""
    if motion is None or not motion.paths.any():
        return
    background, own = motion.paths[:, -1:], motion.paths[:, peaks]
    if (shift := np.ptp(background)) >= _LEAST_NOTED and (motion.early or motion.lines.edge):
        yield f"The whole spectrum shifts by up to {shift:.2f} eV."
        own = own - background
    for state, move in enumerate(np.ptp(own, axis=0), start=1):
        if move >= _LEAST_NOTED:
            yield f"State {state} moves by up to {move:.2f} eV of its own."
    yield (
        "The lines follow that, and the spectra are shown with it taken out."
        if followed
        else "This folder was begun with lines that stand still. To follow them, add --force."
    )
