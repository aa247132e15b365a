import numpy as np
import pytest

import orbitomo as ot
from orbitomo.base import memory


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/jobs/7/step", "jobs/7/step/memory.max"),
        ("0::/jobs/7/step", "jobs/memory.max"),
        ("0::/", "memory.max"),
        ("4:cpu,memory:/jobs/7", "memory/jobs/7/memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_the_own_cgroup_or_of_one_above_counts(tmp_path, monkeypatch, line, file):
    for name, text in {"jobs/7/memory.max": "max", "jobs/8/memory.max": "5", file: "1000"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    (tmp_path / "own").write_text(f"5:pids:/jobs/8\n{line}\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory.memory_limit() == 1000


def test_a_map_that_cannot_fit_is_refused_with_the_estimate(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 2e9)
    np.lib.format.open_memmap(tmp_path / "a.npy", "w+", np.uint8, (8000, 8000))
    with pytest.raises(ot.InputError, match=r"8000 × 8000 values, would need about 3\.1 GB"):
        ot.read_maps(tmp_path / "a.npy", axes="kx ky", kx=(-3, 3), ky=(-3, 3), kinetic_energy=40)
