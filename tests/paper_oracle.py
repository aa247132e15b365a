"""The paper's algorithm as it is printed: full grids, four FFTs an iteration, nothing clever."""

import numpy as np

EPSILON = 1e-8
SIGNS = {"even": 1, "odd": -1}


def project_amplitude(psi, problem):
    b = np.fft.ifftshift(problem.amplitude)
    spectrum = np.fft.fftn(psi, norm="ortho")
    q = np.abs(spectrum) ** 2
    step = (q + 2 * EPSILON) / (q + EPSILON) ** 1.5 * (q / np.sqrt(q + EPSILON) - b)
    return np.fft.ifftn(np.where(np.isnan(b), spectrum, (1 - step) * spectrum), norm="ortho")


def project_low_pass(psi, problem):
    if problem.lowpass_radius is None:
        return psi
    inside = np.fft.ifftshift(squared_frequency(psi.shape)) <= problem.lowpass_radius**2
    return np.fft.ifftn(np.fft.fftn(psi) * inside)


def project_support(psi, problem):
    return np.where(problem.support, psi, 0)


def project_sparse_real(psi, problem):
    real = psi.real.copy()
    if problem.sparsity is not None and problem.sparsity < real.size:
        smallest = np.argpartition(np.abs(real), -problem.sparsity, axis=None)[: -problem.sparsity]
        real.flat[smallest] = 0
    return real


def project_symmetry(psi, problem):
    for axis, parity in enumerate(problem.symmetry):
        if parity != "none":
            psi = (psi + SIGNS[parity] * np.flip(psi, axis)) / 2
    return psi


PROJECTIONS = (
    project_amplitude,
    project_low_pass,
    project_support,
    project_sparse_real,
    project_symmetry,
)


def shadows(psi, problem):
    """ψ after each projection in turn. The last is the next iterate."""
    chain = [psi]
    for project in PROJECTIONS:
        chain.append(project(chain[-1], problem))
    return chain[1:]


def iterate(psi, problem, iterations):
    for _ in range(iterations):
        psi = shadows(psi, problem)[-1]
    return psi


def gaps(psi, problem):
    chain = [psi, *shadows(psi, problem)]
    return np.array([np.linalg.norm(step) for step in np.diff(chain, axis=0)]) / norm(problem)


def norm(problem):
    return np.sqrt(np.nansum(problem.amplitude**2))


def squared_frequency(shape):
    """|k|² in voxels, with k = 0 at index n // 2."""
    return sum(np.ix_(*[(np.arange(size) - size // 2) ** 2 for size in shape]))
