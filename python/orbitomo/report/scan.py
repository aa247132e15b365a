"""The page to look at a scan: one file that needs no network, and holds every slice, merged."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from orbitomo.io.outputs import write_file
from orbitomo.report.overview import Merging, scan_overview
from orbitomo.report.packing import packed_images
from orbitomo.report.style import COLOURS
from orbitomo.report.templates import fill
from orbitomo.separate.alignment import nominal_offsets
from orbitomo.spectra import Spectra

# Each takes 4/3 bytes of the page's 15 MB.
PIXELS = 10_000_000


@dataclass(frozen=True)
class Context:
    """What the page needs to write the flags of a cut."""

    inputs: str
    """The files and the flags that were given, quoted for a shell."""
    select: str | None
    """The name of the stepped axis, likewise."""
    centre: Sequence[tuple[float, float]]
    """For all scans, or for each."""
    no_horizon: str | None = None
    """Why the kinetic energies are not known."""


def write_scan_page(spectra: Spectra, context: Context, path: str | PathLike[str]) -> None:
    merging = Merging.for_room(spectra, PIXELS)
    scans = [_scan(spectra, n, merging, context) for n in range(len(spectra))]
    if (offsets := nominal_offsets(spectra)) is None or context.no_horizon:
        offsets = np.array(
            [np.mean(one["kinetic"]) - np.mean(scans[0]["kinetic"]) for one in scans]
        )
    for one, offset in zip(scans, offsets, strict=True):
        one["window"] = [end + offset for end in scans[0]["window"]]
    drawings = {"scans": scans, "select": context.select, "colours": COLOURS}
    page = fill("scan.html", spectra=spectra, context=context, drawings=drawings)
    write_file(path, page.encode())


def _scan(spectra: Spectra, index: int, merging: Merging, context: Context) -> dict[str, Any]:
    facts, values = scan_overview(spectra, index, merging)
    if context.no_horizon:
        # The axis is then E − E_F, which is the stored one or its negative.
        stored = np.array(facts["slices"])[:, :2].mean(axis=1)
        shift = np.sign(stored[-1] - stored[0]) * stored[0] - facts["kinetic"][0]
        facts |= {name: np.add(facts[name], shift).tolist() for name in ("kinetic", "window")}
        facts["momentum"] = None
    images = packed_images(values.reshape(-1, *values.shape[2:]), facts["x"], facts["y"])
    return facts | {"images": images, "centre": context.centre[index % len(context.centre)]}
