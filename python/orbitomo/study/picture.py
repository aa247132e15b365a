"""Saving a figure as a small PNG file."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from orbitomo.io.atomic import atomic_path

_DOTS_PER_INCH = 96
_COLOURS = 255  # a palette takes a third of the bytes, and plots look the same


@contextmanager
def picture(path: Path) -> Iterator[Figure]:
    """Yield an empty figure, and write it to `path` once it is drawn."""
    figure, buffer = Figure(layout="constrained"), BytesIO()
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        yield figure
        figure.savefig(buffer, format="png", dpi=_DOTS_PER_INCH)
        image = Image.open(buffer).convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
        image.save(file, format="png", optimize=True)
