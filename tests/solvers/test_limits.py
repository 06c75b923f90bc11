"""Beyond a series: a run that is kept to one is right, or says that it is not and what to do."""

import shlex
from itertools import pairwise

import pytest
from helpers import CASES, cli_here, coarsened, l1, last, long_but, settings, solve, summary

import phme
from phme.case.loading import parse_settings

HOT = {"initial.0": {"rho": 1, "theta": 10}, "time.end": 0.1, "output": None}
HARD = {
    "Mach 8": (
        "normal_shock",
        {"method": "hybrid", "shock.mach": 8, "gas.omega": 0.72, "time": {"end": 5}},
    ),
    "temperature 10, Kn 0.01": ("shock_tube", HOT | {"gas.kn": 0.01}),
    "temperature 10, Kn 1": ("shock_tube", HOT | {"gas.kn": 1}),
    "density 100": ("shock_tube", {"initial.0.rho": 100, "output": None}),
}


@pytest.mark.parametrize("name", long_but(HARD, "temperature 10, Kn 0.01"))
def test_dvm_converges_where_a_series_is_warned_of(name):
    example, overrides = HARD[name]
    runs = []
    for cells in (100, 200, 400, 800):
        result = solve(example, "out", overrides | {"method.name": "dvm", "domain.cells": cells})
        assert not result.summary["warnings"]
        runs.append(last(result)["theta"])
    gaps = [l1(coarse, coarsened(fine, len(coarse))) for coarse, fine in pairwise(runs)]
    assert all(b < 0.7 * a for a, b in pairwise(gaps)), gaps

    series = settings(overrides | {"method": {"name": "hybrid", "discrete": False}})
    assert "method.discrete=true" in cli_here("check", CASES[example], *series)
    assert "method.discrete=true" in cli_here(CASES[example], *series, expect=None)


@pytest.mark.parametrize("method", [{"discrete": False}, {"name": "hme", "scheme": "paper"}])
def test_the_command_that_a_diverged_run_gives_works(method):
    overrides = HOT | {"gas.kn": 1, "domain.cells": 100, "method": method}
    said = cli_here(CASES["shock_tube"], "--out", "my run", *settings(overrides), expect=3)
    assert "diverged at t = " in said
    assert summary("my run")["status"] == "diverged"
    cli_here(*shlex.split(said.strip().splitlines()[-1])[3:])
    assert summary("my run-hybrid.out")["discrete_fraction"] > 0
    assert not summary("my run-hybrid.out")["warnings"]
    with pytest.raises(phme.DivergedError):
        solve("shock_tube", "out", overrides)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (
            {
                "initial": [
                    {"rho": 1, "u": 1, "theta": 1},
                    {"x": [0, 1.5], "rho": 1, "u": -1, "theta": 1},
                ],
                "method.discrete": False,
            },
            "bound acted",
        ),
        ({"method.order": 8}, "does not resolve"),
        ({"method.order": 4, "initial.0.rho": 1.001}, "does not resolve"),
        ({"method.name": "dvm", "method.velocity_range": [-3, 3]}, "edge of the velocity range"),
        ({"method.name": "dvm", "method.velocities": 10}, "too few"),
        ({"initial.0.theta": 3, "method.velocity_range": [-6, 6]}, "edge of the velocity range"),
        ({"initial.0.theta": 3, "method.velocities": 16}, "too few"),
    ],
)
def test_a_doubtful_result_ends_with_a_warning_whose_advice_works(overrides, words):
    overrides = {"gas.kn": 1, "domain.cells": 300} | overrides
    warnings = solve("shock_tube", "out", overrides).summary["warnings"]
    (warning,) = (each for each in warnings if words in each)
    advice = shlex.split(warning[warning.index("--set") :].partition("--out")[0])[1::2]
    assert not solve("shock_tube", "out", overrides | parse_settings(advice)).summary["warnings"]


@pytest.mark.parametrize("kn", [1e-3, 1e-2, 0.1, 1])
def test_sods_tube_draws_no_warning(kn):
    sod = {
        "initial": [{"rho": 1, "p": 1}, {"x": [0, 1.5], "rho": 0.125, "p": 0.1}],
        "domain.cells": 500,
    }
    assert not solve("shock_tube", "out", sod | {"gas.kn": kn}).summary["warnings"]
