"""Tables and the derived pressure, as compare, plot, export and phme.load offer them."""

import csv
import json
import shutil
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from helpers import TESTS

import phme
from phme.analysis import plots, sweeps
from phme.analysis.compare import compare
from phme.analysis.export import export
from phme.analysis.runs import Snapshot, snapshot_at
from phme.analysis.tables import read_profile
from phme.cli.main import main
from phme.storage.manifest import Manifest, Member

# Released runs: the tube from ρ = 7 to 1 at θ = 1, and argon at 20 Pa and 300 K across 1 mm.
TUBE, ARGON = (
    TESTS / "formats/1" / run / "snapshots/000000.h5" for run in ("hybrid", "sheared_si")
)


@pytest.fixture
def run(monkeypatch, capsys):
    def command(*words, expect=0):
        monkeypatch.setattr(sys, "argv", ["phme", *map(str, words)])
        code, said = main(), capsys.readouterr()
        assert code == expect, said
        return said

    return command


@pytest.fixture
def against(run):
    """Compares a snapshot with a table, and gives the largest errors and the messages."""

    def compared(snapshot, table, *options, expect=0):
        Path("table.csv").write_text(table, encoding="utf-8")
        said = run("compare", snapshot, "table.csv", "--json", *options, expect=expect)
        return {name: v["max"] for name, v in json.loads(said.out or "{}").items()}, said.err

    return compared


def test_wrong_temperatures_and_pressures_fail_a_tolerance(against):
    table = "x,rho,p,T\n0.5,1,4,2\n1,1,4,2\n"
    errors, said = against(TUBE, table, "--tolerance", 0.1, expect=1)
    assert list(errors.items()) == [("rho", 0), ("theta", 0.5), ("p", 0.75)]
    assert "theta, p exceeds" in said
    assert against(TUBE, table, "--fields", "T")[0] == {"theta": 0.5}


def test_centimetres_are_not_read_as_metres(against):
    errors, said = against(TUBE, "x [cm],rho\n-100,7\n-75,7\n-50,7\n")
    assert errors == {"rho": 0}
    assert "x: values in SI units are set against scaled ones" in said


def test_laboratory_units_meet_a_run_in_si(against):
    table = "x (µm);T [°C];p [mbar]\n100;26,85;0,2\n500;26,85;0,2\n900;26,85;0,2\n"
    errors, said = against(ARGON, table)
    assert errors == pytest.approx({"theta": 0, "p": 0}, abs=1e-12)
    assert not said


@pytest.mark.parametrize("heading", ["theta [-]", "theta (reduced)", "theta (Kelvn)"])
def test_a_scaled_column_is_refused_against_a_run_in_si(against, heading):
    _, said = against(ARGON, f"x,{heading}\n2e-4,1\n6e-4,1\n", expect=2)
    assert "the table's theta is scaled or in an unknown unit" in said


def test_every_column_is_compared_or_named(against):
    errors, said = against(TUBE, "x,rho,uy,Mach,q,order\n0.5,1,0,0,,4\n1,1,0,0,,4\n")
    assert errors == {"rho": 0}
    assert all(name in said for name in ("'Mach'", "'q' is empty", "has them: uy", "'order'"))


def test_a_table_without_a_header_is_read_with_a_warning(against):
    errors, said = against(TUBE, "-1 7\n-0.5 7\n")
    assert errors == {"rho": 0}
    assert "no header; taking the columns as x, rho" in said
    assert against(TUBE, "-1 2\n-0.5 2\n", "--fields", "theta")[0] == {"theta": 0.5}


def test_gaps_are_left_out_and_never_bridged(against):
    x = np.linspace(-1.4, 1.4, 57)
    rows = (
        f"{at},{7 if at < -0.5 else 1 if at > 0.5 else ''},{2 if at == x[9] else ''}" for at in x
    )
    errors, said = against(TUBE, "\n".join(["x,rho,theta", *rows]))
    assert errors == {"rho": 0, "theta": 0.5}
    assert "'theta' has no value in 56 of 57 rows" in said


@pytest.mark.parametrize("direction", [1, -1])
def test_a_repeated_x_is_a_jump(against, direction):
    rows = ["-1.5,7", "0,7", "0,1", "1.5,1"][::direction]
    assert against(TUBE, "\n".join(["x,rho", *rows]))[0] == {"rho": 0}
    misplaced = [row.replace("0,", "0.25,") for row in rows]
    assert against(TUBE, "\n".join(["x,rho", *misplaced]))[0] == {"rho": pytest.approx(6 / 7)}


def slope_table(x):
    return Snapshot({"x": np.array(x), "theta": 250 + 100 * np.array(x)}, {}, {})


@pytest.mark.parametrize(
    "x", [[0, 0.5, 1], [0, 1], [0, 0.3, 1], [0.2, 0.6, 1], [-1, 0.5, 2], [0.05, 0.5, 0.95]], ids=str
)
def test_a_few_points_on_a_slope_show_no_gap(x):
    cells = slope_table((np.arange(40) + 0.5) / 40)
    for pair in ((cells, slope_table(x)), (slope_table(x), cells)):
        assert compare(*pair)["theta"].max < 1e-13


