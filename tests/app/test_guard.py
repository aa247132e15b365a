"""Who may speak to the server, and what it may read and write."""

from pathlib import Path

import pytest

from app.serving import serving
from laboratory import xyz
from orbitomo.cli import main

GETS, POSTS = ("/", "/plotly.js", "/views.js", "/report", "/nothing"), ("/state", "/fit", "/upload")


def test_a_request_needs_the_token_the_host_and_the_origin():
    with serving() as client, serving() as other:
        port = client.host.partition(":")[2]
        assert client.address.startswith("http://127.0.0.1:") and client.query != other.query
        refused = [
            {"query": ""},
            {"query": "token="},
            {"query": "token=%C3%A9"},
            {"query": client.query[:-1]},
            {"query": other.query},
            *({"headers": {"Host": one}} for one in (f"example.org:{port}", "127.0.0.1")),
            *({"headers": {"Origin": one}} for one in ("null", f"http://{other.host}")),
        ]
        for how in refused:
            statuses = [client.request(path, **how)[0] for path in GETS]
            statuses += [client.request(path, "{}", **how)[0] for path in POSTS]
            assert set(statuses) == {403}, how
        assert client.request("/state", "{}", {"Origin": f"http://{client.host}"})[0] == 200
        assert client.request("/")[0] == 200


def test_the_page_cannot_name_a_file_to_read(scans, tmp_path):
    molecule = xyz(tmp_path)
    Path("other.toml").write_text(f"[data]\nfiles = ['{scans[1].absolute()}']\n")
    with serving(scans[0]) as client:
        (entry,) = client.entries()
        for name in (molecule, molecule.name, f"{molecule}@1"):
            assert (
                "Add files" in client.call("choose_molecule", name=str(name), charge=None)["error"]
            )
        for table, key in (
            ("reconstruct", "molecule"),
            ("reconstruct", "initial"),
            ("prepare", "reference"),
        ):
            assert (
                "cannot be set" in client.call("change", **{table: {key: str(scans[1])}})["error"]
            )
        form = {"files": str(scans[1])}
        assert "Unknown key" in client.call("calibrate", entry=entry["number"], form=form)["error"]
        assert (
            "names other files" in client.upload("e.toml", Path("other.toml").read_bytes())["error"]
        )
        assert len(client.entries()) == 1
        assert client.upload("mine.xyz", molecule.read_bytes()) == {"holds": "molecule"}
        assert client.call("choose_molecule", name="mine.xyz", charge=None)["levels"]


@pytest.mark.parametrize("name", ["../up", "/absolute", "..", " ", "a\\b", "a\nb"])
def test_a_name_leads_into_no_other_folder(scans, name):
    with serving(scans[0], "-o", "out") as client:
        answers = [client.call("save", name=name), client.call("export", name=name, views={})]
        for answer in (*answers, client.upload(name, b"1 2")):
            assert "cannot be the name" in answer["error"]
    assert [path.name for path in Path().iterdir()] == ["scans"]


def test_it_replaces_its_own_files_others_by_force_and_no_input(scans):
    Path("mine.toml").write_text("# my notes")
    with serving(scans[0]) as client:
        client.entries()
        assert "--force" in client.call("save", name="mine")["error"]
        assert Path("mine.toml").read_text() == "# my notes"
        assert client.call("save", name="own") == client.call("save", name="own.toml")
    saved = Path("own.toml").read_bytes()
    with serving("own.toml", "--force") as client:
        assert "is an input" in client.call("save", name="own")["error"]
        assert client.call("save", name="mine") == {"path": str(Path("mine.toml").absolute())}
    assert Path("own.toml").read_bytes() == saved


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing.h5", "missing.h5: There is no such file"),
        ("scans scans/scan_01.nxs", "alone"),
        ("scans --polarisation p", "--incidence"),
        ("scans --molecule pentacen", "pentacene"),
    ],
)
def test_a_wrong_command_starts_no_server(scans, capsys, words, message):
    assert main(["open", "--no-browser", *words.split()]) == 2
    assert message in capsys.readouterr().err
