"""The one rule on files that are there, for every command that writes."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import h5py
import pytest

import orbitomo as ot
from laboratory import orbital
from orbitomo.cli import COMMANDS, main
from report.made_up import tiny
from scans import pumped

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX links, signals and limits")

SIMULATE = "simulate a.cube --energies 20 30 --pixels 24 --k-max 3"
FAST = "--method cp --starts 1 --support 3 3 2 --symmetry odd odd odd --threads 1"
RESULT = "out/result.h5 out/orbital.cube out/report.html"
WEIGH = "identify scan.nxs --along delay --candidates a.cube --scattering 0 --threads 1"
SERIES = f"reconstruct scan.nxs --along delay --peaks 1 --window 6 {FAST} -o out"
STUDY = "study counts --quick --orbital a.cube --threads 1 -o out"
PLAN = "plan a.cube --photon-energies 21 36 --binding-energy 6 --maps 2 --samples 1 --threads 1"

# Each command line, one of its inputs, and what it writes.
WRITERS = {
    "demo": ("demo --method cp --starts 1 -o out", None, RESULT),
    "maps": (f"{SIMULATE} -o out.h5", "a.cube", "out.h5"),
    "scans": (f"{SIMULATE} --positions 0 -o out", "a.cube", "out/scan_01.nxs out/scan_02.nxs"),
    "picture": ("inspect maps.h5 --picture out.png", "maps.h5", "out.png"),
    "scan": (
        "inspect scan.nxs --page out.html --write-experiment out.toml",
        "scan.nxs",
        "out.html out.toml",
    ),
    "result": (f"reconstruct maps.h5 {FAST} -o out", "maps.h5", RESULT),
    "states": (
        f"reconstruct scan.nxs --select delay=0 --peaks 1 {FAST} -o out",
        "scan.nxs",
        "out/index.html " + RESULT.replace("out", "out/state_1"),
    ),
    "series": (SERIES, "scan.nxs", "out/index.html out/populations.csv"),
    "page": ("identify maps.h5 --candidates a.cube -o out.html", "a.cube", "out.html"),
    "table": ("identify maps.h5 --candidates a.cube -o out.csv", "maps.h5", "out.csv"),
    "deconvolution": (
        f"{WEIGH} -o o.html",
        "a.cube",
        "o.html o.csv o_peaks.csv o_maps.csv o_steps.csv o_fit.h5",
    ),
    "report": ("report notes.h5", "notes.h5", "notes.html"),
    "pdf": ("figure saved --panels top -o out.pdf", "saved/result.h5", "out.pdf"),
    "svg": ("figure notes.h5 --panels top -o out.svg", "notes.h5", "out.svg"),
    "study": (STUDY, "a.cube", "out/counts.csv out/counts.png"),
    "plan": (PLAN, "a.cube", "plan.png"),
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("inputs")):
        orbital().resample(0.6).save("a.cube")
        assert run(f"{SIMULATE} --counts 1e5 -o maps.h5") == 0
        Path(pumped(ground=False).save("scans")[0]).rename("scan.nxs")
        tiny().save("saved")
        shutil.copy("saved/result.h5", "notes.h5")
    return folder


@pytest.fixture(autouse=True)
def _own_copy(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path / "work"))


def run(line):
    return main(shlex.split(line))


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def is_refused(line, words, capsys):
    """With that message, and without a change to the disk."""
    before, status = everything(), run(line)
    return (status, words in capsys.readouterr().err, everything() == before) == (2, True, True)


def in_another_process(line, preparation):
    program = f"import os, resource, signal, sys\nfrom orbitomo.cli import main\n{preparation}\n"
    command = [sys.executable, "-B", "-c", program + "sys.exit(main(sys.argv[1:]))"]
    return subprocess.run([*command, *shlex.split(line)], capture_output=True, text=True)


def test_the_table_has_every_command_that_writes():
    others = {"compare", "open"}  # One writes nothing, and the other has its tests in tests/app.
    assert {line.split()[0] for line, _, _ in WRITERS.values()} == set(COMMANDS) - others


@pytest.mark.parametrize(("line", "source", "names"), WRITERS.values(), ids=WRITERS)
def test_a_command_replaces_its_own_files_and_others_only_by_force(line, source, names, capsys):
    outputs = list(map(Path, names.split()))
    for output in outputs:
        output.parent.mkdir(parents=True, exist_ok=True)
        if source:
            output.hardlink_to(source)
            assert is_refused(f"{line} --force", f"{output}: This is an input", capsys)
            output.unlink()
        output.write_text("mine")
        assert is_refused(line, f"{output}: exists", capsys)
        output.unlink()
    for output in outputs:
        output.write_text("mine")
        output.with_stem(output.stem + "_notes").write_text("mine")
    before = everything()
    assert run(f"{line} --force") == 0
    after = everything()
    assert {path for path in before if after.get(path) != before[path]} == set(outputs)
    assert run(line) == 0
    assert everything().keys() == after.keys()


def test_what_python_or_another_command_saved_is_not_this_commands_own(capsys):
    ot.read_maps("maps.h5").save("again.h5")
    assert run(f"reconstruct maps.h5 {FAST} -o out") == 0
    for name in ("again.h5", "saved/result.h5", "saved/orbital.cube", *RESULT.split()):
        assert is_refused(f"{SIMULATE} -o {name}", "--force", capsys)
    assert is_refused("demo -o out", "`orbitomo demo`", capsys)
    ot.load_result("out").save("copy")
    assert is_refused(f"reconstruct maps.h5 {FAST} -o copy", "--force", capsys)
    assert run(f"{SIMULATE} --seed 1 -o maps.h5") == 0


def test_a_file_that_was_edited_is_the_users(capsys):
    assert run(line := "inspect maps.h5 --write-experiment a.toml") == 0
    Path("a.toml").write_text(Path("a.toml").read_text("utf-8").replace("# seed", "seed"), "utf-8")
    assert is_refused(line, "changed since", capsys)
    with h5py.File("maps.h5", "r+") as root:
        root.attrs["note"] = "mine"
    assert is_refused(f"{SIMULATE} -o maps.h5", "changed since", capsys)


def test_a_result_and_its_page_may_be_made_again_in_any_order():
    line = f"reconstruct maps.h5 {FAST} -o out"
    assert [run(one) for one in (line, "report out", line, "report saved")] == [0] * 4


def test_the_page_of_an_earlier_release_is_made_again():
    page = Path("saved/report.html")
    page.write_bytes(unmarked := re.sub(b'<meta name="generator".*\n', b"", page.read_bytes()))
    with h5py.File("notes.h5", "r+") as root:
        del root.attrs["made_by"]
    shutil.copy("notes.h5", "saved/result.h5")
    assert run("report saved") == 0
    assert page.read_bytes() != unmarked


@pytest.mark.parametrize(
    "words",
    [
        "maps.h5 --molecule saved/orbital.cube",
        "maps.h5 --molecule saved/orbital.cube@1",
        "maps.h5 --compare saved",
        "maps.h5 --initial scans/../saved/result.h5",
        "saved/result.h5",
        "scans/molecule.toml",
        "scans/reference.toml",
    ],
)
def test_no_kind_of_input_is_an_output(words, capsys):
    for name, keys in {
        "molecule": "[reconstruct]\nmolecule = '../saved/orbital.cube'",
        "reference": "[prepare]\nreference = ['..\\saved\\result.h5']\nreference_scale = 0.01",
    }.items():
        Path(f"scans/{name}.toml").write_text(f"[data]\nfiles = ['../maps.h5']\n{keys}")
    if "reference" in words:
        shutil.copy("maps.h5", "saved/result.h5")
    assert is_refused(f"reconstruct {words} -o new/../saved --force", "an input", capsys)


@posix_only
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("saved", "is a folder"),
        ("link", "is a link to maps.h5"),
        ("dangling", "is a link to nothing"),
        ("pipe", "is a device or a pipe"),
        ("notes.h5", "is read-only"),
        ("a.cube/b.h5", "is not a folder"),
        ("scan.h5 --positions 0", "a folder is written here"),
    ],
)
def test_what_is_no_plain_file_is_named_and_stays(name, words, capsys):
    Path("link").symlink_to("maps.h5")
    Path("dangling").symlink_to("nothing")
    os.mkfifo("pipe")
    Path("notes.h5").chmod(0o444)
    assert is_refused(f"{SIMULATE} --force -o {name}", words, capsys)


def test_fewer_scans_remove_the_earlier_ones_and_no_copy():
    assert run(f"{SIMULATE} --positions 0 -o out") == 0
    shutil.copy("out/scan_02.nxs", "out/scan_03.nxs")
    assert run(f"{SIMULATE.replace('20 30', '20')} --positions 0 -o out") == 0
    assert names_in("out") == ["scan_01.nxs", "scan_03.nxs"]


@posix_only
def test_a_forced_series_keeps_the_old_one_until_it_is_whole():
    assert run(SERIES.replace("--window 6", "--window 3")) == 0
    shutil.copytree("out/state_1/window_02", "out/state_1/window_02_kept")
    before = everything()
    # There is room for each result, but not for the page.
    limit = "resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))"
    assert "cannot be written" in in_another_process(f"{SERIES} --force", limit).stderr
    assert everything() == before
    assert run(f"{SERIES} --force") == 0
    assert names_in("out/state_1") == ["window_01", "window_02_kept"]
    assert len(ot.load_series("out").windows) == 1


def test_a_forced_study_keeps_its_cases_unless_the_settings_differ(capsys):
    shutil.copytree(Path(__file__).parents[1] / "stored" / "study_v1", "out")
    line = "study counts --quick --threads 1 -o out"
    Path("out/cases/mine.npz").write_text("mine")
    Path("out/cases/cp_m7.npz").rename("out/cases/cp_m8.npz")
    Path("out/cases/cp_m7.npz").write_text("damaged")
    assert run(f"{line} --force") == 0
    assert Path("out/cases/cp_m8.npz").exists()
    assert is_refused(f"{line} --seed 1", "seed was 0", capsys)
    assert run(f"{line} --seed 1 --force") == run(f"{line} --seed 1") == 0
    assert not Path("out/cases/cp_m8.npz").exists()
    assert Path("out/cases/mine.npz").read_text() == "mine"


@posix_only
@pytest.mark.parametrize(
    ("stop", "nameless"),
    [("SIGKILL", True), ("SIGKILL", False), ("SIGTERM", False)],
    ids=["a kill", "a kill where every file has a name", "a request to end"],
)
def test_a_series_that_is_stopped_while_writing_leaves_no_scratch(stop, nameless):
    if nameless and not hasattr(os, "O_TMPFILE"):
        pytest.skip("needs files without a name")
    stopping = f"""
if not {nameless}: vars(os).pop("O_TMPFILE", None)
writes = iter(range(9))
os.fsync = lambda _: next(writes) == 2 and os.kill(os.getpid(), signal.{stop})
"""
    assert in_another_process(SERIES, stopping).returncode == -signal.Signals[stop]
    assert len(list(Path().rglob(".*"))) == (stop == "SIGKILL" and not nameless)
    assert run(SERIES) == 0
    assert not list(Path().rglob(".*"))
