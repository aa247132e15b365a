"""Orbitals on voxels: Fourier sums, the paper's grid, and the error E."""
