"""The version that each of our HDF5 formats carries."""

import h5py

from orbitomo.base.checks import whole_number
from orbitomo.errors import InputError


def check_version(group: h5py.Group, newest: int, subject: str) -> None:
    """Refuse a later one. The `subject` begins the message, as in "The maps are"."""
    version = whole_number(group.attrs.get("version"), "The format's version", least=1)
    if version > newest:
        raise InputError(
            f"{subject} stored in version {version} of the format, and this orbitomo reads "
            f"up to version {newest}. Update orbitomo."
        )
