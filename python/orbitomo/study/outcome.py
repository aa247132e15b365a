"""What came of a case, and of all the cases of a study."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitomo.base.checks import Floats
from orbitomo.study.cases import Case
from orbitomo.trials.ground_truth import GroundTruth

SUCCESS = 0.1  # the paper's bound on Ẽ

Statistic = Callable[[Any], Any]


def _nothing() -> NDArray[Any]:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class CaseOutcome:
    """The first seven arrays have an entry for each start. `fit` has one, in the first two."""

    error: Floats
    """E, to the true orbital."""
    verdict: NDArray[np.str_] = field(default_factory=_nothing)
    error_to_best: Floats = field(default_factory=_nothing)
    """Ẽ, to the best numerical solution."""
    gap: Floats = field(default_factory=_nothing)
    iterations: NDArray[np.int64] = field(default_factory=_nothing)
    converged: NDArray[np.bool_] = field(default_factory=_nothing)
    rate: Floats = field(default_factory=_nothing)
    """The ratio of successive changes near the end."""
    nonzero: Floats = field(default_factory=_nothing)
    """One number: the share of the grid's voxels with an amplitude above zero."""
    orbitals: Floats = field(default_factory=_nothing)
    """`[example, x, y, z]` on the support, for the cases whose orbitals are used."""
    changes: NDArray[np.float32] = field(default_factory=_nothing)
    """The change at each iteration, start after start, for the cases whose curves are drawn."""
    histories: Floats = field(default_factory=_nothing)
    """`[example, gap or Ẽ, iteration]` for a traced case, NaN after the end."""

    @property
    def best(self) -> int:
        """The start with the least gap."""
        return int(self.gap.argmin())

    @property
    def examples(self) -> list[int]:
        """The start with the least gap, and the first other one, which is as random as any."""
        return [self.best, int(self.best == 0)]

    @property
    def succeeded(self) -> NDArray[np.bool_]:
        return self.error_to_best <= SUCCESS

    def curves(self) -> list[NDArray[np.float32]]:
        """`changes`, for each start."""
        return np.split(self.changes, np.cumsum(self.iterations)[:-1])


@dataclass(frozen=True, eq=False)
class FinishedStudy:
    """The finished cases of one study, in their order."""

    truth: GroundTruth
    seed: int
    outcomes: dict[Case, CaseOutcome]
    best_solution: Floats | None
    """On the support. `fit` has no use for it."""

    def values(self, name: str) -> list[Any]:
        """The different values that this field of the cases takes."""
        return list(dict.fromkeys(getattr(case, name) for case in self.outcomes))

    def where(self, **fields: Any) -> list[CaseOutcome]:
        """The outcomes of the cases with these fields."""
        return [
            outcome
            for case, outcome in self.outcomes.items()
            if all(getattr(case, name) == value for name, value in fields.items())
        ]

    def pooled(self, column: str, **fields: Any) -> NDArray[Any]:
        """One column of all the starts of the cases with these fields."""
        return np.concatenate([getattr(outcome, column) for outcome in self.where(**fields)])

    def across(
        self, name: str, column: str, reduce: Statistic = np.mean, **fields: Any
    ) -> list[float]:
        """A statistic of one column, for each value of the field `name`."""
        groups = ({**fields, name: one} for one in self.values(name))
        return [float(reduce(self.pooled(column, **group))) for group in groups]

    def sparsities(self) -> list[int]:
        """Each s. No limit is the same as the size of the support."""
        return [limit or self.truth.support_size for limit in self.values("sparsity")]
