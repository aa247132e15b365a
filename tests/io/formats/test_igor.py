import struct

import numpy as np
import pytest

from map_files import (
    COUNTS,
    CUT,
    MAP,
    assert_is_the_map,
    stored,
    write_igor_binary,
    write_igor_packed,
)
from orbitomo import InputError, read_maps

BODY = "BEGIN\n" + "".join("\t" + "\t".join(map(str, row)) + "\n" for row in MAP) + "END\n"
SCALES = (
    'X SetScale/P x -1.5,0.5,"1/A", map; SetScale/P y -1,0.5,"1/A", map; SetScale d 0,0,"", map\n'
)
WAVE = "IGOR\nWAVES/D/N=(8,6)\tmap\n" + BODY + SCALES


def read(tmp_path, text, **said):
    (tmp_path / "wave").write_text(text, encoding="utf-8")
    return read_maps(tmp_path / "wave", kinetic_energy=29.75, **said)


@pytest.mark.parametrize(
    "text",
    [
        WAVE,
        WAVE.lower(),
        WAVE.replace("/D/N=(8,6)", " /O /N = (8, 6)"),
        WAVE.replace("/P x -1.5,0.5", "/I x, -1.5, 2"),
        WAVE.replace("/P x -1.5,0.5", " x -1.5,2.5"),
        WAVE + 'X Note map, "SetScale/P x 0,9; // not a command"\nX DeleteFile "wave"\n',
        WAVE + 'WAVES other\nBEGIN\n1\n2\nEND\nX SetScale/P x 5,1,"s", other\n',
    ],
)
def test_igor_text_is_read_in_each_spelling(tmp_path, text):
    assert_is_the_map(read(tmp_path, text))


def test_dimension_labels_overrule_x_and_y(tmp_path):
    (one,) = read(tmp_path, WAVE + "X SetDimLabel 0,-1,ky,map; SetDimLabel 1,-1,kx,map\n")
    np.testing.assert_array_equal(one.intensity, MAP.T)


def test_one_of_several_waves_is_chosen_by_name(tmp_path):
    text = WAVE + "WAVES/N=(2,2) dark\nBEGIN\n1 2\n3 4\nEND\n"
    with pytest.raises(InputError, match=r"map \(8 × 6 values\), dark .* `dataset`"):
        read(tmp_path, text)
    assert_is_the_map(read(tmp_path, text, dataset="Map"))


def test_the_photon_energy_is_taken_from_the_note(tmp_path):
    text = WAVE.replace("WAVES", "X //Excitation Energy = 21.2182\nWAVES")
    assert read(tmp_path, text)[0].photon_energy == 21.2182
    write_igor_binary(tmp_path / "a", stored(), note=b"[SES]\rExcitation Energy=47\rPass Energy=10")
    assert read_maps(tmp_path / "a", **CUT)[0].photon_energy == 47


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WAVE.replace("(8,6)", "(8,7)"), "should have 56 values, but 48"),
        (WAVE.replace("(8,6)", "(99999,99999,99999)"), "above the limit"),
        (WAVE.replace("(8,6)", "(8,n)"), "not the shape"),
        (WAVE.replace("/D", "/C"), "complex"),
        (WAVE.replace("END", ""), "lacks its BEGIN or END"),
        (WAVE.replace("-1.5,0.5", "-3/2,sqrt(0.25)"), "two plain numbers"),
        (WAVE.replace("-1.5,0.5", "-1,5,0,5"), "two plain numbers"),
        (WAVE.replace(SCALES, ""), "which axes are kx and ky"),
    ],
)
def test_faulty_igor_text_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_binary_header_that_claims_more_than_the_file_is_refused(tmp_path):
    write_igor_binary(tmp_path / "a", stored())
    content = bytearray((tmp_path / "a").read_bytes())
    struct.pack_into("<l", content, 12, 2**31 - 1)
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match="claims 2,147,48"):
        read_maps(tmp_path / "a", **CUT)


def test_the_export_of_kmap_spans_its_range_from_centre_to_centre(tmp_path):
    values = "\t".join(f"{value:.18e}" for value in np.moveaxis(COUNTS, 2, 0).flat)
    scales = [f'x -1.5,{3.5 / 8}, "A^-1"', f'y -1.0,{2.5 / 6}, "A^-1"', 'z 29.0,0.5, "eV"']
    commands = "; ".join(f"SetScale/P {scale}, a" for scale in scales)
    (tmp_path / "a").write_text(f"IGOR\nWAVES/N=(8,6,5)\ta\nBEGIN\n\t{values}\nEND\nX {commands}\n")
    assert_is_the_map(read_maps(tmp_path / "a", **CUT))


def test_a_wave_of_a_packed_experiment_is_chosen_by_its_folder(tmp_path):
    write_igor_packed(tmp_path / "a", stored())
    content = (tmp_path / "a").read_bytes()
    (tmp_path / "a").write_bytes(content + content.replace(b"scans", b"other"))
    with pytest.raises(InputError, match=r"scans:map .* other:map"):
        read_maps(tmp_path / "a", **CUT)
    assert_is_the_map(read_maps(tmp_path / "a", dataset="root:other:map", **CUT))
