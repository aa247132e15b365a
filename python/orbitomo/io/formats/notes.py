"""What programs note beside their data, as attributes or as lines of key=value."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from orbitomo.io.formats.erlab import with_configuration
from orbitomo.io.formats.fields import as_number
from orbitomo.io.stack import Axis, Stack, labels

# In the order in which they count, and without spaces, underscores or a unit. The last is typed
# into the analyser's program, which does not know when the beamline moves on.
_PHOTON_ENERGY = ("hv", "blenergy", "beamlineenergy", "monochromatorenergy", "monoenergy",
                  "photonenergy", "excitationenergy")  # fmt: skip
_SAMPLE = ("sampleworkfunction", "work_function")
# An analyser's program knows no work function but its own.
_ANALYSER = ("analyzerworkfunction", "analyserworkfunction", "sample_workfunction", "workfunction",
             "effworkfunction")  # fmt: skip
# Two readings of one photon energy agree within this.
_SAME_LIGHT = 0.1  # eV

_FIELD = re.compile(r'(?:^|(?<=[\r\n;"/]))[ \t]{0,40}(\w[\w .()\[\]]{0,60})[=:]([^\r\n;"]{0,80})')
_MENTION = re.compile(
    r"\b((?:excitation|photon|bl)[ _]?energy|hv|(?:(?:sample|analy[sz]er)[ _])?work[ _]?function)"
    r"(?: ?[(\[]eV[)\]])? {0,40}[=:](?=(.{0,80}))",
    re.IGNORECASE,
)

_log = logging.getLogger(__name__)


def with_note(stack: Stack, text: str) -> Stack:
    """The stack with what a note states: in lines of its own, or else in passing."""
    fields = _stated(_FIELD, text)
    return _with_energies(with_notes(stack, fields), _by_key(_stated(_MENTION, text) | fields))


def with_notes(stack: Stack, notes: Mapping[Any, Any]) -> Stack:
    """The stack with the energies, in eV, and the geometry that are among `notes`."""
    by_key = _by_key(notes)
    if str(by_key.get("energyscale", by_key.get("energyaxis"))).lower().startswith("binding"):
        stack = replace(stack, axes=tuple(map(_as_computed, stack.axes)))
    return with_configuration(_with_energies(stack, by_key), notes)


def _stated(statement: re.Pattern[str], text: str) -> dict[str, Any]:
    """The value of each key; a list, if the text gives it several numbers."""
    found: dict[str, dict[float | None, str]] = {}
    for key, value in statement.findall(text):
        # Programs note 0 for "not known".
        if (number := as_number(value)) != 0:
            found.setdefault(key.strip(), {}).setdefault(number, value.strip())
    return {key: [*one] if len(one) > 1 else one.popitem()[1] for key, one in found.items()}


def _by_key(notes: Mapping[Any, Any]) -> dict[str, Any]:
    # Underscores count in two keys. erlab's `sample_workfunction` is the analyser's, unlike its
    # `sample_work_function`; and `work_function` means what our argument does.
    return {key if key in _SAMPLE + _ANALYSER else _plain(str(key)): notes[key] for key in notes}


def _plain(key: str) -> str:
    return re.sub(r"[(\[]ev[)\]]|[\W_]", "", key.lower())


def _with_energies(stack: Stack, notes: Mapping[str, Any]) -> Stack:
    return replace(
        stack,
        photon_energy=stack.photon_energy or _photon_energy(notes),
        work_function=stack.work_function or _first(notes, _SAMPLE),
        analyser_work_function=stack.analyser_work_function or _first(notes, _ANALYSER),
    )


def _photon_energy(notes: Mapping[str, Any]) -> tuple[float, ...]:
    if (energy := _first(notes, _PHOTON_ENERGY)) is None:
        return ()
    others = filter(None, (_first(notes, (key,)) for key in _PHOTON_ENERGY))
    if stale := next((other for other in others if abs(other - energy) > _SAME_LIGHT), None):
        _log.warning(
            "Two photon energies are noted. %g eV is taken as the beamline's, and %g eV as stale. "
            "If that one is right, or binding energies were computed from it, give it as the "
            "photon energy.",
            energy,
            stale,
        )
    return (energy,)


def _first(notes: Mapping[str, Any], keys: tuple[str, ...]) -> float | None:
    """The first energy under these keys. One with several values leaves it open."""
    for key in keys:
        if isinstance(notes.get(key), list):
            break
        if (energy := as_number(notes.get(key)) or 0) > 0:
            return energy
    return None


def _as_computed(axis: Axis) -> Axis:
    """An analyser's program may run far past E_F, but never calls E − E_F positive binding."""
    is_binding = labels.energy_scale_of(axis.name) == "binding"
    if is_binding and axis.values is not None and 2 * (axis.values > 0).sum() > axis.size:
        return replace(axis, scale="binding")
    return axis
