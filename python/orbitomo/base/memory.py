"""Refusing work that cannot fit in memory, before it starts."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from orbitomo.errors import InputError

# Where the system does not tell, as on Windows, only absurd requests are refused.
_ASSUMED_BYTES = 2**37
_OWN_CGROUPS, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def check_memory(size: float, what: str, remedy: str) -> None:
    """Refuse `what` if its `size` in bytes is more than this process can have."""
    limit = memory_limit()
    if size > limit:
        raise InputError(
            f"{what} would need about {size / 1e9:,.1f} GB of memory, "
            f"but only {limit / 1e9:,.1f} GB can be had. {remedy}"
        )


def memory_limit() -> float:
    """The least, in bytes, of the machine's memory, a container's limit and the process's own."""
    limits = [math.inf]
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                limits.append(cap - _address_space_in_use())
    for path in _container_files():
        with suppress(OSError, ValueError):
            limits.append(int(path.read_text()))
    return max(min(limits), 0) if len(limits) > 1 else _ASSUMED_BYTES


def _container_files() -> Iterator[Path]:
    """Where the process's cgroup and those above it state a limit, in either version."""
    version_1, version_2 = (_CGROUPS / "memory", "memory.limit_in_bytes"), (_CGROUPS, "memory.max")
    own = {version_1: "", version_2: ""}
    with suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                own[version_1 if controllers else version_2] = group.lstrip("/")
    for (root, name), group in own.items():
        for folder in (Path(group), *Path(group).parents):
            yield root / folder / name


def _address_space_in_use() -> int:
    try:
        return int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0
