"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from orbitomo.errors import InputError
from orbitomo.io.folders import check_folder_name


@contextmanager
def atomic_path(path: str | PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path to write to. It replaces `path` only if the block succeeds."""
    target = Path(path)
    check_folder_name(target.parent)
    scratch = target.parent / f".orbitomo-{secrets.token_hex(8)}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as cause:
        raise unwritable(target, cause) from cause
    finally:
        with suppress(OSError):
            scratch.unlink()


def unwritable(path: Path, cause: OSError) -> InputError:
    """The error for a file or folder that cannot be written."""
    reason = os.strerror(cause.errno) if cause.errno else str(cause)
    return InputError(
        f"{path}: cannot be written ({reason}). Choose a folder that you may write to "
        "and that has room."
    )
