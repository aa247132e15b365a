"""The wave in which the electron leaves. It declares its own parameters."""

from dataclasses import dataclass

Channels = tuple[float, float, float, float]


@dataclass(frozen=True)
class FinalState:
    """A plane wave, and two channels whose strength and phase each map may change.

    η scales what leaves the p functions as an s wave, and ζ what comes from the s functions.
    """

    spread: float
    """Of the real and the imaginary part of each. 0 leaves the plane wave."""

    def spreads(self, has_s_functions: bool, factor: float) -> Channels:
        """For `Parameters.final_states`."""
        eta, zeta = factor * self.spread, factor * self.spread * has_s_functions
        return eta, eta, zeta, zeta

    @property
    def start(self) -> Channels:
        """At zero the loss has no slope along the imaginary parts."""
        return 0.0, self.spread / 10, 0.0, self.spread / 10


PLANE_WAVE, TWO_CHANNELS = FinalState(0.0), FinalState(1.0)
