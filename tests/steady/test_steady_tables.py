"""`method: steady` against published figures, all second-hand. See docs/validation.md."""

import math

import numpy as np
import pytest
from helpers import last, long_but, solve
from plates import gap, left_loads, wall

_WEAK = 1e-4

# The flux over its collisionless value, and a unit of the last digit. Barichello, Camargo,
# Rodrigues and Siewert (2001); Thomas, Chang and Siewert (1973); Scherer, Prolo Filho and
# Barichello (2009).
LINEAR = [
    ("shear_stress", "bgk", 1e-3, 0.99911754, 1e-8),
    ("shear_stress", "bgk", 0.1, 0.92579682, 1e-8),
    ("shear_stress", "bgk", 1, 0.60072919, 1e-8),
    ("shear_stress", "bgk", 100, 0.017371483, 1e-9),
    ("shear_stress", "shakhov", 1, 0.600543, 1e-6),
    ("heat_flux", "bgk", 0.01, 0.992484, 1e-6),
    ("heat_flux", "bgk", 10, 0.175788, 1e-6),
    ("heat_flux", "shakhov", 7.5, 0.2915091, 1e-7),
]


@pytest.mark.parametrize(("load", "collision", "delta", "value", "digit"), LINEAR)
def test_linear_plate_flows(load, collision, delta, value, digit):
    if load == "shear_stress":
        sides, free = (wall(uy=_WEAK), wall(uy=-_WEAK)), 2 * _WEAK / math.sqrt(2 * math.pi)
    else:
        sides = wall(theta=1 + _WEAK), wall(theta=1 - _WEAK)
        free = 2 * _WEAK * math.sqrt(2 / math.pi)
    loads = left_loads(gap(delta, *sides, collision))
    assert loads["estimated_error"] <= 1e-5
    assert abs(loads[load] / free - value) <= loads["estimated_error"] * value + digit


# Shakhov's model with ω = 0.66, by the reference solver of GitHub's Reasonia-TK/GSIS-Sim: its Kn,
# the heat flux between walls at 0.5 and 1.5, and the stress and middle θ between walls at ∓1.
NONLINEAR = [
    (0.01, -2.83057963e-02, -1.65732290e-02, 1.13879242),
    (0.2, -3.03311820e-01, -2.33682910e-01, 1.21209801),
    (10, -6.87202141e-01, -7.53454764e-01, 1.32342240),
]


@pytest.mark.parametrize(("kn", "heat", "stress", "middle"), long_but(NONLINEAR, NONLINEAR[1]))
def test_nonlinear_plate_flows(kn, heat, stress, middle):
    delta = math.sqrt(math.pi) / (2 * kn)
    loads = left_loads(gap(delta, wall(theta=0.5), wall(theta=1.5), "shakhov", 0.66))
    assert loads["heat_flux"] == pytest.approx(heat, rel=1e-6)
    result = solve(gap(delta, wall(uy=-1), wall(uy=1), "shakhov", 0.66, cells=1001), "out")
    assert result.summary["walls"]["right"]["shear_stress"] == pytest.approx(stress, rel=1e-6)
    assert last(result)["theta"][500] == pytest.approx(middle, rel=1e-6)


# Siewert and Sharipov (2002), and Garcia and Siewert (2010).
@pytest.mark.parametrize(
    ("collision", "prandtl", "slip", "jump"),
    [("bgk", 1, 1.016191, 1.302716), ("shakhov", 2 / 3, 1.018372, 1.954073)],
)
def test_slip_and_jump_coefficients(collision, prandtl, slip, jump):
    """In a dense gas, each wall makes the gap seem wider by its coefficient over δ."""
    delta = 100
    viscosity = 1 / (math.sqrt(2) * delta)
    stress = left_loads(gap(delta, wall(uy=_WEAK), wall(uy=-_WEAK), collision))["shear_stress"]
    assert 0.5 * delta * (2 * _WEAK * viscosity / stress - 1) == pytest.approx(slip, abs=1e-5)
    sides = wall(theta=1 + _WEAK), wall(theta=1 - _WEAK)
    heat = left_loads(gap(delta, *sides, collision))["heat_flux"]
    width = 2 * _WEAK * 2.5 * viscosity / prandtl / heat
    assert 0.5 * delta * (width - 1) == pytest.approx(jump, abs=1e-4)


def test_weak_evaporation_into_a_half_space():
    """Sone (2000): Δp/p = -2.13204 u/√2 and Δθ/θ = -0.44675 u/√2."""
    sides = ({"type": "reservoir", "p": p, "theta": 1} for p in (1, 1 - 5e-5))
    gas = {name: values[25] for name, values in last(solve(gap(2e6, *sides), "out")).items()}
    speed = gas["u"] / math.sqrt(2)
    assert (gas["rho"] * gas["theta"] - 1) / speed == pytest.approx(-2.13204, abs=2e-4)
    assert (gas["theta"] - 1) / speed == pytest.approx(-0.44675, abs=2e-4)


@pytest.mark.parametrize(
    ("sides", "measured"),
    [
        (
            (wall(theta=273.15, uy=-300), wall(theta=273.15, uy=300)),
            {"pressure": 59.2986, "shear_stress": -11.1955, "heat_flux": -3358.51},
        ),
        ((wall(theta=273.15), wall(theta=546.3)), {"pressure": 71.3718, "heat_flux": -3749.58}),
    ],
)
def test_argon_against_the_full_boltzmann_equation(sides, measured):
    """The loads are those of DSMC, by SPARTA, at Kn = 0.1. Most of the gap is the model's."""
    case = gap(1, *sides) | {
        "domain": {"x": [0, 1e-3], "cells": 50},
        "gas": {"name": "argon", "collision": "shakhov"},
        "initial": [{"rho": 1.3e22 * 6.63e-26, "theta": 273.15}],
    }
    loads = left_loads(case)
    np.testing.assert_allclose([loads[name] for name in measured], [*measured.values()], 0.015)
