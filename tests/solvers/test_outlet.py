"""The boundary that holds a pressure."""

import json
import math

import numpy as np
import pytest
from helpers import assert_same_run, last, long_but, solve
from standing_ranks import on_ranks

import phme

METHODS = ["euler", "dvm", {"order": 8}, {"name": "hme", "order": 8}]


def duct(method, u, p, end, kn=1e-3, side="right"):
    return {
        "domain": {"x": [0, 1], "cells": 100},
        "gas": {"kn": kn},
        "method": method,
        "initial": [{"rho": 1, "theta": 1, "u": u}],
        "boundaries": {side: {"type": "outlet", "p": p}},
        "time": {"end": end},
    }


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_hot_gas_is_flushed_out_against_the_held_pressure(method):
    result = solve("pressure_outlet", "out", {"method": method})
    gas = result.load().isel(time=-1)
    assert result.summary["converged"]
    for name, value in (("p", 100), ("u", 100), ("theta", 300)):
        assert abs(gas[name] / value - 1).max() < 1e-3


@pytest.mark.parametrize(("method", "side"), list(zip(METHODS, ["left", "right"] * 2, strict=True)))
def test_a_lower_pressure_sends_in_the_exact_rarefaction(method, side):
    gas = last(solve(duct(method, 0, 0.7, 0.5, side=side), "out"))
    near = slice(3, 20) if side == "left" else slice(-20, -3)
    assert (gas["rho"] * gas["theta"])[near].mean() == pytest.approx(0.7, rel=3e-3)
    speed = 3 * math.sqrt(5 / 3) * (1 - 0.7**0.2)
    assert abs(gas["u"][near].mean()) == pytest.approx(speed, rel=0.01)


@pytest.mark.parametrize("method", long_but(["euler", "dvm", "hybrid"], "euler"))
def test_a_molecular_gas_expands_and_chokes_by_its_own_gamma(method):
    air = {"gas.gamma": 1.4, "gas.collision": "shakhov", "gas.kn": 3e-4}
    gas = last(solve(duct(method, 0, 0.7, 0.5), "out", air))
    for name, value in (("rho", 0.7 ** (5 / 7)), ("theta_rot", 0.7 ** (2 / 7))):
        assert gas[name][-20:] == pytest.approx(value, rel=5e-3)
    gas = last(solve(duct(method, 0, 1e-3, 0.6), "out", air))
    assert (gas["rho"] * gas["u"])[-2] == pytest.approx(1.2**-6 * math.sqrt(1.4), rel=0.01)


@pytest.mark.parametrize("method", long_but(METHODS, "euler"), ids=str)
def test_supersonic_flow_leaves_and_a_large_drop_chokes(method):
    assert np.ptp(last(solve(duct(method, 2, 2.5, 0.3), "out"))["rho"]) < 1e-6
    gas = last(solve(duct(method, 0, 1e-3, 0.6), "out"))
    assert (gas["rho"] * gas["u"])[-2] == pytest.approx(0.75**4 * math.sqrt(5 / 3), rel=0.01)


@pytest.mark.parametrize("method", long_but(["euler", "dvm", "hybrid"], "euler"))
@pytest.mark.parametrize(("u", "p"), [(2.5, 9), (0.0, 5)])
def test_a_higher_pressure_drives_the_exact_shock_upstream(u, p, method):
    """Against a supersonic stream, or into gas at rest, which the outlet then feeds."""
    gas = last(solve(duct(method, u, p, 0.2, kn=1e-5), "out", {"domain.cells": 200}))
    behind, speed = gas["x"] > 0.9, math.sqrt((4 * p + 1) / 3)
    assert (gas["rho"] * gas["theta"])[behind].mean() == pytest.approx(p, rel=0.003)
    assert u - gas["u"][behind].mean() == pytest.approx((p - 1) / speed, rel=0.003)
    reach = (gas["rho"] * gas["theta"] > (1 + p) / 2).mean()
    assert reach == pytest.approx(0.2 * (speed - u), abs=0.01)


@pytest.mark.long
@pytest.mark.parallel
def test_discrete_cells_at_an_outlet_on_any_ranks(tmp_path):
    case = duct("hybrid", 0, "0.05 + 0.1*t", 0.3, kn=0.05)
    (tmp_path / "duct.yaml").write_text(json.dumps(case))
    result = solve(case, "one")
    on_ranks("duct.yaml", ranks=3)
    assert_same_run(result.out, "duct.out")
    assert last(result)["discrete"][-1]
    reference = last(solve(case, "dvm", {"method": "dvm"}))
    assert np.abs(last(result)["rho"] - reference["rho"]).max() < 5e-3


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"boundaries.right": "outlet"}, "needs its pressure"),
        ({"boundaries.right.theta": 300}, "takes no 'theta'"),
        ({"method": "steady"}, "an outlet has only a pressure"),
    ],
)
def test_refusals(overrides, message):
    with pytest.raises(phme.InputError, match=message):
        solve("pressure_outlet", "out", overrides)
