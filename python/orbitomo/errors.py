"""The one error that bad input raises."""

from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """A file, array or setting cannot be used. The message names the cause and the remedy."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return import_module(module)
    except ImportError as missing:
        raise InputError(
            f"{purpose} needs the package {module}, from orbitomo's extra '{extra}'. "
            f'Install it from the clone with: pip install ".[{extra}]"'
        ) from missing
