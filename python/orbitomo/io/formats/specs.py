"""What SpecsLab Prodigy exports: curves as .xy, and a detector image as .sp2."""

import logging
import re
from dataclasses import dataclass, field

import numpy as np

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import damaged
from orbitomo.io.formats.fields import Fields
from orbitomo.io.formats.notes import with_notes
from orbitomo.io.stack import Axis, Stack, choose_array, labels, listed_axis
from orbitomo.io.text import excerpt, parse_numbers

_log = logging.getLogger(__name__)

_REGION = re.compile(r"^# *Region:(.*)", re.MULTILINE)
_CYCLE = re.compile(r"^# *Cycle: *(\d{1,9})(?:, *Curve: *(\d{1,9}))?.*", re.MULTILINE)
_PARAMETER = re.compile(r'^# *Parameter: *"(.*)" *=(.*)', re.MULTILINE)
_COMMENT = re.compile(r"^#.*", re.MULTILINE)
_ANGULAR_LENS = re.compile(r"angle|angular|\b(WAM|[LMH]AD)", re.IGNORECASE)
_RANGE = re.compile(r'"?\[(\S+) \.\. (\S+)\] *([^"#]*)')


@dataclass
class _Region:
    """A cycle is one setting of the parameters, and a curve one place on the slit."""

    header: Fields
    parameters: dict[int, Fields] = field(default_factory=dict)
    scans: dict[tuple[int, int], list[str]] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        sizes = (len(set(indices)) for indices in zip(*self.scans, strict=True))
        return (*(size for size in sizes if size > 1), len(_rows(self.first_scan)))

    @property
    def first_scan(self) -> str:
        return next((scans[0] for scans in self.scans.values()), "")


def is_prodigy_xy(start: str) -> bool:
    """Whether a text starts as the export does."""
    return bool(re.match(r"\s*# *Created by: *SpecsLab", start)) and bool(_REGION.search(start))


def prodigy_xy_stack(text: str, wanted: str | None) -> Stack:
    """A region as [cycle, curve, energy]."""
    preamble, *parts = _REGION.split(text)
    regions: dict[str, _Region] = {}
    for name, body in zip(map(str.strip, parts[::2]), parts[1::2], strict=True):
        regions[name + f"#{len(regions) + 1}" * (name in regions)] = _region(body)
    region = choose_array(regions, wanted, "region", lambda one: one.shape)
    if not _rows(region.first_scan):
        raise InputError("The region holds no curve. Export it again.")
    settings = Fields.of(preamble, ":")
    cycles, curves = (sorted(set(indices)) for indices in zip(*region.scans, strict=True))
    energies = _columns(region.first_scan)[0]
    limits.check_size((len(cycles), len(curves), len(energies)), 64 * len(text), "The region")
    data = np.full((len(cycles), len(curves), len(energies)), np.nan)
    ordinates = {}
    for (cycle, curve), scans in region.scans.items():
        columns = [_columns(scan) for scan in scans]
        if not all(np.array_equal(one[0], energies, equal_nan=True) for one in columns):
            raise InputError(
                f"Curve {curve} of cycle {cycle} has other energies than the first. The file is "
                "cut short, or is no map: export one region with one window of energies."
            )
        # Scans that were exported apart add up as counts, and average as rates.
        repeats = len(scans) if "second" in settings.get("Count Rate", "").lower() else 1
        with np.errstate(over="ignore", invalid="ignore"):
            total = sum(one[1] for one in columns) / repeats
        data[np.searchsorted(cycles, cycle), np.searchsorted(curves, curve)] = total
        if curve not in ordinates:
            ordinates[curve] = Fields.of(scans[0], ":")
    if absent := len(cycles) * len(curves) - len(region.scans):
        _log.warning("%d curves are missing from the export, and count as not measured.", absent)
    axes = (
        _cycle_axis([region.parameters.get(cycle, Fields()) for cycle in cycles]),
        _curve_axis([ordinates[curve] for curve in curves], region.header),
        listed_axis(settings.get("Energy Axis", "energy"), energies, "eV"),
    )
    return with_notes(Stack(axes, data.__getitem__), settings | region.header)


