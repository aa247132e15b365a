"""The colours, labels and wording that the figures and the page share."""

import re

# Blue against orange, and viridis, which only gets lighter, survive all common colour blindness.
NEGATIVE = "#2a6fb5"
POSITIVE = "#e0701a"
SIGNED_COLOURS = ("#0d2f57", NEGATIVE, "#9cc3e4", "#ffffff", "#f8c690", POSITIVE, "#6e2c04")
INTENSITY_COLOURS = ("#440154", "#443983", "#31688e", "#21918c", "#35b779", "#90d743", "#fde725")
UNMEASURED = "#e4e6ea"
ATOM_COLOURS = {1: "#d5dae1", 6: "#4b5563", 7: "#6a5acd", 8: "#c62839", 16: "#d9b81c"}
OTHER_ATOMS, BONDS = "#9b3d9b", "#8a93a0"
# Okabe and Ito's colours, which survive all common colour blindness.
STATE_COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#7a5195",
    "#999933",
)
BACKGROUND = "#8a93a0"
RESIDUAL_RANGE = 0.2  # of a map's peak; a lobe that is off by a twentieth shows

# As the scripts of the pages name them.
COLOURS = {
    "negative": NEGATIVE,
    "positive": POSITIVE,
    "signed": SIGNED_COLOURS,
    "intensity": INTENSITY_COLOURS,
    "unmeasured": UNMEASURED,
    "atoms": ATOM_COLOURS,
    "otherAtoms": OTHER_ATOMS,
    "bonds": BONDS,
}

VERDICTS = {"reliable": "Reliable", "ambiguous": "Ambiguous", "poor_fit": "Poor fit"}
ERROR_E = (
    "The error E is not an energy. It says how far apart two normalised orbitals are, as half "
    "the norm of their difference: 0 if they are equal, and 0.71 if they are unrelated."
)
IN_PLANE_ONLY = (
    "In-plane only: one photon energy measures the orbital in the plane alone. "
    "Its shape along z is assumed, not measured."
)

# Control characters, and the surrogates that stand for the bytes of a file name that is not UTF-8.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def short_verdict(verdict: str, in_plane_only: bool) -> str:
    """For the title of a picture."""
    return VERDICTS[verdict] + ", in-plane only" * in_plane_only


def printable(text: str) -> str:
    """`text`, with a replacement mark for each character that no page or font can hold."""
    return _UNPRINTABLE.sub("\ufffd", text)
