"""`steady` with several species."""

import math

import numpy as np
import pytest
from helpers import l1, last, solve
from mixtures import TWIN, as_one_gas_and_as_twins, plates
from reproduction.published import MIXTURE_SHOCK, MIXTURE_SHOCK_PROFILES

from phme.case.problem import Problem
from phme.case.schema import Case

pytestmark = pytest.mark.long


def test_twins_are_one_gas():
    one, twins = (last(solve(case, "out")) for case in as_one_gas_and_as_twins(plates(1e-3)))
    assert max(l1(twins[name], one[name]) for name in ("rho", "theta", "q")) < 1e-4
    assert twins["fraction_a"] == pytest.approx(0.3)


@pytest.mark.parametrize("width", [1e-6, 1e-3, 0.12])
def test_helium_with_argon_converges_at_any_density(width):
    result = solve(plates(width), "out")
    assert result.summary["converged"]
    assert not result.summary["warnings"]
    if width > 0.1:
        problem, gas = Problem(Case(**plates(width))), last(result)
        x, temperature = gas["fraction_helium"], gas["theta"] / problem.units.temperature
        dense = problem.mixture.transport(np.array([x[15], 1 - x[15]]), temperature[15])
        found = (x[16] - x[14]) / np.log(temperature[16] / temperature[14])
        assert found == pytest.approx(dense.separation[0], rel=0.015)


def test_a_shock_meets_kosuge():
    mach, ratio, share = MIXTURE_SHOCK.values()
    heavy = TWIN | {"omega": 0.5}
    path = 1 / (math.sqrt(2) * math.pi * heavy["diameter"] ** 2 * 1e21)
    case = {
        "method": "steady",
        "domain": {"x": [-30 * path, 30 * path], "cells": 600},
        "gas": {"species": {"A": heavy, "B": heavy | {"molar_mass": ratio * heavy["molar_mass"]}}},
        "shock": {"mach": mach, "n": 1e21, "T": 300, "fractions": {"A": 1 - share, "B": share}},
    }
    gas = last(solve(case, "out"))
    number = gas["rho"] / (gas["fraction_A"] + ratio * gas["fraction_B"])

    def of_jump(values):
        return (values - values[0]) / (values[-1] - values[0])

    x = (gas["x"] - np.interp(0.5, of_jump(number), gas["x"])) / path
    for quantity, points in MIXTURE_SHOCK_PROFILES.items():
        kind, name = quantity.split("_")
        own = number * gas[f"fraction_{name}"] if kind == "n" else gas[f"theta_{name}"]
        assert np.interp(list(points), x, of_jump(own)) == pytest.approx(
            list(points.values()), abs=0.02
        )
