"""The forms of a table that are read, and those that are refused."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import phme
from phme.analysis.tables import read_profile
from phme.tables.reader import read_table

TABLE = "x,rho,u\n0.5,1.25,-0.001\n1.5,2,0.5\n"
ROWS = "0.5 1.25 -0.001\n1.5 2 0.5\n"
FIELDS = {"x": [0.5, 1.5], "rho": [1.25, 2], "u": [-0.001, 0.5]}


def read(content, time=None):
    Path("table.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_profile(Path("table.dat"), time)


def values(content, time=None):
    return {name: column.tolist() for name, column in read(content, time).fields.items()}


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.encode(name) for name in ("utf-8-sig", "utf-16")),
        TABLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        TABLE.replace(",", "\t"),
        "# " + TABLE.replace(",", "  "),
        ("sep=,\nMesswerte für Argon\n\n" + TABLE.replace("\n", ",,\n") + ",,,\n").encode("cp1252"),
        TABLE.replace("x,rho,u", '"X [m]", Density (kg/m3), "U"'),
        TABLE.replace("-0.001", "−1.0D-3").replace("1.25", '"1.25"'),
        "u,note,x,rho\n0.5,b,1.5,2\n-1e-3,a,0.5,1.25\n",
        "note,x,rho,u\na,0.5,1.25,-0.001\n# b,1,1,1\nc,1.5,2,0.5\n",
        'x,rho,u,note\n0.5,1.25,-0.001,"open\n1.5,2,0.5,shut"\n',
        TABLE.replace("\n1.5", "\nx,rho,u\n1.5"),
        "# T p x\n" + TABLE.replace("u\n", "u\n# x in m, rho in kg/m3, at rest\n"),
        TABLE.replace("x,rho,u", "x,rho(x),u (exact)"),
        TABLE.replace("x,rho,u", "x,rho（kg/m3）,u").replace("1.25", "１．２５"),
    ],
)
def test_spreadsheet_forms_of_a_table(content):
    assert values(content) == FIELDS


@pytest.mark.parametrize(
    "content",
    [
        'TITLE = "tube"\nVARIABLES = "X", "RHO", "U"\nZONE T="a=b", I=2, F=POINT\n' + ROWS,
        "variables = x, rho, u\nzone i = 2\n datapacking=block\n0.5 1.5 1.25\n2 -1D-3 1*0.5\n",
        'VARIABLES = "x [m]"\n"Density"\n"u"\nZONE I=1\n' + ROWS.replace("\n1", "\nZONE I=1\n1"),
        "VARIABLES = X RHO U\n" + ROWS,
        '"density","vel_x","Points:0"\n1.25,-0.001,0.5\n2,0.5,1.5\n',
        "Points_0,Points_1,rho,Velocity_X\n0.5,0,1.25,-0.001\n1.5,0,2,0.5\n",
        "A tube\n" + ROWS,
        ROWS.replace(".", ","),
        TABLE.replace("u\n", "u\n[-],[-],[-]\n"),
        "x rho u\n(m) (kg m-3) (m/s)\n" + ROWS,
        "# x (m)  rho (kg/m3)  u (m/s)\n" + ROWS,
        "% x rho u\n" + ROWS,
        "```\nx|rho|u\n---|---|---\n" + ROWS.replace(" ", "|") + "```\n",
        "x,rho,u\nmm,g/L,km/s\n500,1.25,-1e-6\n1500,2,5e-4\n",
        "# x rho u\n# cm kg/m3 m/s\n50 1.25 -0.001\n150 2 0.5\n",
        "x_mm;rho in kg/m3;u cm/s\n500;1,25;-0,1\n1500;2;50\n",
    ],
)
def test_other_programs_forms_of_a_table(content):
    assert values(content) == {name: pytest.approx(each) for name, each in FIELDS.items()}


@pytest.mark.parametrize(
    ("heading", "si"),
    [
        ("rho [g/cm³]", 2000),
        ("rho [kg·m⁻³]", 2),
        ("rho (10^-3 kg/m^3)", 0.002),
        ("RHO [KG/M3]", 2),
        ("rho (DSMC) [g/m3]", 0.002),
        ("u [ft/s]", 0.6096),
        ("theta [°C]", 275.15),
        ("theta (C)", 275.15),
        ("theta [deg F]", (2 + 459.67) * 5 / 9),
        ("sigma [Torr]", 2 * 101325 / 760),
        ("sigma [mTorr]", 2 * 101.325 / 760),
        ("sigma [atm]", 202650),
        ("sigma [KPA]", 2000),
        ("sigma [mPa]", 0.002),
        ("q [W/cm2]", 20000),
    ],
)
def test_a_unit_is_converted(heading, si):
    assert list(values(f"x,{heading}\n0,2\n1,2\n").values())[1] == pytest.approx([si] * 2)


@pytest.mark.parametrize(
    "heading",
    ["rho [1/m3]", "rho [cm-3]", "rho (Pa)", "u [bananas]", "q [m**9**9**9]", "sigma [MPA]"],
)
def test_a_unit_that_does_not_fit_is_refused(heading):
    with pytest.raises(phme.InputError, match=r"column '.*': '.*' (cannot be conv|is not a known)"):
        read(f"x,{heading}\n0,2\n1,2\n")


@pytest.mark.parametrize(
    ("header", "time", "theta", "note"),
    [
        ("t,x,rho", 2, None, "taking 't' as the time"),
        ("rho,x,t", None, 5, "taking 't' as the temperature"),
        ("T,x,rho", None, 2, ""),
        ("t [K],x,rho", None, 2, ""),
        ("rho,x,T [ms]", 0.005, None, ""),
        ("theta,x,t", 5, 2, "taking 't' as the time"),
        ("T,x,theta", None, 5, "not read: 'T'"),
    ],
)
def test_t_is_the_time_or_the_temperature(header, time, theta, note):
    profile = read(f"{header}\n2,0,5\n2,1,5\n")
    assert (profile.time, profile.fields.get("theta", [None])[0]) == (time, theta)
    assert [note in said for said in profile.notes] == [True] * bool(note)


@pytest.mark.parametrize("form", ["x;p\n0;{}\n1;7\n", 'x,p\n0,"{}"\n1,7\n'])
def test_a_comma_that_could_mark_thousands_draws_a_warning(form):
    assert "as decimal marks" in read(form.format("101,325")).notes[0]
    assert not read(form.format("0,325")).notes + read(form.format("101,32")).notes


def test_a_t_that_changes_from_row_to_row_is_no_time():
    assert values("t,x\n2,0\n3,1\n") == {"x": [0, 1], "theta": [2, 3]}
    assert "'t' is not read" in read("t,x,theta\n2,0,1\n3,1,1\n").notes[0]


def test_a_table_may_run_over_time():
    Path("wall.csv").write_text("t [ms],T [°C]\n2,100\n0,0\n")
    table = read_table(Path("wall.csv"), {"theta": "K"}, axis="time").along("time")
    assert table.columns["time"] == pytest.approx([0, 0.002])
    assert table.columns["theta"] == pytest.approx([273.15, 373.15])


def test_zones_with_solution_times_are_snapshots():
    zones = (f"ZONE I=2, SOLUTIONTIME={time}, F=POINT\n0 {time}\n1 {time}\n" for time in (3, 4))
    content = "VARIABLES = x, rho\n" + "".join(zones)
    assert [values(content, time)["rho"] for time in (3, None)] == [[3, 3], [4, 4]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace(".", ","), "line 2: 6 values under 3 names; with decimal commas"),
        (TABLE.replace("1.25", "#N/A"), "line 2, rho: '#N/A' is not a number"),
        (TABLE.replace("1.25", "nan"), "line 2, rho: 'nan' is not a number"),
        (TABLE.replace("0.5,1.25", "#DIV/0!,1.25"), "line 2, x: '#DIV/0!' is not a number"),
        (TABLE.replace("0.5,1.25", ",1.25"), "line 2, x is empty"),
        (TABLE.removesuffix(",0.5\n"), "line 3: 2 values under 3 names"),
        (TABLE.replace(",", ";").replace("1.25", "1,250"), "mixes decimal points and commas"),
        (TABLE.replace("x,rho,u", "a,b,c"), "no header"),
        ("0.5,oops\n1,2\n2,3\n", "no header"),
        (TABLE.replace(",u", ",rho"), "named twice"),
        (TABLE.replace("1.5,", "0.5,"), "its own x"),
        ("x,rho\n0,1\n1,1\n0,2\n1,2\n", "several profiles"),
        ("x,rho\n0,1\n0,2\n1,1\n1,2\n", "several profiles"),
        pytest.param("x,u\n" + "0,1\n" * 70_000 + "1,one", "line 70002, u: 'one'", id="late"),
        ("VARIABLES = x, rho, u\nZONE I=3\n" + ROWS, "6 values for 3 points of 3 variables"),
        ("VARIABLES = x, rho\nZONE I=2, J=2\n" + "0 1\n" * 4, "zones of one dimension"),
        ("VARIABLES = x, rho\nZONE I=2\n99999999999*1\n", "exceed the limit"),
        (b"PK\3\4\0\0" + bytes(range(1, 99)), "not a text file"),
    ],
)
def test_an_ambiguous_table_is_refused(content, message):
    with pytest.raises(phme.InputError, match=message):
        read(content)


@given(
    st.lists(st.none() | st.floats(allow_nan=False, allow_infinity=False), max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from(["", "\n;;\n"]),  # the second forces the reading cell by cell
)
def test_every_bit_and_every_gap_comes_back(column, delimiter, tail):
    column = [1.0, 2.0, *column]
    rows = (f"{'' if v is None else repr(v)}{delimiter}{i}" for i, v in enumerate(column))
    found = read("\n".join([f"u{delimiter}x", *rows]) + tail).fields["u"]
    assert np.array_equal(found, [math.nan if v is None else v for v in column], equal_nan=True)


def test_pint_is_imported_only_for_a_unit_that_needs_it():
    Path("table.csv").write_text("x [m],rho [kg/m3],T [K],u (m/s),q [-]\n0,1,1,1,1\n1,1,1,1,1\n")
    script = """
import sys, pathlib
from phme.tables.reader import read_table
units = {"x": "m", "rho": "kg m-3", "theta": "K", "u": "m s-1", "q": "W m-2"}
assert read_table(pathlib.Path("table.csv"), units).units == units | {"q": "1"}
assert not {"pint", "phme.case", "phme.storage"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
