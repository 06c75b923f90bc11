"""`method: {name: dvm, cfl: auto}`"""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    CASES,
    TESTS,
    advised,
    assert_same_run,
    cli,
    cli_here,
    coarsened,
    l1,
    last,
    long_but,
    settings,
    solve,
    write_case,
)
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from reproduction import long_steps
from scipy.special import erfc

import phme
from phme.jit.memory import Table
from phme.solvers.dvm.long_steps.paths import rebin

long = pytest.mark.long
AUTO = {"name": "dvm", "cfl": "auto"}
WALLS = {
    "left": {"type": "wall", "theta": 1, "uy": -0.2, "accommodation": 0.7},
    "right": {"type": "wall", "theta": 1.3, "uy": 0.2},
}
SHAKEN = {"type": "wall", "theta": "1 + 0.2*step(t - 0.3)", "u": "0.004*sin(9*t)", "uy": 0.1}


def box(kn, boundaries=WALLS, cells=200, end=0.6, **more):
    case = {"domain": {"x": [0, 1], "cells": cells}, "gas": {"kn": kn}, "method": AUTO}
    start = {"rho": "1 + 0.3*sin(2*pi*x)", "theta": 1}
    return case | {"initial": [start], "boundaries": boundaries, "time": {"end": end}} | more


def gap(a, b):
    return max(
        np.abs(a[name] - b[name]).mean() for name in ("rho", "u", "theta", "uy") if name in a
    )


def drift(result):
    return max(map(abs, result.summary["drift"].values()))


@pytest.mark.parametrize(("kn", "steps"), [(0.05, 120), (0.5, 40), (5, 12)])
def test_the_tube_meets_its_reference_in_few_steps(kn, steps):
    result = solve("shock_tube", "out", {"gas.kn": kn, "method": AUTO, "output": {}})
    reference = np.genfromtxt(TESTS / f"reference/shock_tube_kn{kn}.csv", delimiter=",", names=True)
    assert l1(last(result)["u"], reference["u"]) < 1e-3
    assert result.summary["steps"] == result.summary["long_steps"] <= steps
    assert drift(result) < 1e-14
    assert not result.summary["warnings"]


def test_free_flight_from_a_jump_is_exact():
    gas = last(solve("shock_tube", "out", {"gas.kn": ".inf", "method": AUTO, "output": {}}))
    assert l1(gas["rho"], 1 + 3 * erfc(gas["x"] / (0.3 * math.sqrt(2)))) < 3e-5


def test_the_error_follows_the_tolerance():
    """It is of second order in the step, which goes as the tolerance's root."""
    case = box(0.1, "periodic", cells=1000)
    coarse, fine, truth = (
        last(solve(case, "out", {"method.tolerance": each})) for each in (1e-3, 2.5e-4, 5e-6)
    )
    assert gap(coarse, truth) / gap(fine, truth) == pytest.approx(4, rel=0.25)
    assert gap(coarse, truth) < 1e-3 * 0.3  # of the wave's amplitude


@pytest.mark.parametrize(
    "overrides",
    long_but(
        [{"gas.kn": 1e-4}, {"boundaries.right": {"type": "outlet", "p": 1}}], {"gas.kn": 1e-4}
    ),
    ids=str,
)
def test_where_nothing_is_gained_the_steps_are_the_short_ones(overrides):
    overrides = overrides | {"domain.cells": 200}
    assert solve("shock_tube", "auto", overrides | {"method": AUTO}).summary["long_steps"] == 0
    solve("shock_tube", "short", overrides | {"method": "dvm"})
    assert_same_run("auto", "short")


