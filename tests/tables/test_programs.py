"""The exports of other programs, and the ways in which they write numbers."""

from pathlib import Path

import pytest

import phme
from phme.analysis.tables import read_profile

X = [0, 0.001, 0.003]


def read(content, time=None):
    Path("table.dat").write_text(content, encoding="utf-8")
    return read_profile(Path("table.dat"), time)


def assert_holds(content, time=None, **expected):
    found = {name: column.tolist() for name, column in read(content, time).fields.items()}
    assert found == {name: pytest.approx(v, 1e-12, 0, nan_ok=True) for name, v in expected.items()}


CFD_POST = """
[Name]
Polyline 2

[Data]
Node Number, X [ mm ], Pressure [ Pa ], Absolute Pressure [ Pa ], Velocity [ m s^-1 ], \
Velocity u [ m s^-1 ], Velocity v [ m s^-1 ], Temperature [ C ]
0, 0.0e+00, 1.0e+00, 1.01e+02, 5.0e+00, -3.0e+00, 4.0e+00, 0.0e+00
1, 1.0e+00, 2.0e+00, 1.02e+02, 5.0e+00, -4.0e+00, 3.0e+00, null
2, 3.0e+00, 3.0e+00, 1.03e+02, 5.0e+00, -5.0e+00, 0.0e+00, 1.0e+01

[Lines]
0, 1
1, 2
"""


def test_cfd_post_gives_components_and_the_absolute_pressure():
    theta = [273.15, float("nan"), 283.15]
    assert_holds(CFD_POST, x=X, p=[101, 102, 103], u=[-3, -4, -5], uy=[4, 3, 0], theta=theta)
    assert "has no sign" in " ".join(read(CFD_POST.replace("Velocity u", "Other")).notes)
    with pytest.raises(phme.InputError, match="line 9, u"):
        read(CFD_POST.replace("-5.0e+00", "five"))


@pytest.mark.parametrize(
    "content",
    [
        "% Model:   duct.mph\n% Length unit:   mm\n% x    spf.U (m/s)   T (K)\n0 1 7\n1 1 8\n3 1 9",
        "% Length unit,µm\n% X,comp1.T (K)\n0,7\n1000,8\n3000,9",
        "% Length unit: cm\n% x (mm)   Velocity magnitude (m/s)   T (K)\n0 1 7\n1 1 8\n3 1 9",
        "% x-coordinate (mm)    Total energy (J)    Static temperature (K)\n0 1 7\n1 1 8\n3 1 9",
        "# x in mm, T in K\nx T\n0 7\n1 8\n3 9",
    ],
)
def test_comsol_and_units_in_titles(content):
    assert_holds(content, x=X, theta=[7, 8, 9])


@pytest.mark.parametrize("gap", ["    ", " ", ","])
def test_comsol_has_columns_for_each_time(gap):
    names = ["% x", *(f"{name} @ t={t}" for t in ("0", "2E-4") for name in ("T (K)", "p (kPa)"))]
    content = "\n".join(gap.join(row) for row in (names, "01234", "15678"))
    assert_holds(content, 0, x=[0, 1], theta=[1, 5], p=[2000, 6000])
    assert_holds(content, 2e-4, x=[0, 1], theta=[3, 7], p=[4000, 8000])


def test_more_names_than_values_draw_a_warning():
    assert "3 names over 2 values" in read("x velocity magnitude\n0 1\n1 1\n").notes[0]


@pytest.mark.parametrize("points", [3, 4, 12])
@pytest.mark.parametrize("per_line", [1, 3, 4])
@pytest.mark.parametrize("packing", ["by point", "by block"])
@pytest.mark.parametrize("starts_lines", [True, False])
def test_tecplots_packing_is_told_from_the_values(points, per_line, packing, starts_lines):
    steps = range(points)
    fields = {"x": list(steps), "p": [80] * points, "u": [-2] * points, "theta": [300] * points}
    records = list(zip(*fields.values(), strict=True) if packing == "by point" else fields.values())
    records = records if starts_lines else [[value for each in records for value in each]]
    lines = [each[i : i + per_line] for each in records for i in range(0, len(each), per_line)]
    body = "\n".join(" ".join(map(str, line)) for line in lines)
    assert_holds(f"VARIABLES = x, p, u, T\nZONE I={points}\n{body}\n", **fields)


