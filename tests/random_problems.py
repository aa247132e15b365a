"""Small seeded problems that cover the kinds of grid, mask, symmetry and data."""

import numpy as np

import orbitomo as ot
import paper_oracle


def random_problem(seed, *, sparse=None):
    """A problem and a complex start on its whole grid."""
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(9, 19, 3))
    symmetry = tuple(str(word) for word in rng.choice(["even", "odd", "none"], 3))
    support = _support(rng, shape, symmetry)
    blank = ot.Problem(np.ones(shape), support, None, symmetry, None)
    truth = paper_oracle.project_symmetry(rng.normal(size=shape) * support, blank)
    amplitude = 10 ** rng.uniform(1, 3.5) * np.abs(np.fft.fftshift(np.fft.fftn(truth))) / 10
    radius = np.rint(np.sqrt(paper_oracle.squared_frequency(shape)))
    amplitude[~np.isin(radius, rng.choice(10, 5, replace=False))] = np.nan
    if rng.random() < 0.7:  # noise and holes, which spare some mirrors or none
        spared = (rng.random(3) < 0.5) & (rng.random() < 0.6)
        varied = np.where(spared, 1, shape)
        holes = rng.random(varied) < rng.choice([0, 0.2])
        amplitude *= np.where(holes, np.nan, rng.uniform(0.7, 1.3, varied))
    sparse = rng.random() < 0.5 if sparse is None else sparse
    # A multiple of eight or not, but away from the voxels that a parity keeps at zero.
    sparsity = int(np.count_nonzero(truth) * rng.uniform(0.4, 0.8)) if sparse else None
    lowpass = None if rng.random() < 0.2 else rng.uniform(4, 10)
    start = 50 * (rng.normal(size=shape) + 1j * rng.normal(size=shape))
    return ot.Problem(amplitude, support, sparsity, symmetry, lowpass), start


def _support(rng, shape, symmetry):
    support = np.zeros(shape, dtype=bool)
    box = []
    for size, parity in zip(shape, symmetry, strict=True):
        low, high = rng.integers(0, size // 2 - 1, 2)
        box.append(slice(low, size - (high if parity == "none" else low)))
    support[tuple(box)] = True
    support &= rng.random(shape) > rng.choice([0, 0.05])
    for axis, parity in enumerate(symmetry):
        if parity != "none":
            support = support & np.flip(support, axis)
    return support
