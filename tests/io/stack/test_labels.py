import pytest

from orbitomo.io.stack import labels


@pytest.mark.parametrize(
    "unit",
    ["1/A", "1/Å", "1/\u212b", "Å⁻¹", "A^-1", "1/angstrom", "Ang-1", r"Å\S-1\M", r"$\AA^{-1}$"],
)
def test_inverse_angstroms_are_known_in_every_spelling(unit):
    assert labels.in_inverse_angstrom(unit) == 1


@pytest.mark.parametrize(
    "unit",
    [r"Å\+(-1)", r"\(197)\+(-1)", r"1/\x(00C5)", r"\b(\f:Arial(Å)\+(\x(2212)1))", r"\p90(A\+(–1))"],
)
def test_origins_escapes_spell_inverse_angstroms(unit):
    assert labels.in_inverse_angstrom(unit) == 1


@pytest.mark.parametrize("unit", ["Å", r"Å\+(-2)", "nm", "px", "a.u.", "eV", "deg", ""])
def test_other_units_are_no_momenta(unit):
    assert labels.in_inverse_angstrom(unit) is None


@pytest.mark.parametrize(
    ("label", "role", "unit"),
    [
        ("kx (1/Å)", "kx", "1/Å"),
        ("K_Y [nm^-1]", "ky", "nm^-1"),
        ("kx / Å⁻¹", "kx", "Å⁻¹"),
        ("ky in 1/nm", "ky", "1/nm"),
        ("deg (theta_y)", "theta_y", "deg"),
        ("Kinetic Energy [eV]", "energy", "eV"),
        ("photon energy (eV)", "photon_energy", "eV"),
        (r"\i(k)\-(x) (nm\+(-1))", "kx", "nm^-1"),
        (r"\g(q)\-(y) (\(176))", "theta_y", "°"),
        ("Non-Energy Channel [deg]", "slit", "deg"),
        ("Non-Energy Channel [mm]", None, "mm"),
        ("hν", "photon_energy", ""),
        ("eV", "energy", "eV"),
        ("1/A", None, "1/A"),
        ("delay (fs)", None, "fs"),
    ],
)
def test_a_label_gives_a_role_and_a_unit(label, role, unit):
    parts = labels.split_label(label)
    assert (labels.role_of(*parts), parts[1]) == (role, unit)
