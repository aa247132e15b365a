"""Opening input files, and naming them in errors."""

import gzip
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from orbitomo.errors import InputError
from orbitomo.io import limits

FilePath = str | os.PathLike[str]

GZIP_MAGIC = b"\x1f\x8b"
_BLOCK = 2**24


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of the file in front of each InputError of the block."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{source}: "):
            raise
        raise InputError(f"{source}: {error}") from error.__cause__


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Around another library's reader, which may raise anything on a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as cause:
        raise InputError(
            f"This {kind} file is damaged or cut short ({cause}). Copy or export it again."
        ) from cause


def damaged(cause: str) -> InputError:
    """The error for a file that does not hold what its format or its header promises."""
    return InputError(f"{cause}. The file is damaged or cut short: copy or export it again.")


def existing_file(path: FilePath) -> Path:
    """`path`, once it is known to be a readable file that is not empty."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError("This is a folder. Name the files in it.")
        if file.exists() and not file.is_file():
            raise InputError("This is a pipe or a device. Save the data as a file first.")
        with file.open("rb") as stream:
            if not stream.read(1):
                raise InputError("The file is empty. Copy or export it again.")
    except (FileNotFoundError, NotADirectoryError) as cause:
        raise InputError("There is no such file. Check its name and folder.") from cause
    except OSError as cause:
        raise InputError(f"The file cannot be read ({cause.strerror}).") from cause
    except InputError:
        raise
    except ValueError as cause:
        raise InputError(f"This is not a valid file name ({cause}).") from cause
    return file


def first_bytes(path: FilePath, count: int) -> bytes:
    """The start of a file, as stored."""
    with existing_file(path).open("rb") as stream:
        return stream.read(count)


def unpacked_bytes(path: FilePath, count: int | None = None) -> bytes:
    """The content of a file that may be gzipped, or its first `count` bytes."""
    file = existing_file(path)
    if first_bytes(file, 2) != GZIP_MAGIC:
        if count is not None:
            return first_bytes(file, count)
        _check_length(file.stat().st_size)
        return file.read_bytes()
    with parsing("gzip"), gzip.open(file) as stream:
        if count is not None:
            return stream.read(count)
        # Deflate packs at most 1032 to 1. If that could pass the limit, measure before holding.
        if 1032 * file.stat().st_size > limits.TEXT_BYTES:
            while stream.read(_BLOCK):
                _check_length(stream.tell())
            stream.rewind()
        return stream.read()


def _check_length(length: int) -> None:
    if length > limits.TEXT_BYTES:
        raise InputError(
            f"The file holds more than {limits.TEXT_BYTES:,} bytes of text, which is the limit. "
            "Save it on a coarser grid, or in a binary format."
        )