def test_a_static_zone_of_tecplot_holds_at_any_time():
    def zone(strand, time, rho):
        return f"ZONE STRANDID={strand}, SOLUTIONTIME={time}\n I=2, F=POINT\n0 {rho}\n1 {rho}\n"

    head = "VARIABLES = x, rho\n"
    assert_holds(head + zone(0, 0, 5), 0.7, x=[0, 1], rho=[5, 5])
    assert_holds(head + zone(0, 1, 5) + zone(0, 2, 6), 1, x=[0, 1], rho=[5, 5])
    mixed = head + zone(0, 0, 5) + zone(1, 0, 6) + zone(1, 2, 7)
    assert_holds(mixed, 0, x=[0, 1], rho=[6, 6])
    assert "1 of its zones have no time" in read(mixed).notes[0]


@pytest.mark.parametrize("head", ["x q u\n", "", "VARIABLES = x, q, u\nZONE I=2, F=POINT\n"])
@pytest.mark.parametrize("gap", [" ", ""])
def test_fortran_drops_an_e_or_a_space(head, gap):
    gap = gap if head else " "
    rows = f"0.0E+00 0.25-101{gap}-0.5D+01\n0.1E+01{gap}-.5+100{gap}-0.5E+01\n"
    found = list(read(head + rows).fields.values())
    assert [each.tolist() for each in found] == [[0, 1], [0.25e-101, -0.5e100], [-5, -5]]


@pytest.mark.parametrize(
    ("content", "p"),
    [
        ('x,p\n0,"1,250"\n1,"101,325.5"\n', [1250, 101325.5]),
        ('x,p\n0,"1,250"\n1,"2,000,000"\n', [1250, 2e6]),
        ('x,p\n0,"1,250"\n1.0,999\n', [1250, 999]),
        ("x;p\n0;1.250\n1;101.325,5\n", [1250, 101325.5]),
        ("x;p\n0,0;1.250\n1,0;999\n", [1250, 999]),
        ("x;p\n0;1\u202f250\n1;101\u00a0325,5\n", [1250, 101325.5]),
        ("x;p\n0;1'250\n1;101’325.5\n", [1250, 101325.5]),
        ("x p\n0 1,250\n1 101,325.5\n", [1250, 101325.5]),
        ("x;p\n0;1,25-101\n1;1,23456+4\n", [1.25e-101, 12345.6]),
    ],
)
def test_marks_in_numbers_that_leave_no_doubt(content, p):
    assert_holds(content, x=[0, 1], p=p)


def test_a_late_mark_for_thousands_also_holds_for_the_early_rows():
    rows = "".join(f"{i};1.250;{'remark ' * 30}\n" for i in range(1000))
    assert set(read(f"x;p;note\n{rows}1000;1.250,0;\n").fields["p"]) == {1250}


@pytest.mark.parametrize(
    "content",
    [
        "x,p,T\n0 mm,2 kPa,0 °C\n1 mm,3 kPa,10 °C\n3 mm,4 kPa,20 °C\n",
        "x p T\n0 mm 2 kPa 0 C\n1 mm 3 kPa 10 C\n3 mm 4 kPa 20 C\n",
        "x p T\n0mm 2kPa 0°C\n1mm 3kPa 10°C\n3mm 4kPa 20°C\n",
        "x;p;T\n0;2 000 Pa;273,15 K\n1000 µm;30 mbar;50 °F\n0,3 cm;4e3 Pa;20 °C\n",
        "x [mm],p [kPa],T [K]\n0,2 kPa,273.15\n1,3000 Pa,10 °C\n3 mm,4,293.15\n",
        "x,p,T\n1e-3 m,1e3 Pa,10 K\n0,2,27.315\n1,3,28.315\n3,4,29.315\n",
    ],
)
def test_units_in_the_cells(content):
    assert_holds(content, x=X, p=[2000, 3000, 4000], theta=[273.15, 283.15, 293.15])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,p\n0,2 kPa\n1,3\n", "some cells have a unit, but 3 has none"),
        ("x,p\n0,2 kPa\n1,3 mm\n", "'mm' cannot be converted to Pa"),
        ("x,p\n0,2 kPa\n1,3 approx\n", "line 3, p: '3 approx' is not a number"),
        ("x,p\n0,1\n1,2.5-3\n", "'2.5-3' is not a number"),
        ("x;p\n0;1,234.5\n1;2,5\n", "line 3, p: '2,5' mixes"),
        ("x;p\n0;1\n1;12,34.5\n", "'12,34.5' is not a number"),
    ],
)
def test_a_doubtful_cell_is_refused(content, message):
    with pytest.raises(phme.InputError, match=message):
        read(content)
