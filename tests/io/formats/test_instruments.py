import re
import zipfile
from functools import partial

import numpy as np
import pytest

import instrument_files as files
import map_files
from instrument_files import CUT, DEFLECTED, TILTED, assert_is_the_scan
from orbitomo import InputError, read_experiment, read_maps, read_spectra
from orbitomo.cli import main
from orbitomo.io import limits
from orbitomo.io.contents import file_contents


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


@pytest.mark.parametrize(
    "name", [".", "Spectrum_map.bin", "Spectrum_map.ini", "map.ini", "viewer.ini"]
)
def test_an_unpacked_archive_is_read_from_its_folder_or_any_of_its_files(tmp_path, name):
    folder = unpacked(tmp_path)
    assert_is_the_scan(read_maps(folder / name, **CUT), DEFLECTED)
    assert_is_the_scan(read_spectra(folder / name, **CUT).summed(), DEFLECTED)
    toml = tmp_path / "a.toml"
    assert (
        main(["inspect", str(folder / name), "--energy", "30", "--write-experiment", str(toml)])
        == 0
    )
    assert read_experiment(toml).maps[0].photon_energy == 36


def unpacked(tmp_path):
    write_ses_zip(tmp_path / "a.zip")
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        archive.extractall(tmp_path / "a")
    (tmp_path / "a" / "viewer.ini").write_text("[viewer]\nregion_list=region_0")
    return tmp_path / "a"


def test_a_file_of_an_unpacked_archive_chooses_its_region(tmp_path):
    write_ses_zip(tmp_path / "a.zip", "Energy Scale=Kinetic\nExcitation Energy=64", region="deep")
    folder = unpacked(tmp_path)
    assert read_maps(folder / "deep.ini", **CUT)[0].photon_energy == 64
    with pytest.raises(InputError, match=r"deep .* map .*`dataset`"):
        read_maps(folder, **CUT)


@pytest.mark.parametrize(
    ("lost", "given", "cause"),
    [
        ("*.bin", "Spectrum_map.ini", "Spectrum_map.bin is missing"),
        ("*.ini", "Spectrum_map.bin", "Spectrum_map.ini is missing"),
        ("Spectrum*", "map.ini", "a header of SES, without its counts"),
    ],
)
def test_what_an_unpacked_archive_lacks_is_named(tmp_path, lost, given, cause):
    for file in unpacked(tmp_path).glob(lost):
        file.unlink()
    with pytest.raises(InputError, match=cause):
        read_maps(tmp_path / "a" / given, **CUT)


def test_ses_text_needs_no_title_above_its_data(tmp_path):
    map_files.write_ses_text(tmp_path / "a", as_ses(), "Energy Scale=Kinetic\nExcitation Energy=36")
    text = (tmp_path / "a").read_text("utf-8")
    text = text.replace("[Data 1:1]", "[Run Mode Information 1]\t\n1 2.5\ninputA=\t0\n")
    text = re.sub(r"\[Data.*", "", text)
    second = re.sub(r" 1\]", " 2]", text.partition("\n\n")[2]).replace("=36", "=64")
    (tmp_path / "a").write_text(f"{text}\n{second}", "utf-8")
    assert_is_the_scan(read_maps(tmp_path / "a", dataset="map", **CUT), DEFLECTED)
    assert_is_the_scan(read_maps(tmp_path / "a", dataset="map#2", **CUT), DEFLECTED, 64)
    (tmp_path / "a").write_text(text[:-9], "utf-8")
    with pytest.raises(InputError, match="cut short"):
        read_maps(tmp_path / "a", **CUT)


def test_a_cut_from_cassiopee_has_its_axes_and_its_counts(shared):
    path = shared / "real" / "ses" / "rmap_90eV_1_ROI1_.txt"
    facts = file_contents(path, None, None).facts
    assert [axis["size"] for axis in facts["axes"]] == [51, 650]
    assert facts["photon_energies"] == [90]
    rows = path.read_text().partition("inputA=\t0")[2].splitlines()
    assert facts["counts"] == np.loadtxt(rows)[:, 1:].sum()


@pytest.mark.parametrize("size", [4, 5, 6, 7])
def test_mbs_text_is_a_map_at_the_middle_of_its_window(tmp_path, size):
    counts = np.random.default_rng(0).integers(1, 900, (6, size))
    files.write_mbs_text(tmp_path / "a", counts, **{"Step Size": 0.01, "Center K.E.": 30.2})
    axes = {"theta_x": files.ALONG, "theta_y": np.linspace(-9, 6, size)}
    image = map_files.as_xarray(map_files.Stored(counts, axes, dict.fromkeys(axes, "deg")))
    for said in ({}, {"kinetic_energy": 29}):
        (one,), (right,) = (
            read_maps(tmp_path / "a", **said),
            read_maps(image, **{"kinetic_energy": 30.2} | said),
        )
        np.testing.assert_allclose(one.intensity, right.intensity)
        np.testing.assert_allclose(one.kx, right.kx)


@pytest.mark.parametrize("rows", [files.SCAN[0].T, np.c_[files.ENERGY, files.SCAN[0].T]])
def test_mbs_text_of_a_cut_has_its_axes_and_is_no_map(tmp_path, rows):
    files.write_mbs_text(tmp_path / "a", rows)
    facts = file_contents(tmp_path / "a", None, None).facts
    assert [axis["range"] for axis in facts["axes"]] == [[29, 31], [-12, 14]]
    assert facts["counts"] == files.SCAN[0].sum()
    with pytest.raises(InputError, match="The second is missing"):
        read_maps(tmp_path / "a", **CUT)


def test_mbs_text_that_lacks_rows_is_called_cut_short(tmp_path):
    files.write_mbs_text(tmp_path / "a", files.SCAN[:, :5, 0].T)
    with pytest.raises(InputError, match=r"promises 6 angles.*cut short"):
        read_maps(tmp_path / "a")


@pytest.mark.parametrize("write", [map_files.write_igor_text, map_files.write_columns])
@pytest.mark.parametrize(("across", "geometry"), [("Tilt", TILTED), ("ThetaY", DEFLECTED)])
def test_the_non_energy_channel_of_specs_is_the_angle_on_the_slit(
    tmp_path, write, across, geometry
):
    write(tmp_path / "a", files.scan(across, "Non-Energy Channel"))
    assert_is_the_scan(read_maps(tmp_path / "a", **CUT), geometry, photon_energy=None)
