"""Which of some candidate orbitals the maps show."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike

from orbitomo.checks import Floats
from orbitomo.maps import MomentumMaps
from orbitomo.result import Verdict
from orbitomo.sample import Sample


@dataclass(frozen=True, eq=False, repr=False)
class Identification:
    """The arrays have an entry for each of `names`."""

    names: tuple[str, ...]
    """The candidates, in the order given. Hückel orbitals come by rising energy."""
    ranking: tuple[str, ...]
    """The same, from the one that fits best alone."""
    weights: Floats
    """Each one's share of the signal. They add up to 1."""
    uncertainties: Floats
    """Of the weights, as standard deviations."""
    scores: Floats
    """How badly each fits alone, as a multiple of the best one's score."""
    sample: Sample
    """How the molecules lie: as given, or as found."""
    domain_shares: tuple[float, ...]
    azimuth_uncertainty: float
    tilt_uncertainty: float
    """Standard deviations in degrees; NaN for an angle that was not searched for."""
    verdict: Verdict
    reasons: tuple[str, ...]
    maps: MomentumMaps
    models: dict[str, MomentumMaps]
    """The maps of the best few candidates alone, best first, to compare with `maps`."""

    @property
    def best(self) -> str:
        """The name of the one that fits best alone."""
        return self.ranking[0]

    def save(self, page: str | PathLike[str]) -> None:
        """Write an HTML page with the ranking, and the maps beside those of the best candidates."""
        from orbitomo.report.identification import write_page

        write_page(self, page)

    def __repr__(self) -> str:
        return f"<Identification: {self.best}, {self.verdict}, among {len(self.names)}>"
