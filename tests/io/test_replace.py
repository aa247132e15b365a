import errno
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest

from orbitomo.io.replace import replace_files, tidy

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs symbolic links and flock")

NAMES = ("first", "second", "below/third")
DROPPED = "stale/fourth"
CHANGES = ("replace", "symlink", "link", "unlink", "mkdir", "rmdir")


def save(folder, text):
    files = {Path(name): text.encode() for name in NAMES} | {Path(DROPPED): None}
    replace_files(folder, files, lambda: None)


def contents(folder, names=NAMES):
    return [(folder / name).read_text() if (folder / name).exists() else None for name in names]


def assert_tidy(folder):
    left = list(folder.rglob("*"))
    names = {path.relative_to(folder).as_posix() for path in left if not path.is_dir()}
    is_old = contents(folder)[0] == "old"
    assert names - set(NAMES) == {"notes.txt", *[DROPPED] * is_old}
    assert not any(path.is_symlink() or (path.is_dir() and not [*path.iterdir()]) for path in left)
    assert (folder / "notes.txt").read_text() == "mine"


def prepared(folder, earlier):
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")
    for name in (*NAMES, DROPPED) if earlier else ():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(earlier)
    return folder


def watch(patch, lacking, after_each_change):
    """Call back after each change to the disk, on a file system that lacks one kind of link."""
    busy = []

    def watched(name, change):
        def call(*arguments, **options):
            if name == lacking and not busy:
                raise OSError(errno.EPERM, "no links here")
            change(*arguments, **options)
            if not busy:
                busy.append(name)
                try:
                    after_each_change()
                finally:
                    busy.clear()

        return call

    for name in CHANGES:
        patch.setattr(os, name, watched(name, getattr(os, name)))


@pytest.mark.parametrize("earlier", ["old", None])
@pytest.mark.parametrize("lacking", [None, "symlink", "link"])
def test_a_kill_at_any_instant_never_mixes_two_saves(tmp_path, monkeypatch, earlier, lacking):
    folder, instants = prepared(tmp_path / "out", earlier), []

    def keep_what_a_kill_would_leave():
        instants.append(shutil.copytree(folder, tmp_path / str(len(instants)), symlinks=True))

    with monkeypatch.context() as patch:
        watch(patch, lacking, keep_what_a_kill_would_leave)
        save(folder, "new")

    assert {contents(left)[0] for left in instants} == {earlier, "new"}
    for left in instants:
        first, *others = contents(left)
        assert set(others) <= ({first, None} if lacking else {first})
        assert contents(left, [DROPPED]) in ([None], [first])
        tidy(left)
        assert contents(left) == [first] * 3
        assert_tidy(left)


@pytest.mark.parametrize("lacking", [None, "symlink"])
def test_ctrl_c_at_any_instant_leaves_one_whole_save(tmp_path, monkeypatch, lacking):
    outcomes = set()
    for instant in count():
        folder, changes = prepared(tmp_path / str(instant), "old"), count()

        def interrupt(instant=instant, changes=changes):
            if next(changes) == instant:
                signal.raise_signal(signal.SIGINT)

        with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
            watch(patch, lacking, interrupt)
            save(folder, "new")
            break
        outcomes.add(tuple(contents(folder)))
        assert_tidy(folder)
    assert {("new",) * 3} <= outcomes <= {("old",) * 3, ("new",) * 3}


def test_a_failure_at_any_step_leaves_the_old_files_and_no_new_folder(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EIO, "broken")

    folder = prepared(tmp_path / "out", "old")
    for step in ("fsync", "symlink"):
        with monkeypatch.context() as patch:
            patch.setattr(os, step, refuse)
            patch.setattr(Path, "write_bytes", refuse)
            for target in (folder, tmp_path / "new" / "deeper"):
                with pytest.raises(OSError, match="broken"):
                    save(target, "new")
        assert (contents(folder), [*tmp_path.iterdir()]) == (["old"] * 3, [folder])
        assert_tidy(folder)


def test_a_save_on_another_machine_is_left_alone_until_it_is_old(tmp_path):
    (stage := tmp_path / ".orbitomo-0123456789abcdef.saving").mkdir()
    tidy(tmp_path)
    assert stage.exists()
    os.utime(stage, (0, 0))
    tidy(tmp_path)
    assert not stage.exists()


def test_saves_from_several_threads_take_turns(tmp_path):
    folder = prepared(tmp_path / "out", "old")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: save(folder, f"new {n}"), range(12)))
    (text,) = set(contents(folder))
    assert text.startswith("new")
    assert_tidy(folder)
