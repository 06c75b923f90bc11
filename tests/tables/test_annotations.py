"""What may follow a column's name: units, factors and remarks."""

from pathlib import Path

import pytest

import phme
from phme.analysis.tables import read_profile


def read(heading, delimiter=";"):
    lines = (delimiter.join(cells) for cells in (("x", heading), "02", "12"))
    Path("table.dat").write_text("\n".join(lines), encoding="utf-8")
    profile = read_profile(Path("table.dat"), None)
    (name,) = profile.fields.keys() - {"x"}
    return profile.fields[name][0], profile.units.get(name), " ".join(profile.notes)


@pytest.mark.parametrize(
    "heading",
    [
        *(f"u ({each})" for each in ("MC", "NS", "DSMC", "R13", "ES-BGK", "Kn = 0.1", "Mach 10")),
        *(f"T ({each})" for each in ("N2", "NS", "S", "He", "300 K", "wall at 20 °C", "left")),
        *(f"p ({each})" for each in ("100", "0.1 s", "100 cells", "at", "w/o slip", "min", "H2O")),
        "rho (run 10)",
        "rho (Pascal's code)",
    ],
)
def test_a_remark_changes_no_value_and_is_named(heading):
    value, unit, said = read(heading)
    assert (value, unit) == (2, None)
    assert "as a remark" in said


@pytest.mark.parametrize(
    ("heading", "si"),
    [
        ("p (DSMC, kPa)", 2000),
        ("p (kPa) (NS)", 2000),
        ("p (NS) (kPa)", 2000),
        ("p (in kPa)", 2000),
        ("p (kPa absolute)", 2000),
        ("p [NS] [kPa]", 2000),
        ("p (NS) in kPa", 2000),
        ("p (NS) / kPa", 2000),
        ("p_kPa (NS)", 2000),
        ("p (KPA)", 2000),
        ("p (mmHg)", 266.645),
        ("u (km per hour)", 2 / 3.6),
        ("u (cm s-1)", 0.02),
        ("u (ms-1)", 2),
        ("p (bar) [DSMC]", 2e5),
        ("p [Pa] E+03", 2000),
        ("u (mph)", 0.89408),
        ("T (N2) (degC)", 275.15),
    ],
)
def test_a_unit_is_found_among_remarks(heading, si):
    assert read(heading)[0] == pytest.approx(si, rel=1e-5)


@pytest.mark.parametrize("heading", ["p (p/p0)", "u (c)", "u (Mach)", "p (log10)", "p (Pascl)"])
def test_a_scale_or_a_mistyped_unit_is_no_remark(heading):
    assert read(heading)[1] == "1"


@pytest.mark.parametrize("delimiter", "; ")
@pytest.mark.parametrize(
    "after",
    [
        *("[Pa] x1000", "[Pa] x 1000", "(Pa) ×10³", "[Pa]*1e3", "[Pa] (x1000)", "[kPa] (NS) x1e0"),
        *("[Pa x 10^3]", "[1000 Pa]", "(x1000 Pa)", "[MPa] x10^-3", "(x1000)", "[-] x1000"),
    ],
)
def test_a_factor_multiplies_the_values(after, delimiter):
    value, _, said = read(f"p {after}", delimiter)
    assert value == pytest.approx(2000)
    assert ("multiplying the values" in said) == ("1e0" not in after)


def test_a_factor_comes_before_the_offset_of_a_temperature():
    assert read("T [°C] x10")[0] == pytest.approx(293.15)


@pytest.mark.parametrize("after", ["[Pa] /1000", "[Pa] + 101325", "(Pa)^2", "[Pa] x 0"])
def test_other_arithmetic_is_refused(after):
    with pytest.raises(phme.InputError, match="cannot tell what"):
        read(f"p {after}")


@pytest.mark.parametrize("heading", ["u [MC]", "u [c]", "p [Pa dB]", "q [dBm/m2]", "p [Pa pi]"])
def test_pints_constants_and_logarithms_are_no_units(heading):
    with pytest.raises(phme.InputError, match="give it in a unit such as"):
        read(heading)
