import json

from orbitomo.cli import main
from report.made_up import tiny


def test_the_page_is_made_again_from_the_result_alone(tmp_path, capsys):
    tiny().save(tmp_path)
    page, result = (tmp_path / "report.html").read_bytes(), (tmp_path / "result.h5").read_bytes()
    (tmp_path / "report.html").unlink()
    (tmp_path / "orbital.cube").unlink()
    assert main(["report", str(tmp_path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"report": str(tmp_path / "report.html")}
    assert (tmp_path / "report.html").read_bytes() == page
    assert (tmp_path / "result.h5").read_bytes() == result


def test_a_renamed_result_gets_a_page_of_its_own_name(tmp_path, capsys):
    tiny().save(tmp_path)
    (tmp_path / "result.h5").rename(tmp_path / "homo.h5")
    (tmp_path / "report.html").write_text("of another result")
    assert main(["report", str(tmp_path / "homo.h5")]) == 0
    assert "homo.html" in capsys.readouterr().out
    assert b"Reliable" in (tmp_path / "homo.html").read_bytes()
    assert (tmp_path / "report.html").read_text() == "of another result"


def test_a_damaged_result_is_bad_input_and_keeps_the_page(tmp_path, capsys):
    (tmp_path / "result.h5").write_text("not HDF5")
    (tmp_path / "report.html").write_text("earlier")
    assert main(["report", str(tmp_path)]) == 2
    assert "result.h5: This HDF5 file is damaged" in capsys.readouterr().err
    assert (tmp_path / "report.html").read_text() == "earlier"
