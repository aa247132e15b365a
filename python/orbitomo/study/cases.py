"""The cases of each study. A case is one simulated data set, and the starts that are run on it."""

import math
from dataclasses import dataclass, replace

from orbitomo.grids import paper
from orbitomo.maps import MomentumMaps
from orbitomo.orbital import Orbital
from orbitomo.simulate import simulate
from orbitomo.trials.seeds import sample_seed

IDEAL_COUNTS = 1e12
ALL_SHELLS = 56
LOWEST_USUAL_ENERGY = 14.0  # eV; the plane-wave model is doubtful below it
PAPER_SUPPORT_SIZE = math.prod(paper.SUPPORT_VOXELS)
# The paper gives no radius for its local starts, and the result depends on it.
_LOCAL_RADII = (1e-6, 1e-2)


@dataclass(frozen=True)
class Case:
    """Ideal data on the paper's set of that many `shells`, unless a field says otherwise."""

    method: str
    shells: int
    starts: int
    max_iterations: int
    counts: float = IDEAL_COUNTS
    alpha: float = 0.0
    sample: int = 0
    """Which draw of the calibration errors. As in the paper, all α share the draws."""
    sparsity: int | None = None
    lowest_energy: float = 0.0
    radius: float = 0.0
    """Local starts lie this near to the best numerical solution, as a part of its norm."""
    traced: bool = False
    """Whether two examples are kept, with their gap and Ẽ along the way."""

    @property
    def name(self) -> str:
        """What sets it apart in a study folder, such as `cp_m7_alpha0.3_sample4`."""
        words = {
            f"counts{self.counts:.0f}": self.counts != IDEAL_COUNTS,
            f"alpha{self.alpha:g}_sample{self.sample}": self.alpha > 0,
            f"s{self.sparsity}": self.sparsity is not None,
            f"above{self.lowest_energy:g}eV": self.lowest_energy > 0,
            f"near{self.radius:g}": self.radius > 0,
            "traced": self.traced,
        }
        return "_".join([self.method, f"m{self.shells}", *filter(words.get, words)])

    def maps(self, orbital: Orbital, seed: int) -> MomentumMaps:
        """The simulated measurement."""
        energies = paper.kinetic_energies(self.shells)
        return simulate(
            orbital,
            [energy for energy in energies if energy >= self.lowest_energy],
            counts=self.counts,
            calibration_error=self.alpha,
            seed=sample_seed(seed, self.sample),
        )


@dataclass(frozen=True)
class Scope:
    """The method and the size of the studies. The defaults are the paper's."""

    method: str
    support_size: int
    starts: int = 100
    local_starts: int = 1000
    max_iterations: int = 10_000
    samples: int = 10
    shells: tuple[int, ...] = tuple(paper.SHELLS)
    alphas: tuple[float, ...] = (0.1, 0.2, 0.3, 0.6, 0.9)
    sparsities: tuple[int, ...] = (250, 500, 1000, 1500, 2000, 2500, 3000)
    """For the paper's support. They grow and shrink with it."""

    def quick(self) -> "Scope":
        """A version that takes seconds."""
        return replace(
            self,
            starts=4,
            local_starts=4,
            max_iterations=200,
            samples=1,
            shells=(7, 13),
            alphas=(0.3, 0.6),
            sparsities=(1000, 2500),
        )

    def ideal(self, shells: int) -> Case:
        return Case(self.method, shells, self.starts, self.max_iterations)

    @property
    def reference(self) -> Case:
        """The case whose least gap is the best numerical solution, to which Ẽ is taken."""
        return replace(self.ideal(ALL_SHELLS), method="cp")


def convergence(scope: Scope) -> list[Case]:
    everywhere = scope.ideal(ALL_SHELLS)
    return [
        everywhere,
        *(replace(everywhere, starts=scope.local_starts, radius=one) for one in _LOCAL_RADII),
        replace(everywhere, lowest_energy=LOWEST_USUAL_ENERGY),
    ]


def four_energies(scope: Scope) -> list[Case]:
    return [replace(scope.ideal(4), traced=True)]


def sparsity(scope: Scope) -> list[Case]:
    unlimited = scope.ideal(ALL_SHELLS)
    limits = (round(one * scope.support_size / PAPER_SUPPORT_SIZE) for one in scope.sparsities)
    return [*(replace(unlimited, sparsity=max(limit, 1)) for limit in limits), unlimited]


def shells(scope: Scope) -> list[Case]:
    return [scope.ideal(count) for count in scope.shells]


def calibration(scope: Scope) -> list[Case]:
    errors = [(alpha, sample) for alpha in scope.alphas for sample in range(scope.samples)]
    return [
        replace(ideal, alpha=alpha, sample=sample)
        for ideal in shells(scope)
        for alpha, sample in [(0.0, 0), *errors]
    ]


def counts(scope: Scope) -> list[Case]:
    return [replace(scope.ideal(7), counts=total) for total in (1e5, 1e6, IDEAL_COUNTS)]
