"""`method: steady` against published figures, all second-hand. See docs/validation.md."""

import math

import pytest
from helpers import last, solve
from plates import gap, wall
from reproduction.steady import CHECKS


@pytest.mark.parametrize("name", CHECKS)
def test_published_loads_and_coefficients(name):
    (example, overrides), reduce, value, doubt = CHECKS[name]
    summary = solve(example, "out", overrides).summary
    assert summary["estimated_error"] <= 1e-5
    allowed = summary["estimated_error"] * abs(value) + doubt
    assert reduce(summary["walls"]["left"]) == pytest.approx(value, abs=allowed)


def test_the_heating_of_a_strong_couette_flow():
    """By the reference solver of GSIS-Sim."""
    case = gap(math.sqrt(math.pi) / 0.4, wall(uy=-1), wall(uy=1), "shakhov", 0.66, cells=1001)
    assert last(solve(case, "out"))["theta"][500] == pytest.approx(1.21209801, rel=1e-6)


def test_weak_evaporation_into_a_half_space():
    """Sone (2000): Δp/p = -2.13204 u/√2 and Δθ/θ = -0.44675 u/√2."""
    sides = ({"type": "reservoir", "p": p, "theta": 1} for p in (1, 1 - 5e-5))
    gas = {name: values[25] for name, values in last(solve(gap(2e6, *sides), "out")).items()}
    speed = gas["u"] / math.sqrt(2)
    assert (gas["rho"] * gas["theta"] - 1) / speed == pytest.approx(-2.13204, abs=2e-4)
    assert (gas["theta"] - 1) / speed == pytest.approx(-0.44675, abs=2e-4)
