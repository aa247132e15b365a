"""The wave in which the electron leaves. It declares its own parameters."""

from dataclasses import dataclass

Channels = tuple[float, ...]


@dataclass(frozen=True)
class FinalState:
    """M = plane wave + η · its s wave + ζ · its part from s functions + λ · the scattered wave.

    The substrate adds r times the wave that went down. Each map has its own complex η, ζ, λ and r,
    around 0, 0, 1 and 0.
    """

    name: str
    channel_spread: float = 0.0
    """Of the real and the imaginary parts of η and ζ."""
    share_spread: float = 0.0
    """Of those of λ."""
    reflection_spread: float = 0.0
    """Of those of r."""
    strength: float = 0.0
    """The factor on the atoms' potential. At 0 there is no scattered wave."""

    def spreads(self, has_s_functions: bool, factor: float) -> Channels:
        """For `Parameters.final_states`."""
        eta, share = factor * self.channel_spread, factor * self.share_spread
        zeta, reflection = eta * has_s_functions, factor * self.reflection_spread
        return eta, eta, zeta, zeta, share, share, reflection, reflection

    @property
    def start(self) -> Channels:
        """At a plane wave the loss has no slope along the imaginary parts."""
        off = 0.0 if self.strength else self.channel_spread / 10
        return 0.0, off, 0.0, off, 0.0, 0.0, 0.0, 0.0


PLANE_WAVE = FinalState("plane wave")
TWO_CHANNELS = FinalState("two channels", channel_spread=1.0)
MULTIPLE_SCATTERING = FinalState("multiple scattering", 0.3, 0.3, 0.15, strength=1.0)
FINAL_STATES = {one.name: one for one in (PLANE_WAVE, TWO_CHANNELS, MULTIPLE_SCATTERING)}
