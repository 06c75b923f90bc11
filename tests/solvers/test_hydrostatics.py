"""A gas in hydrostatic balance stays at rest, and carries weak waves as any other does."""

import numpy as np
import pytest
from helpers import assert_same_run, last, long_but, solve, write_case
from standing_ranks import on_ranks


def atmosphere(method, kn, ends="specular", pulse=0.0, end=100):
    """Three scale heights."""
    return {
        "domain": {"x": [0, 1], "cells": 24},
        "gas": {"kn": kn},
        "method": method,
        "initial": [{"rho": f"exp(-3*x)*(1 + {pulse}*exp(-(8*x - 4)^2))", "theta": 1}],
        "boundaries": ends,
        "force": {"x": -3},
        "time": {"end": end},
    }


RESTING = [
    ("euler", 0.1, "specular"),
    ("hybrid", 1e-7, "specular"),
    ("hybrid", 0.1, "specular"),
    ("hme", 0.1, "specular"),
    ("dvm", 1e-7, "specular"),
    ("hybrid", 1e-7, "wall"),
    ("hybrid", 3e-3, "wall"),
    ("hybrid", 0.1, "wall"),
    ("dvm", 3e-3, "wall"),
]


@pytest.mark.parametrize(("method", "kn", "ends"), long_but(RESTING, *RESTING[:3]))
def test_an_atmosphere_stays_at_rest_for_a_hundred_crossings(method, kn, ends):
    result = solve(atmosphere(method, kn, ends), "out")
    assert np.abs(last(result)["theta"] - 1).max() < 1e-6
    assert np.abs(last(result)["u"]).max() < 1e-6
    assert not result.summary["warnings"]


@pytest.mark.long
@pytest.mark.parametrize("top", [{"type": "inflow", "theta": 1}, {"type": "outlet"}], ids=str)
@pytest.mark.parametrize(("method", "kn"), [("euler", 1), ("hybrid", 1e-7), ("hybrid", 3e-3)])
def test_an_open_top_holds_an_atmosphere(method, kn, top):
    ends = {"left": "specular", "right": top | {"p": float(np.exp(-3))}}
    gas = last(solve(atmosphere(method, kn, ends), "out"))
    assert np.abs(gas["theta"] - 1).max() < 1e-6
    assert np.abs(gas["u"]).max() < 1e-6


def test_an_adiabatic_atmosphere_does_not_heat():
    layered = [{"theta": "1 - 0.4*x", "rho": "(1 - 0.4*x)^1.5"}]
    case = atmosphere("euler", 1) | {"initial": layered, "force": {"x": -1}}
    theta = solve(case, "out", {"domain.cells": 50}).load().theta.values
    assert np.abs(theta[-1] / theta[0] - 1).max() < 2e-4


def test_a_weak_pulse_in_an_atmosphere_is_that_of_dvm():
    case = atmosphere("hybrid", 0.2, pulse=1e-4, end=0.3)
    found, right = (
        last(solve(case, name, {"domain.cells": 100, "method": name}))["u"]
        for name in ("hybrid", "dvm")
    )
    assert np.abs(found - right).sum() < 0.01 * np.abs(right).sum()


@pytest.mark.parallel
@pytest.mark.parametrize("kn", long_but([1e-7, 0.5], 1e-7))
def test_a_disturbed_atmosphere_keeps_its_mass_on_any_ranks(kn):
    case = atmosphere("hybrid", kn, pulse=2.0, end=1)
    assert abs(solve(case, "one").summary["drift"]["mass"]) < 1e-14
    on_ranks(write_case(case, "air.yaml"), ranks=3)
    assert_same_run("one", "air.out")
