"""What the names and units of axes mean, in the spellings of the field's programs."""

import math
import re
import unicodedata

from orbitomo.base.units import BOHR

# The pairs of axes that span a map. docs/reference/formats.md defines the angles.
MOMENTA = ("kx", "ky")
PLANES = (MOMENTA, ("theta_x", "theta_y"), ("slit", "tilt"), ("polar", "azimuth"))
IN_PLANE = tuple(role for plane in PLANES for role in plane)
ENERGY_SCALES = ("kinetic", "binding", "fermi")

_ROLES = {
    "kx": r"(k|momentum)(par|parallel)?x",
    "ky": r"(k|momentum)(par|parallel)?y",
    "theta_x": r"(theta|θ)x",
    "theta_y": r"(theta|θ)y",
    "slit": r"slit(angle)?",
    "tilt": r"tilt(angle)?",
    "polar": r"polar(angle)?",
    "azimuth": r"azimuth(al)?(angle)?",
    "map": r"maps?",
    "photon_energy": r"h(v|ν|nu)|(photon|excitation|incident)energ(y|ies)",
    "energy": r"(?!.*nonenerg).*energ.*|e|ev|ek(in(etic)?)?|ke|be|eb(in(d(ing)?)?)?|"
    r"ee(f|fermi)|e(f|fermi)e",
}
# What erlab, PyARPES, NXmpes and instruments call an angle, without saying which.
_ANGLES = r"(sa)?(alpha|beta|theta|phi|psi|chi|xi|polar|tilt)(par)?|[αβθφψχξ]|.*(ang[lu]|defl).*"
# What SES and Prodigy call the detector's axis along the slit, be it an angle or a place.
_ON_SLIT = r"yscale|nonenergy(channels?|ordinate|axis)?"
_PER_ANGSTROM = {"a": 1.0, "nm": 0.1, "m": 1e-10, "bohr": 1 / BOHR}
_DEGREES = {"deg": 1.0, "°": 1.0, "^o": 1.0, "rad": math.degrees(1), "mrad": math.degrees(1e-3)}
_ELECTRONVOLTS = {"ev": 1.0, "mev": 1e-3, "kev": 1e3}
# Origin's labels: a character by its code, and a text that is raised, lowered, Greek or styled.
_CHARACTER = re.compile(r"\\\((\d{2,3})\)|\\x\(([0-9a-c]?[0-9a-f]{2,3}|[ef][0-9a-f]{3})\)", re.I)
_STYLED = re.compile(r"\\([-+biugo]|[cp]\d{1,9}|f:[^()\\]{1,40})\(([^()]{0,80})\)", re.I)
_GREEK = str.maketrans("abcfnqxy", "αβχφνθξψ")
_DEEPEST_STYLE = 4


def role_of(name: str, unit: str = "") -> str | None:
    """An axis of a plane, "energy", "photon_energy" or "map"; None for any other axis."""
    letters = _letters(name)
    for role, spellings in _ROLES.items():
        if re.fullmatch(spellings, letters):
            return role
    if letters in ("x", "y") and in_inverse_angstrom(unit):
        return f"k{letters}"
    if re.fullmatch(_ON_SLIT, letters) and in_degrees(unit):
        return "slit"
    return "energy" if in_electronvolts(unit) else None


def is_pixel(unit: str | None) -> bool:
    """Whether the unit says that the axes are not calibrated."""
    return _plain(unit or "") in ("pixel", "pixels")


def is_angle(name: str, unit: str) -> bool:
    """Whether the unit is one of angle; without a unit, whether the name is."""
    if unit:
        return bool(in_degrees(unit))
    role = role_of(name)
    return (role in IN_PLANE and role not in MOMENTA) or bool(re.fullmatch(_ANGLES, _letters(name)))


def energy_scale_of(name: str) -> str | None:
    """The energy scale that the name of an axis claims."""
    letters = _letters(name)
    if re.match(r"e_?f(ermi)? ?- ?e", _plain(name)):
        return "binding"
    if _plain(name).startswith("-") or letters.startswith("eef") or "fermi" in letters:
        return "fermi"
    if "kin" in letters or letters in ("ke", "ek"):
        return "kinetic"
    return "binding" if "bin" in letters or letters in ("be", "eb") else None


def in_inverse_angstrom(unit: str) -> float | None:
    """The unit in Å⁻¹, if it is one of momentum."""
    # Igor writes a superscript as \S…\M, and TeX writes Å as \AA.
    plain = re.sub(r"[\s^*{}$()\\_]", "", _plain(re.sub(r"\\[SM]", "", unit)))
    plain = re.sub(r"angstro?e?ms?|angs?|aa", "a", plain)
    match = re.fullmatch(r"(?:1?/|inv(?:erse|\.)?|per)(\w+)|(\w+)-1", plain)
    return _PER_ANGSTROM.get(match[1] or match[2]) if match else None


def in_degrees(unit: str) -> float | None:
    """The unit in degrees, if it is one of angle."""
    return _DEGREES.get(re.sub(r"(rees?|ians?|\.)$", "", _plain(unit)))


def in_electronvolts(unit: str) -> float | None:
    """The unit in eV, if it is one of energy."""
    return _ELECTRONVOLTS.get(_plain(unit))


def split_label(label: str) -> tuple[str, str]:
    """`(name, unit)` from "kx (1/Å)", "kx / Å⁻¹", "eV (Kinetic Energy)", or either part alone."""
    label = " ".join(unescaped(label[:200]).split())
    if is_unit(label):
        return "", label
    if match := re.fullmatch(r"(.*?) ?[(\[](.*)[)\]]", label):
        outer, inner = match.groups()
        return (inner, outer) if is_unit(outer) and not is_unit(inner) else (outer, inner)
    for gap in re.finditer(r" in | ?[/,] ?|[ _]", label):
        if is_unit(label[gap.end() :]):
            return label[: gap.start()], label[gap.end() :]
    return label, ""


def is_unit(text: str) -> bool:
    """Whether this is a unit of momentum, angle or energy."""
    return bool(in_inverse_angstrom(text) or in_degrees(text) or in_electronvolts(text))


def unescaped(text: str) -> str:
    r"""Without Origin's escape sequences: "k\-(x) (\(197)\+(-1))" is "kx (Å^-1)"."""

    def styled(match: re.Match[str]) -> str:
        if match[1].lower() in ("g", "f:symbol"):
            return match[2].translate(_GREEK)
        return "^" * (match[1] == "+") + match[2]

    text = _CHARACTER.sub(lambda code: chr(int(code[1]) if code[1] else int(code[2], 16)), text)
    for _ in range(_DEEPEST_STYLE):
        text = _STYLED.sub(styled, text)
    return text


def _plain(text: str) -> str:
    """Lower case, with both signs for Å as "a", and ⁻¹ as "-1"."""
    parts = unicodedata.normalize("NFKD", unescaped(text).strip())
    return (
        "".join(c for c in parts if not unicodedata.combining(c))
        .casefold()
        .replace("−", "-")
        .replace("–", "-")
    )


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, _plain(text)))
