"""Saving a figure as a small PNG file."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from orbitomo.io.outputs import write_file

_DOTS_PER_INCH = 96
_COLOURS = 255  # a palette takes a third of the bytes, and plots look the same


@contextmanager
def picture(path: Path) -> Iterator[Figure]:
    """Yield an empty figure, and write it to `path` once it is drawn."""
    figure, drawn, small = Figure(layout="constrained"), BytesIO(), BytesIO()
    yield figure
    figure.savefig(drawn, format="png", dpi=_DOTS_PER_INCH)
    image = Image.open(drawn).convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
    image.save(small, format="png", optimize=True)
    write_file(path, small.getvalue())
