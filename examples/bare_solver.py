"""The paper's problem on a bare grid: cyclic projections against Douglas-Rachford."""

import numpy as np

import orbitomo as ot

# Four blobs in a row, odd in y and z, on a grid whose mirror planes lie between two voxels.
x, y, z = np.ix_(*[np.arange(48) - 23.5] * 3)
row = np.exp(-((abs(x) - 2) ** 2) / 3) - np.exp(-((abs(x) - 7) ** 2) / 3)
truth = row * y * z * np.exp(-(y**2 + z**2) / 4)

# Its amplitudes on four shells; NaN elsewhere.
amplitude = 1e4 * np.abs(np.fft.fftshift(np.fft.fftn(truth, norm="ortho")))
radius = np.sqrt(sum(np.ix_(*[(np.arange(48) - 24) ** 2] * 3)))
amplitude[~np.isin(np.rint(radius), (7, 11, 15, 19))] = np.nan

support = (abs(x) < 11) & (abs(y) < 5) & (abs(z) < 5)
problem = ot.Problem(amplitude, support, symmetry=("even", "odd", "odd"), lowpass_radius=22)
for method in ("cp", "dr"):
    runs = ot.solve(problem, starts=40, method=method, max_iterations=2000, reference=truth)
    error = runs.best.error_history[-1]
    found = sum(run.error_history[-1] < 0.1 for run in runs)
    print(f"{method}: {found} of 40 starts succeed; the least gap has E = {error:.3f}")
