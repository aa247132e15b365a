import os
import pickle
import shutil
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from orbitomo import InputError, load_result, read_cube
from orbitomo.io.outputs import check_outputs
from orbitomo.report.folder import result_files
from report.made_up import tiny

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals, limits and rights")


@pytest.fixture
def earlier(tmp_path):
    folder = tmp_path / "out"
    tiny().save(folder)
    (folder / "notes.txt").write_text("mine")
    return folder


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def later():
    return replace(tiny(), verdict="poor_fit", orbital=replace(tiny().orbital, title="later"))


def save_in_another_process(folder, preparation):
    script = f"""
import os, pickle, resource, signal, sys
import orbitomo.report.folder
result = pickle.load(sys.stdin.buffer)
{preparation}
try:
    result.save(".", force=True)
except orbitomo.InputError as error:
    sys.exit(str(error))
"""
    command = [sys.executable, "-B", "-c", script]
    return subprocess.run(command, input=pickle.dumps(later()), cwd=folder, capture_output=True)


def test_save_writes_three_files_into_a_new_folder(tmp_path):
    folder = tmp_path / "a b" / "Å [1]"
    tiny().save(str(folder))
    assert sorted(path.name for path in folder.iterdir()) == [
        "orbital.cube",
        "report.html",
        "result.h5",
    ]
    cube = read_cube(folder / "orbital.cube").values
    assert np.corrcoef(cube.ravel(), tiny().orbital.values.ravel())[0, 1] > 1 - 1e-9


def test_only_force_replaces_a_result_and_it_keeps_other_files(earlier):
    before = files(earlier)
    with pytest.raises(InputError, match="--force"):
        later().save(earlier)
    assert files(earlier) == before
    later().save(earlier, force=True)
    assert {name for name, data in files(earlier).items() if data == before[name]} == {"notes.txt"}
    assert load_result(earlier).verdict == "poor_fit"


def test_force_removes_only_the_further_cubes_of_the_earlier_result(earlier):
    replace(tiny(), weaker_orbitals=(tiny().orbital,) * 2, orbital_shares=(0.5, 0.3, 0.2)).save(
        earlier, force=True
    )
    tiny().orbital.save(earlier / "orbital_3.cube")
    shutil.copy(earlier / "orbital.cube", earlier / "orbital_4.cube")
    later().save(earlier, force=True)
    assert {path.stem for path in earlier.glob("*.cube")} == {"orbital", "orbital_3", "orbital_4"}


@pytest.mark.parametrize("name", ["orbital.cube", "report.html", "result.h5"])
def test_one_file_of_the_three_is_enough_to_refuse(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        tiny().save(tmp_path)


@pytest.mark.parametrize(
    ("folder", "message"),
    [
        ("file", "is not a folder"),
        ("file/below", "is not a folder"),
        ("taken", "report.html: is a folder"),
        ("n" * 300, "cannot be written"),
        ("new/" + "n" * 300, "cannot be written"),
    ],
    ids=["a file", "below a file", "a name taken", "too long", "too long, below a new folder"],
)
def test_what_is_in_the_way_is_refused_early_even_with_force(tmp_path, folder, message):
    (tmp_path / "file").touch()
    (tmp_path / "taken" / "report.html").mkdir(parents=True)
    with pytest.raises(InputError, match=message):
        check_outputs(result_files(tmp_path / folder))


def test_the_check_leaves_nothing_behind(tmp_path):
    check_outputs(result_files(tmp_path / "new" / "deeper"))
    assert not list(tmp_path.iterdir())


@posix_only
@pytest.mark.parametrize(
    ("event", "ending"),
    [("os.mkdir", "old"), ("os.rename", "1"), ("os.rename", "next")],
    ids=["after writing", "between two renames", "before the last rename"],
)
def test_a_kill_while_saving_leaves_the_earlier_result_whole(earlier, event, ending):
    before = files(earlier)
    killed = save_in_another_process(
        earlier,
        f"sys.addaudithook(lambda event, details: event == {event!r}"
        f" and '.saving' in str(details[0]) and str(details[0]).endswith({ending!r})"
        " and os.kill(os.getpid(), signal.SIGKILL))",
    )
    assert killed.returncode == -signal.SIGKILL
    assert files(earlier) == before
    assert load_result(earlier).verdict == "reliable"
    later().save(earlier, force=True)
    assert {path.name for path in earlier.iterdir()} == set(before)


@posix_only
@pytest.mark.parametrize("room", [20_000, 1_000_000], ids=["for result.h5", "for the page"])
def test_a_full_disk_loses_nothing(earlier, room):
    before = files(earlier)
    full = save_in_another_process(
        earlier, f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    )
    assert full.stderr.startswith(b".: cannot be written (File too large)")
    assert full.stderr.count(b"\n") == 1
    assert files(earlier) == before
    assert {path.name for path in earlier.iterdir()} == set(before)


@posix_only
def test_a_read_only_folder_loses_nothing(earlier):
    before = files(earlier)
    earlier.chmod(0o555)
    # Root may write anywhere, so the process first becomes an ordinary user.
    refused = save_in_another_process(earlier, "if os.getuid() == 0: os.setuid(65534)")
    earlier.chmod(0o755)
    assert refused.stderr.startswith(b"orbital.cube: cannot be written (Permission denied)")
    assert files(earlier) == before


@posix_only
def test_saving_loads_neither_matplotlib_nor_scipy(earlier):
    check = (
        "import atexit; atexit.register(lambda: print({'matplotlib', 'scipy'} & {*sys.modules}))"
    )
    saved = save_in_another_process(earlier, check)
    assert (saved.returncode, saved.stdout.strip()) == (0, b"set()")
