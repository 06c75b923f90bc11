"""Gas under its own weight. The domain is `depth` scale heights deep."""

import math

import numpy as np
import pytest
from helpers import last, solve
from plates import gap, reservoir, wall

import phme
from phme.steady.solve import Solution

pytestmark = pytest.mark.long

SOURCE = reservoir(p=1, theta=1)


def escape(delta, depth):
    return gap(delta, SOURCE, "vacuum", "shakhov", 0.7, force={"x": -depth})


def jeans(depth):
    return math.exp(-depth) / math.sqrt(2 * math.pi)


def test_oxygen_escapes_from_a_moon_in_few_steps():
    """Collisions near the top cool it, and hold the flux a few per cent below Jeans's."""
    case = {
        "method": "steady",
        "domain": {"x": [0, "300 km"], "cells": 60},
        "gas": "oxygen",
        "force": {"x": -1.24},
        "boundaries": {"left": reservoir(n="1e16 /m3", T="120 K"), "right": "vacuum"},
    }
    summary = solve(case, "out").summary
    assert summary["jacobians"] <= 8
    assert summary["elements"] * (summary["degree"] + 1) < 350
    assert summary["walls"]["right"]["mass_flux"] == pytest.approx(2.39e-13, rel=3e-3, abs=0)


@pytest.mark.parametrize(("delta", "depth"), [(0, 12), (1e3, 25), (1, 38)])
def test_a_collisionless_top_loses_the_flux_of_jeans(delta, depth):
    """Each particle that escapes takes 2θ with it, and the ground also pays for lifting it."""
    summary = solve(escape(delta, depth), "out").summary
    for side, energy in (("left", depth + 2), ("right", 2)):
        loads = summary["walls"][side]
        assert abs(loads["mass_flux"]) / jeans(depth) == pytest.approx(1, rel=1e-5)
        assert abs(loads["heat_flux"]) / jeans(depth) == pytest.approx(energy, rel=1e-5)
    assert summary["jacobians"] <= 8


def test_a_dense_atmosphere_loses_what_conduction_can_lift():
    """Energy is conserved: m (5θ/2 + a x) - (15/4) μ dθ/dx is the same at all heights."""
    delta, depth = 1e6, 6
    result = solve(escape(delta, depth), "out")
    x, theta = (last(result)[name][:30] for name in ("x", "theta"))
    top = result.summary["walls"]["right"]
    conduction = -15 / 4 * theta**0.7 / (math.sqrt(2) * delta) * np.gradient(theta, x, edge_order=2)
    carried = top["mass_flux"] * (2.5 * theta + depth * (x - 1)) + conduction
    np.testing.assert_allclose(carried, top["heat_flux"], atol=2e-3 * depth * top["mass_flux"])
    assert result.summary["jacobians"] < 30


@pytest.mark.parametrize("delta", [0.01, 10, 1e6])
@pytest.mark.parametrize(("depth", "top"), [(2, wall()), (-12, "specular"), (30, wall())])
def test_an_isothermal_gas_is_at_rest(delta, depth, top):
    sides = (wall(), top) if depth > 0 else (top, wall())
    fields = last(solve(gap(delta, *sides, "shakhov", force={"x": -depth}), "out"))
    exact = np.diff(np.exp(-depth * np.linspace(0, 1, 51)))
    np.testing.assert_allclose(fields["rho"], exact / exact.mean(), rtol=1e-5)
    np.testing.assert_allclose(fields["theta"], 1, rtol=0, atol=1e-8)
    np.testing.assert_allclose(fields["q"], 0, atol=1e-11)


def test_a_reservoir_above_fills_the_space_over_a_wall():
    depth = 25
    case = gap(1e-6, wall(), SOURCE, force={"x": -depth})
    fields = last(solve(case, "out", {"initial": None}))
    exact = -50 / depth * np.diff(np.exp(depth * np.linspace(1, 0, 51)))
    np.testing.assert_allclose(fields["rho"], exact, rtol=1e-5)


def test_an_atmosphere_too_deep_for_doubles_is_told_so():
    with pytest.raises(phme.DivergedError, match="round-off swamps an atmosphere of 100 scale"):
        solve(escape(1, 100), "out")


def test_a_limit_of_the_solver_is_not_blamed_on_the_flow():
    assert Solution(None, math.inf, "Newton's method found no solution").may_be_unsteady
    assert not Solution(None, math.inf, "it would take more than 4000 unknowns").may_be_unsteady
