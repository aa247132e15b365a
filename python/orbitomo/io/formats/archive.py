"""Zip archives, which are read in place and never unpacked to the disk."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from orbitomo.errors import InputError
from orbitomo.io import limits
from orbitomo.io.files import FilePath, existing_file, parsing

MAGIC = b"PK\x03\x04"

_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_ENCRYPTED = 1


@contextmanager
def open_zip(path: FilePath) -> Iterator[zipfile.ZipFile]:
    """The archive. zipfile hands out no more of a member than the size that is checked here."""
    with parsing("zip"), zipfile.ZipFile(existing_file(path)) as archive:
        entries = archive.infolist()
        if len(entries) > limits.ZIP_MEMBERS or any(
            e.file_size > limits.ZIP_BYTES for e in entries
        ):
            raise InputError(
                f"The archive is above the limit of {limits.ZIP_MEMBERS:,} members of "
                f"{limits.ZIP_BYTES:,} bytes each. Save less in one file."
            )
        if any(entry.flag_bits & _ENCRYPTED for entry in entries):
            raise InputError("The archive needs a password. Pack it again without one.")
        if any(entry.compress_type not in _METHODS for entry in entries):
            raise InputError(
                "The archive is compressed by a method that Python lacks, such as Deflate64. "
                "Pack it again with plain Deflate."
            )
        yield archive
