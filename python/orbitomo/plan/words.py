"""A plan for further maps, in words."""

from orbitomo.light import Light
from orbitomo.plan.estimates import Estimate, Plan

# A gain that leaves more than this part of E is within what E varies by from noise to noise.
_LITTLE = 0.85


def next_step(found: Plan) -> list[str]:
    """The map that adds most, and what to expect of it."""
    best = found.additions[0]
    before, after = f"{found.present_error:.3f}", f"{best.error:.3f}"
    lines = [f"Measure next: {maps_in_words(best)}."]
    if before == after:
        lines.append(f"That should leave the error E at about {before}.")
    else:
        lines.append(f"That should take the error E from about {before} to {after}.")
    if best.error > _LITTLE * found.present_error:
        lines.append("No single map on offer will change this orbital much.")
    return lines


def maps_in_words(one: Estimate) -> str:
    """Such as "hν = 40, 60 eV (p, incidence 60°, azimuth 0°)"."""
    by_light: dict[Light | None, list[str]] = {}
    for energy, light in zip(one.photon_energies or one.kinetic_energies, one.lights, strict=True):
        by_light.setdefault(light, []).append(f"{energy:.4g}")
    kind = "hν" if one.photon_energies else "E_kin"
    return "; ".join(
        f"{kind} = {', '.join(energies)} eV" + f" ({light})" * bool(light)
        for light, energies in by_light.items()
    )
