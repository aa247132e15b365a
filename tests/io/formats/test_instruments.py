import zipfile
from functools import partial

import numpy as np
import pytest

import instrument_files as files
import map_files
from instrument_files import CUT, DEFLECTED, TILTED, assert_is_the_scan
from orbitomo import InputError, read_maps
from orbitomo.io import limits


def as_ses(along="Thetax"):
    scan = files.scan("Thetay", along, "Energy")
    return map_files.Stored(scan.data.T, dict(reversed(scan.axes.items())), scan.units)


def write_ses_zip(path, settings="Energy Scale=Kinetic\r\nExcitation Energy=36,0", **more):
    map_files.write_ses_zip(path, as_ses("Y-Scale"), settings, **more)


WRITERS = {
    "ses": (write_ses_zip, DEFLECTED),
    "xy": (files.write_prodigy_xy, TILTED),
    "xy, scans of counts": (partial(files.write_prodigy_xy, scans=2), TILTED),
    "xy, rates": (partial(files.write_prodigy_xy, scans=2, rate="Counts per Second"), TILTED),
    "krx": (files.write_krx, DEFLECTED),
    "old krx": (partial(files.write_krx, integer="<i4", old=True), DEFLECTED),
    "i05": (files.write_i05, TILTED),
    "i05 deflector": (partial(files.write_i05, motor="deflector_x"), DEFLECTED),
    "sis": (files.write_sis, TILTED),
}


@pytest.mark.parametrize("name", WRITERS)
def test_an_instrument_states_its_geometry_and_its_energies(tmp_path, name):
    write, geometry = WRITERS[name]
    write(tmp_path / "a")
    assert_is_the_scan(read_maps(tmp_path / "a", **CUT), geometry)


@pytest.mark.parametrize("name", ["ses", "xy", "krx", "i05"])
def test_a_file_that_is_cut_short_is_called_so(tmp_path, name):
    WRITERS[name][0](tmp_path / "a")
    content = (tmp_path / "a").read_bytes()
    (tmp_path / "a").write_bytes(content[: -25 if name == "xy" else -450].rpartition(b"\n")[0])
    with pytest.raises(InputError, match="cut short"):
        read_maps(tmp_path / "a", **CUT)


def test_ses_says_whether_its_energies_are_binding_and_a_region_is_chosen(tmp_path):
    write_ses_zip(tmp_path / "a")
    write_ses_zip(tmp_path / "a", "Energy Scale=Binding\r\nExcitation Energy=64", region="deep")
    with pytest.raises(InputError, match=r"map .* deep .*`dataset`"):
        read_maps(tmp_path / "a", **CUT)
    deep = read_maps(tmp_path / "a", dataset="deep", work_function=4.5, **CUT)
    assert_is_the_scan(deep, DEFLECTED, photon_energy=64)


def test_an_archive_is_held_to_its_limits(tmp_path, monkeypatch):
    write_ses_zip(tmp_path / "a")
    for name in ("ZIP_BYTES", "ZIP_MEMBERS", "HEADER_BYTES"):
        with monkeypatch.context() as patch:
            patch.setattr(limits, name, 2)
            with pytest.raises(InputError, match="above the limit"):
                read_maps(tmp_path / "a", **CUT)


@pytest.mark.parametrize(
    ("field", "cause"), [("flag_bits", "password"), ("compress_type", "lacks")]
)
def test_an_archive_that_python_cannot_unpack_is_not_called_damaged(tmp_path, field, cause):
    with zipfile.ZipFile(tmp_path / "a", "w") as archive:
        archive.writestr("Spectrum_a.bin", "0")
        setattr(archive.infolist()[0], field, 9)
    with pytest.raises(InputError, match=cause):
        read_maps(tmp_path / "a")


def test_the_curves_that_a_stopped_scan_lacks_are_not_measured(tmp_path, caplog):
    files.write_prodigy_xy(tmp_path / "a")
    (whole,) = read_maps(tmp_path / "a", **CUT)
    (tmp_path / "a").write_text((tmp_path / "a").read_text().partition("# Cycle: 3, Curve: 3")[0])
    (part,) = read_maps(tmp_path / "a", **CUT)
    kept = np.isfinite(part.intensity)
    assert 0 < kept.sum() < np.isfinite(whole.intensity).sum()
    np.testing.assert_array_equal(part.intensity[kept], whole.intensity[kept])
    assert "3 curves are missing" in caplog.text


def test_a_prodigy_image_over_momenta_is_a_map(tmp_path):
    header = ["P2", "# [SPECS P2 Imagefile]", '# X Range = "[-1.5 .. 2] 1/A"', '# X Label = "kx"']
    header += ['# Y Range = "[-1 .. 1.5] 1/A"', '# Y Label = "ky"', "8 6 9999"]
    (tmp_path / "a").write_text("\n".join([*header, *map(str, map_files.MAP.T.flat)]))
    map_files.assert_is_the_map(read_maps(tmp_path / "a", kinetic_energy=29.75))