def test_nodes_are_samples_and_not_means_over_cells():
    x = (np.arange(400) + 0.5) / 400
    cells, nodes = (
        Snapshot({"x": at, "u": np.sin(np.pi * at)}, {}, {}) for at in (x, np.linspace(0, 1, 5))
    )
    assert compare(cells, nodes)["u"].max < 1e-4


def test_the_points_on_the_ends_are_compared(against):
    assert against(TUBE, "x,rho\n-1.5,7\n1,1\n1.5,2\n")[0] == {"rho": pytest.approx(1 / 7)}


def test_a_table_in_the_wrong_unit_of_length_is_noticed(against):
    assert "Check the unit of x" in against(ARGON, "x,p\n0,20\n0.5,20\n1,20\n", expect=2)[1]
    assert "only 1 of the table's 3 points" in against(TUBE, "x,rho\n1,1\n10,1\n20,1\n")[1]


def test_a_column_of_round_off_counts_as_zero(against):
    assert against(TUBE, "x q\n-1 0.25-120\n1 0\n")[0] == {"q": pytest.approx(0, abs=1e-100)}


def test_a_plot_says_what_it_leaves_out_of_a_table(run):
    Path("table.csv").write_text("x,rho,p,Mach\n0,1,1,0\n1,1,1,0\n")
    said = run("plot", "table.csv", "-o", "figure.svg").err
    assert "'Mach'" in said
    assert "--fields: p" in said


def test_the_pressure_is_that_of_the_case(run):
    assert phme.load(TUBE).p.values.tolist() == [[7] * 12 + [1] * 12]
    data = phme.load(ARGON)
    assert data.p.values == pytest.approx(np.full((1, 8), 20), rel=1e-13)
    assert data.p.attrs == {"units": "Pa", "long_name": "pressure"}
    figure = plots.profile_figure([("argon", snapshot_at(ARGON, None))], ["p"])
    assert figure.axes[0].get_ylabel() == "$p$ (Pa)"
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx([20] * 8)
    exact = plots.exact_riemann(snapshot_at(TUBE, None))
    assert exact.fields["p"][[0, -1]] == pytest.approx([7, 1])


def test_exports_hold_the_pressure_after_the_stored_fields(run):
    for name in ("run.csv", "run.nc", "run.xdmf"):
        run("export", ARGON, name)
    header = Path("run.csv").read_text().partition("\n")[0]
    assert header == "time,x,rho,u,theta,q,sigma,uy,sigma_xy,q_y,order,p"
    with xr.open_dataset("run.nc") as stored, h5py.File("run.xdmf.h5") as heavy:
        for p in (stored.p[0], heavy["0/p"], read_profile(Path("run.csv"), None).fields["p"]):
            assert np.asarray(p) == pytest.approx([20] * 8)


def test_two_runs_compare_their_pressures_on_request(run):
    assert "p" not in json.loads(run("compare", TUBE, TUBE, "--json").out)
    assert list(json.loads(run("compare", TUBE, TUBE, "--json", "--fields", "p").out)) == ["p"]


def test_a_swept_formula_stays_text_in_every_csv():
    values, key = ["-x + 3", "+x", "1 + x"], "initial.0.u"
    members = [Member(f"{i}_u", {key: v}, {"time": {"end": 0.3}}) for i, v in enumerate(values)]
    manifest = Manifest(Path("sweep"), {key: values}, members)
    for member in members:
        shutil.copytree(TUBE.parents[1], manifest.folder_of(member))
    manifest.write()
    rows = csv.DictReader(sweeps.results_csv(sweeps.result_rows(manifest)).splitlines())
    assert [row[key] for row in rows] == ["'-x + 3", "'+x", "1 + x"]
    export(phme.load("sweep"), Path("all.csv"))
    rows = list(csv.DictReader(Path("all.csv").read_text().splitlines()))
    assert {row["initial_0_u"] for row in rows} == {"'-x + 3", "'+x", "1 + x"}
    assert rows[0]["x"] == "-1.4375"
    assert sweeps.results_csv([{"a": -1.5, "b": "1-2"}]) == "a,b\n-1.5,'1-2\n"


def test_a_table_past_the_limit_is_refused_unread(run):
    with open("huge.csv", "wb") as file:
        file.write(b"x,rho\n0,1\n1,1\n")
        file.truncate(500_000_001)
    assert "may have 500 MB" in run("compare", TUBE, "huge.csv", expect=2).err
    Path("long.csv").write_text("x,rho\n0,1\n1,1\n" + "\n" * 10_000_000)
    assert "10,000,000 lines" in run("compare", TUBE, "long.csv", expect=2).err


@pytest.mark.parametrize(
    "row", ["{},1.5,a", "{};1,5;a", "{} 1.5D0 a", '"{}","1.5","a,b"', "{},1.5,a,,", "{}\t1.5\t"]
)
def test_rows_are_not_parsed_one_by_one_in_python(row):
    header = row.format("x").replace("1.5D0", "rho").replace("1.5", "rho").replace("1,5", "rho")
    Path("table.csv").write_text("\n".join([header.strip(","), *map(row.format, range(20_000))]))
    calls = []
    sys.setprofile(lambda *event: calls.append(None))
    try:
        fields = read_profile(Path("table.csv"), None).fields
    finally:
        sys.setprofile(None)
    assert fields["x"].tolist() == list(range(20_000))
    assert set(fields["rho"]) == {1.5}
    assert len(calls) < 20_000
