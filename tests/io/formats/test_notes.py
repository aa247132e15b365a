"""The energies in a note, in each kind of file that carries one."""

import struct

import h5py
import pytest

import instrument_files
import map_files as files
from orbitomo import read_maps


def write_ibw(path, stack, note):
    files.write_igor_binary(path, stack, note=note.encode())


def write_pxp(path, stack, note):
    write_ibw(path, stack, note)
    path.write_bytes(struct.pack("<Hhl", 3, 0, path.stat().st_size) + path.read_bytes())


def write_itx(path, stack, note):
    files.write_igor_text(path, stack)
    other = 'WAVES other\nBEGIN\n1\nEND\nX Note other, "BL Energy=99"'
    escaped = note.replace("\r", "\\r")
    with path.open("a", encoding="utf-8") as file:
        file.write(f"\nX Note 'my map', \"{escaped}\"\n{other}")


def write_hdf5(path, stack, note):
    files.write_igor_hdf5(path, stack)
    with h5py.File(path, "a") as root:
        root["wave"].attrs["IGORWaveNote"] = note


@pytest.mark.parametrize(
    "write",
    [write_ibw, write_pxp, write_itx, write_hdf5, files.write_ses_zip, files.write_ses_text],
)
@pytest.mark.parametrize(
    ("more", "photon_energy"),
    [
        ("[Beamline]\rBL Energy=68.00", 68),
        ("[User Interface Information 1]\r[Mono]\rPhoton Energy (eV) = 68,0", 68),
        ("[Beamline]\rBL Energy=0", 47),
        ("[Beamline]\rBL Energy=47.02", 47.02),
        ("Comments=as before, hv=60\rPump Photon Energy=1.55", 47),
    ],
)
def test_the_beamlines_photon_energy_counts_first(tmp_path, caplog, write, more, photon_energy):
    write(tmp_path / "a", files.stored(), f"[SES]\rExcitation Energy=47.00\r{more}\r")
    maps = read_maps(tmp_path / "a", **files.CUT)
    files.assert_is_the_map(maps)
    assert maps[0].photon_energy == photon_energy
    assert ("47 eV as stale" in caplog.text) == (photon_energy == 68)


@pytest.mark.parametrize(
    ("note", "photon_energy"),
    [
        ("second try at hv = 36 eV, 20 K", 36),
        ("hv=500 meV", None),
        ("Excitation Energy=47\rBL Energy=60\rBL Energy=70", None),
    ],
)
def test_a_photon_energy_may_be_mentioned_but_must_be_clear(tmp_path, note, photon_energy):
    write_ibw(tmp_path / "a", files.stored(), note)
    assert read_maps(tmp_path / "a", **files.CUT)[0].photon_energy == photon_energy


def test_a_note_keeps_the_work_functions_apart(tmp_path):
    write_ibw(tmp_path / "a", files.stored(), "Sample Work Function=4.9\rWork Function=4.3")
    files.assert_is_the_map(read_maps(tmp_path / "a", **files.CUT), kinetic_energy=29.15)


def test_sis_has_the_beamlines_reading_beside_the_analysers(tmp_path):
    instrument_files.write_sis(tmp_path / "a")
    with h5py.File(tmp_path / "a", "a") as root:
        root["Other Instruments/hv"] = [49.999, 50.001, 50, 50]
    assert read_maps(tmp_path / "a", **files.CUT)[0].photon_energy == pytest.approx(50)