SHARED = {
    "ring": box(2, "periodic", cells=120, end=0.3) | {"method": AUTO | {"tolerance": 0.05}},
    "mirror": box(".inf", {"left": "specular", "right": "outflow"}, cells=120),
    "walls": box(
        0.5, cells=120, force={"x": 0.4, "y": 0.3}, output={"times": [0.2], "probes": [0.5]}
    ),
    "formulas": box(0.3, WALLS | {"left": SHAKEN}, cells=400),
}


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("name", "ranks"),
    long_but([("ring", 2), ("ring", 7), ("mirror", 7), ("walls", 7), ("formulas", 3)], ("ring", 2)),
)
def test_the_bits_are_the_same_on_any_ranks_and_across_stops(name, ranks):
    """On seven ranks, a flight passes over a whole neighbour."""
    whole = solve(SHARED[name], "whole")
    assert whole.summary["long_steps"] > 3
    assert drift(whole) < 1e-13
    solve(SHARED[name], "case.out", max_steps=2)
    arguments = write_case(SHARED[name], "case.yaml"), "--resume"
    cli(*arguments, "--max-steps", whole.summary["steps"] // 2, ranks=ranks, expect=75)
    cli(*arguments, ranks=ranks)
    assert_same_run("whole", "case.out")
    resumed = json.loads(Path("case.out/summary.json").read_text())
    assert resumed["long_steps"] == whole.summary["long_steps"]
    assert resumed.get("walls") == whole.summary.get("walls")


@long
@pytest.mark.parametrize("kn", [0.02, 0.3, ".inf"])
@pytest.mark.parametrize("left", [WALLS["left"], SHAKEN], ids=["still", "shaken"])
def test_the_loads_are_those_of_the_moment(kn, left):
    case = box(kn, WALLS | {"left": left}, cells=400)
    ours, short = solve(case, "long"), solve(case, "short", {"method": "dvm"})
    assert ours.summary["long_steps"] > 0
    assert gap(last(ours), last(short)) < 3e-4
    for side, loads in short.summary["walls"].items():
        assert ours.summary["walls"][side] == pytest.approx(loads, rel=0.01, abs=1e-4)


def test_a_far_end_does_not_lengthen_the_steps():
    case = box(0.1, "periodic", cells=400)
    near, far = (solve(case, "out", {"time.end": end}, max_steps=5).summary for end in (50, 1e6))
    assert far["long_steps"] == 5
    assert far["time"] == pytest.approx(near["time"], rel=1e-3)


@long
def test_a_march_ends_at_the_steady_solvers_answer():
    case = box(0.3, force={"y": 0.2}, time={"end": 60, "steady": 1e-6})
    marched, steady = solve(case, "marched"), solve(case, "steady", {"method": "steady"})
    assert marched.summary["converged"]
    assert marched.summary["long_steps"] == marched.summary["steps"]
    assert gap(last(marched), last(steady)) < 3e-4
    assert marched.summary["walls"]["right"] == pytest.approx(
        steady.summary["walls"]["right"], rel=3e-3, abs=1e-9
    )


@long
@pytest.mark.parametrize("every", [None, 0.02])
def test_probes_follow_the_flow_even_in_free_flight(every):
    case = box(".inf", cells=400, output={"probes": [0.3], "probe_every": every})
    ours = solve(case, "long")
    solve(case, "short", {"method": "dvm", "output.probe_every": None})
    rows, truth = phme.load("long/probes.h5"), phme.load("short/probes.h5")
    assert 30 <= ours.summary["long_steps"] < 100
    assert len(rows.time) > 30
    for name in ("rho", "right_pressure"):
        expected = np.interp(rows.time, truth.time, truth[name].squeeze())
        assert rows[name].squeeze()[1:].values == pytest.approx(expected[1:], abs=2e-3)


@long
def test_an_atmosphere_still_rests():
    walls = {side: {"type": "wall", "theta": 1, "uy": 0} for side in ("left", "right")}
    case = box(1, walls, initial=[{"rho": "exp(-2*x)", "theta": 1}], force={"x": -2})
    assert np.abs(last(solve(case, "out"))["u"]).max() < 1e-9


@pytest.mark.parametrize("collision", ["bgk", "shakhov"])
def test_an_expansion_into_nearly_nothing_stays_positive(collision):
    overrides = {
        "gas": {"kn": 1, "collision": collision},
        "initial.1.rho": 1e-6,
        "domain.cells": 300,
    }
    ours = solve("shock_tube", "long", overrides | {"method": AUTO})
    assert ours.summary["long_steps"] == ours.summary["steps"]
    short = solve("shock_tube", "short", overrides | {"method": "dvm"})
    assert l1(coarsened(last(ours)["rho"], 100), coarsened(last(short)["rho"], 100)) < 1e-3


@long
@pytest.mark.parametrize("seed", [2, 4, 10, 14, 18, 20, 22, 46, 52])
def test_random_flows_stay_within_the_tolerance(seed):
    check = long_steps.check_flow(seed, Path())
    assert check.summary["long_steps"] > 0
    assert check.gap < 1.5e-3
    assert max(map(abs, check.summary["drift"].values())) < 1e-13


@examples(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=9), st.floats(0.01, 1), st.integers(1, 20))
def test_slots_hold_all_that_crosses_an_end(values, part, slots):
    length, means = len(values) - 1 + part, np.zeros(slots)
    rebin(Table(np.array(values)), None, length, length / slots, Table(means), slots)
    assert means.mean() * length == pytest.approx(sum(values[:-1]) + part * values[-1], abs=1e-13)
    assert min(values) - 1e-12 <= means.min() <= means.max() <= max(values) + 1e-12


def test_a_rarefied_run_is_told_of_long_steps_and_a_dense_one_is_not():
    overrides = {"gas.kn": 5, "domain.cells": 3000}
    tube = CASES["shock_tube"], *settings(overrides)
    said = cli_here("check", *tube)
    assert "long steps would be" in said
    assert "long steps would be" in cli_here(*tube, "--max-steps", 1, "--out", "slow", expect=75)
    assert "long steps" not in cli_here("check", *tube, "--set", "gas.kn=1e-4")
    quick = solve("shock_tube", "out", overrides | advised([said]))
    assert quick.summary["long_steps"] == quick.summary["steps"]
    assert "long steps would be" not in Path("out/run.log").read_text()


@long
def test_converge_refines_the_steps():
    case = box(0.2, "periodic", cells=400) | {"method": AUTO | {"tolerance": 0.02}}
    said = cli_here("converge", write_case(case, "wave.yaml"), "--tolerance", 3e-3)
    assert "tolerance=0.002" in said


@pytest.mark.parametrize(
    ("method", "said"),
    [
        ({"cfl": "auto"}, "auto needs --set method.name=dvm"),
        ({"name": "dvm", "cfl": 5}, "for longer steps, give auto"),
        ({"name": "dvm", "cfl": -1}, "must be positive"),
        (AUTO | {"tolerance": 2}, "must be at most 0.1"),
    ],
    ids=str,
)
def test_bad_input_names_its_cause(method, said):
    assert said in cli_here("check", CASES["shock_tube"], *settings({"method": method}), expect=2)