def is_sp2(start: str) -> bool:
    """Whether a text is a portable grey map with the comments of SPECS."""
    return bool(re.match(r"P2\s+#", start)) and "SPECS" in start


def sp2_stack(text: str, wanted: str | None) -> Stack:
    """The first image of the file, which is the corrected one if there are two."""
    first = re.split(r"^P2\s*$", text[2:], maxsplit=1, flags=re.MULTILINE)[0]
    header = Fields.of("\n".join(_COMMENT.findall(first)), "=")
    numbers = parse_numbers(_COMMENT.sub("", first))
    sizes = Fields(zip(("width", "height"), map(str, numbers[:2]), strict=False))
    shape = sizes.size("height"), sizes.size("width")
    if len(numbers) - 3 != shape[0] * shape[1]:
        promised = f"{shape[0]} × {shape[1]} values"
        raise damaged(f"The header promises {promised}, but {len(numbers[3:]):,} follow")
    axes = tuple(_image_axis(header, letter, n) for letter, n in zip("YX", shape, strict=True))
    return with_notes(Stack(axes, numbers[3:].reshape(shape).__getitem__), header)


def _region(text: str) -> _Region:
    header, *parts = _CYCLE.split(text)
    region = _Region(Fields.of(header, ":"))
    for cycle, curve, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        region.parameters.setdefault(int(cycle), Fields()).update(_PARAMETER.findall(body))
        if curve is not None:
            region.scans.setdefault((int(cycle), int(curve)), []).append(body)
    return region


def _rows(scan: str) -> list[str]:
    return [line for line in scan.split("\n") if line.strip() and not line.startswith("#")]


def _columns(scan: str) -> np.ndarray:
    """The energies and the counts. Further columns, such as the transmission, follow them."""
    rows = [row.replace(",", ".").split()[:2] for row in _rows(scan)]
    numbers = parse_numbers(" ".join(word for row in rows for word in row))
    if len(numbers) != 2 * len(rows):
        short = min(rows, key=len)
        raise InputError(f"The line {excerpt(' '.join(short))} needs an energy and its counts.")
    return numbers.reshape(-1, 2).T


def _cycle_axis(parameters: list[Fields]) -> Axis:
    """The parameter that changes from cycle to cycle; of several, an angle."""
    changing = [key for key in parameters[0] if len({one.get(key) for one in parameters}) > 1]
    if not changing:
        return Axis("cycle", len(parameters))
    key = max(changing, key=lambda label: bool(labels.in_degrees(labels.split_label(label)[1])))
    name, unit = labels.split_label(key)
    return listed_axis(name, [one.number(key) for one in parameters], unit)


def _curve_axis(curves: list[Fields], header: Fields) -> Axis:
    """The export gives the ordinate no unit. Only the lens mode tells that it is an angle."""
    if "NonEnergyOrdinate" not in curves[0]:
        return Axis("curve", len(curves))
    values = [curve.number("NonEnergyOrdinate") for curve in curves]
    if _ANGULAR_LENS.search(header.get("Analyzer Lens", "") + header.get("Analyzer Lens Mode", "")):
        return listed_axis("slit", values, "deg")
    return listed_axis("ordinate", values)


def _image_axis(header: Fields, letter: str, size: int) -> Axis:
    name = header.get(f"{letter} Label", "").strip('"')
    if not (match := _RANGE.match(header.get(f"{letter} Range", ""))):
        return Axis(name or ("energy" if letter == "X" else "angle"), size)
    ends = [Fields({f"{letter} Range": end}).number(f"{letter} Range") for end in match.group(1, 2)]
    return Axis(name, size, np.linspace(ends[0], ends[1], size), match[3].strip())
