"""The paper's eight cases, against independent reference solutions."""

import csv

import numpy as np
import pytest
from helpers import TESTS, coarsened, l1, last, long_but, solve

with open(TESTS / "reference" / "limits.csv") as file:
    LIMITS = {
        row.pop("case"): {name: float(limit) for name, limit in row.items()}
        for row in csv.DictReader(file)
    }


def run(name, overrides):
    example, kn = name.split("_kn")
    return solve(example, "out", {"gas.kn": kn} | overrides)


def assert_within_limits(result, name, factor=1):
    reference, fields = (
        np.genfromtxt(TESTS / "reference" / f"{name}.csv", delimiter=",", names=True),
        last(result),
    )
    for field, limit in LIMITS[name].items():
        assert l1(coarsened(fields[field], 1000), reference[field]) <= factor * limit, field


@pytest.mark.parametrize(
    ("method", "factor"), long_but([("hybrid", 1), ("hme", 1), ("dvm", 2)], ("hybrid", 1))
)
@pytest.mark.parametrize("name", LIMITS)
def test_default_settings_meet_the_limits_without_a_warning(name, method, factor):
    result = run(name, {"method.name": method})
    assert_within_limits(result, name, factor)
    assert not result.summary["warnings"]


@pytest.mark.parametrize("name", long_but(LIMITS, "shock_tube_kn0.05"))
def test_the_papers_scheme_finishes(name):
    result = run(name, {"method.scheme": "paper"})
    reference = np.genfromtxt(TESTS / "reference" / f"{name}.csv", delimiter=",", names=True)
    assert l1(last(result)["u"], reference["u"]) < 0.05


@pytest.mark.long
@pytest.mark.parametrize("finer", [{"domain.cells": 8000}, {"method.order": 80}], ids=str)
@pytest.mark.parametrize("name", ["shock_tube_kn0.05", "shock_tube_kn5"])
def test_refinement_stays_accurate_and_unbounded(name, finer):
    result = run(name, finer)
    assert_within_limits(result, name)
    assert result.summary["bounded_cell_steps"] == 0


@pytest.mark.long
def test_the_filter_has_a_limit_on_fine_grids():
    """What is left is the error of order 16. A rate that grew as 1/Δx would add 30% to it."""
    reference = np.genfromtxt(TESTS / "reference/shock_tube_kn5.csv", delimiter=",", names=True)
    settings = {"method": {"name": "hme", "order": 16}}
    coarse, fine = (
        l1(coarsened(last(result)["u"], 1000), reference["u"])
        for cells in (2000, 4000)
        for result in [run("shock_tube_kn5", settings | {"domain.cells": cells})]
    )
    assert fine == pytest.approx(coarse, rel=0.04)


def test_the_zero_closure_differs_but_is_as_good():
    zeros = last(result := run("shock_tube_kn0.5", {"method.closure": "zero"}))
    assert_within_limits(result, "shock_tube_kn0.5")
    assert 0 < l1(zeros["u"], last(run("shock_tube_kn0.5", {}))["u"]) < 1e-3


def test_the_report_says_where_the_bound_acted():
    summary = run("blast_wave_kn0.01", {"time.end": 0.05}).summary
    assert summary["bounded_cell_steps"] > 1000
    assert summary["bounded_region"]["time"][1] < 0.03
    assert summary["bounded_region"]["x"] == pytest.approx([-0.28, 0.28], abs=0.03)
    assert not summary["warnings"]


@pytest.mark.long
@pytest.mark.parametrize("name", LIMITS)
def test_graded_orders_meet_the_limits_without_a_warning(name):
    result = run(name, {"method.order": "auto"})
    assert_within_limits(result, name)
    assert not result.summary["warnings"]


def test_a_shock_thinner_than_a_cell_is_nearly_as_sharp_as_dvms():
    name = "shock_tube_kn0.0001"
    reference = np.genfromtxt(TESTS / "reference" / f"{name}.csv", delimiter=",", names=True)
    hybrid, dvm = (last(run(name, {"method.name": method})) for method in ("hybrid", "dvm"))
    for field in ("rho", "u", "theta"):
        assert l1(hybrid[field], reference[field]) < 1.3 * l1(dvm[field], reference[field]), field
