"""Waves that Igor Pro saved in HDF5, with their scaling in attributes."""

import h5py
import numpy as np

from orbitomo.io.formats.igor_wave import wave_axis
from orbitomo.io.formats.notes import with_note
from orbitomo.io.formats.plain_hdf5 import chosen_dataset
from orbitomo.io.hdf5 import all_datasets, as_text
from orbitomo.io.stack import Stack


def is_igor_hdf5(root: h5py.Group) -> bool:
    """Whether some dataset has Igor's attributes."""
    marks = ("IGORWaveType", "IGORWaveScaling")
    return any(mark in node.attrs for node in all_datasets(root).values() for mark in marks)


def igor_hdf5_stack(root: h5py.Group, wanted: str | None) -> Stack:
    """The wave. Its first scaling and its first unit are those of the values, not of an axis."""
    wave = chosen_dataset(root, wanted)
    scalings = np.reshape(wave.attrs.get("IGORWaveScaling", ()), (-1, 2))[1:].tolist()
    units = [as_text(unit) for unit in np.ravel(wave.attrs.get("IGORWaveUnits", ()))[1:]]
    names = [as_text(name) for name in np.ravel(wave.attrs.get("IGORWaveDimensionLabels", ()))]
    axes = []
    for n, size in enumerate(wave.shape):
        step, start = scalings[n] if n < len(scalings) else (1, 0)
        unit, name = ("".join(texts[n : n + 1]) for texts in (units, names))
        axes.append(wave_axis(n, size, start, step, unit, name))
    note = as_text(wave.attrs.get("IGORWaveNote"))
    return with_note(Stack(tuple(axes), wave.__getitem__), note)
