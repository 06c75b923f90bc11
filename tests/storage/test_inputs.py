"""Regions and boundaries from files, and the copies that a folder keeps."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_same_run, cli, cli_here, l1, last, solve
from hypothesis import given
from hypothesis import strategies as st
from standing_ranks import on_ranks

import phme
from phme.case.document import to_yaml
from phme.case.samples import Curve

X = (np.arange(40) + 0.5) / 4000
T, U = 300 + 40 * np.sin(200 * np.pi * X), 20 * np.cos(200 * np.pi * X)
WAVE = {
    "domain": {"x": [0, 0.01], "cells": 40},
    "gas": {"name": "argon", "prandtl": 1},
    "method": {"name": "hme", "order": 8},
    "initial": [{"p": 50, "T": "300 + 40*sin(200*pi*x)", "u": "20*cos(200*pi*x)"}],
    "boundaries": "periodic",
    "time": {"end": 1e-5},
}
FROM_TABLE = WAVE | {"initial": [{"file": "start.csv"}]}


def table(header="x,p,T,u", columns=(X, 50 + 0 * X, T, U), separator=","):
    rows = (separator.join(map(repr, row)) for row in np.transpose(columns).tolist())
    return "\n".join([header, *rows, ""])


@pytest.fixture(scope="module")
def by_formula(tmp_path_factory):
    return solve(WAVE, tmp_path_factory.mktemp("formula"))


@pytest.mark.parametrize(
    "content",
    [
        table().encode(),
        ("Run 7, argon\n\n" + table("x\tp\tT\tu", separator="\t")).encode("utf-16"),
        table("x;p;T;u", separator=";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
        table("x [mm],p [mbar],T [°C],u", (1e3 * X, 0.5 + 0 * X, T - 273.15, U)).encode("cp1252"),
        table("x,n [1/cm3],T,u", (X, 50e-6 / 1.380649e-23 / T, T, U)).encode(),
        table(columns=(X[::-1], 50 + 0 * X, T[::-1], U[::-1])).encode(),
    ],
    ids=["plain", "title", "commas", "units", "n", "reversed"],
)
def test_a_table_of_a_formula_gives_the_formulas_run(by_formula, content):
    Path("start.csv").write_bytes(content)
    result = solve(FROM_TABLE, "table")
    assert not result.summary["warnings"]
    for name in ("rho", "u", "theta", "q"):
        assert l1(last(result)[name], last(by_formula)[name]) < 1e-11


def test_a_snapshot_starts_a_run_on_another_grid(by_formula):
    start = [{"file": str(by_formula.out / "snapshots/000000.h5")}]
    finer = {"domain.cells": 90}
    result, direct = solve(WAVE | {"initial": start}, "a", finer), solve(WAVE, "b", finer)
    assert l1(last(result)["u"], last(direct)["u"]) < 0.01


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("x,p,T", (X, 50 - 1e4 * X, T)), "p in start.csv must be positive, but is -1.25 at"),
        (table("x,T", (X, T)), "needs two of rho, theta and p.* only theta"),
        (table("x,p,T", (X / 2, T, T)), "but the region goes from 0 to 0.01"),
        (table("x,p,T,rho", (X, T, T, T)), "densities from rho and from p and theta differ"),
        (table("x,rho,T", (X, 1e20 * T, T)), "is a column named n"),
        (table("x,p [-],T", (X, T, T)), "p in start.csv is scaled"),
        (table("x,p [mm],T", (X, T, T)), "'mm' cannot be converted to Pa"),
    ],
    ids=range(7),
)
def test_a_bad_table_is_refused(text, message):
    Path("start.csv").write_text(text)
    with pytest.raises(phme.InputError, match=rf"initial\[0\].*{message}"):
        solve(FROM_TABLE, "out")
    assert not Path("out").exists()


def test_the_folder_repeats_and_resumes_without_the_file():
    Path("cases").mkdir()
    Path("cases/wave.yaml").write_text(to_yaml(FROM_TABLE))
    Path("cases/start.csv").write_text(table())
    whole = solve(Path("cases/wave.yaml"), "whole")
    solve(Path("cases/wave.yaml"), "parts", max_steps=5)
    Path("cases/start.csv").write_text(table().replace("50.0", "51.0"))
    with pytest.raises(phme.InputError, match=r"cannot resume.*initial\[0\].file"):
        solve(Path("cases/wave.yaml"), "parts", resume=True)
    Path("cases/start.csv").unlink()
    solve(Path("cases/wave.yaml"), "parts", resume=True)
    assert_same_run(whole.out, "parts")
    shutil.move("whole", "moved")
    solve(Path("moved/case.yaml"), "again")
    assert_same_run("moved", "again")
    solve(
        Path("cases/wave.yaml"), "on", {"time.end": 2e-5, "method.order": 6}, restart_from="moved"
    )
    assert phme.load("on").p.mean() == pytest.approx(50, rel=0.02)
    cli_here("plot", "on", "--distribution", 0.005)


@pytest.mark.long
@pytest.mark.parallel
def test_ranks_and_sweeps_take_tables():
    Path("wave.yaml").write_text(to_yaml(FROM_TABLE))
    Path("start.csv").write_text(table())
    on_ranks("wave.yaml", ranks=3)
    cli_here("sweep", "wave.yaml", "--vary", "method.order=6,8", "--slurm")
    Path("start.csv").unlink()
    cli("sweep", "wave.sweep")
    assert_same_run("wave.out", next(Path("wave.sweep/runs").glob("*=8")))


def test_a_boundary_table_acts_like_its_formula():
    """The pulse is a tenth as long as a step, and has a jump at each end."""
    Path("in.csv").write_text("t,rho\n0,1\n0.1,1\n0.1,3\n0.101,3\n0.101,1\n0.3,1\n")
    case = {
        "domain": {"x": [0, 1], "cells": 40},
        "gas": {"kn": 0.1},
        "method": "euler",
        "initial": [{"rho": 1, "theta": 1}],
        "time": {"end": 0.3},
    }

    def gained(**values):
        left = {"type": "inflow", "theta": 1} | values
        return last(solve(case, "out", {"boundaries.left": left}))["rho"] - 1

    assert l1(gained(file="in.csv"), gained(rho="1 + 2*(0.1 <= t < 0.101)")) < 1e-8
    case["time"] = {"end": 0.4}
    with pytest.raises(phme.InputError, match=r"for t from 0 to 0\.3, but the run goes"):
        gained(file="in.csv")


@given(st.lists(st.floats(-9, 9), min_size=2, max_size=30), st.integers(1, 40))
def test_a_curves_bounds_are_its_extremes(values, pieces):
    curve, edges = Curve(np.arange(len(values)), np.array(values)), np.linspace(-1, 31, pieces + 1)
    left, right = edges[-2::-1], edges[:0:-1]
    for a, b, low, high in zip(left, right, *curve.bounds(left, right), strict=True):
        seen = curve(np.clip(np.arange(-1.0, 32), a, b))
        assert (low, high) == (seen.min(), seen.max())
