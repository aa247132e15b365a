import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import pytest

from orbitomo.report.replace import replace_together

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs symbolic links and flock")

NAMES = ("first", "second", "third")
CHANGES = ("replace", "symlink", "link", "unlink", "mkdir", "rmdir")


def save(folder, text):
    with replace_together(folder, NAMES) as scratch:
        for name in NAMES:
            (scratch / name).write_text(text)


def contents(folder):
    return [(folder / name).read_text() if (folder / name).exists() else None for name in NAMES]


def assert_tidy(folder):
    assert {path.name for path in folder.iterdir()} <= {*NAMES, "notes.txt"}
    assert not any(path.is_symlink() for path in folder.iterdir())
    assert (folder / "notes.txt").read_text() == "mine"


def prepared(folder, earlier):
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")
    for name in NAMES if earlier else ():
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
        # The next save tidies up, even if it fails itself.
        with suppress(ZeroDivisionError), replace_together(left, NAMES):
            raise ZeroDivisionError
        assert contents(left) == [first] * 3
        assert_tidy(left)


@pytest.mark.parametrize("lacking", [None, "symlink"])
def test_ctrl_c_at_any_instant_leaves_one_whole_save(tmp_path, monkeypatch, lacking):
    outcomes = set()
    for instant in count():
        folder, changes = prepared(tmp_path / str(instant), "old"), count()

        def interrupt(instant=instant, changes=changes):
            if next(changes) == instant:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
            watch(patch, lacking, interrupt)
            save(folder, "new")
            break
        outcomes.add(tuple(contents(folder)))
        assert_tidy(folder)
    assert outcomes == {("old",) * 3, ("new",) * 3}


def test_saves_from_several_threads_take_turns(tmp_path):
    folder = prepared(tmp_path / "out", "old")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: save(folder, f"new {n}"), range(12)))
    (text,) = set(contents(folder))
    assert text.startswith("new")
    assert_tidy(folder)
