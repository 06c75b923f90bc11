"""Evaporation and condensation across very many mean free paths."""

import math

import numpy as np
import pytest
from helpers import last, long_but, solve
from plates import gap, reservoir, wall

import phme

SOURCE = reservoir(p=1, theta=1)


def mass_flux(result):
    return result.summary["walls"]["left"]["mass_flux"]


def test_water_boils_into_a_vacuum_a_metre_away():
    """Gaps of 1 mm to 10 cm, which need no shorter domain, all give this flux."""
    water = {"molar_mass": "18.015 g/mol", "gamma": 1.33, "collision": "shakhov"}
    water |= {"viscosity": 9e-6, "reference_temperature": "273 K", "omega": 1}
    case = {
        "method": "steady",
        "domain": {"x": [0, "1 m"], "cells": 20},
        "gas": water,
        "boundaries": {"left": reservoir(p="1 bar", T="373 K"), "right": "vacuum"},
    }
    assert abs(mass_flux(solve(case, "out"))) == pytest.approx(76.65, rel=1e-4)


@pytest.mark.parametrize("delta", [1e7, 1e11, 1e20])
def test_a_half_space_is_sonic_and_carries_what_a_narrow_gap_does(delta):
    """Mach 1 and the fluxes of mass and energy fix the uniform stream."""
    narrow = solve(gap(1e5, SOURCE, "vacuum"), "narrow").summary["walls"]["right"]
    result = solve(gap(delta, SOURCE, "vacuum"), "out")
    rho, u, theta = (last(result)[name][1:-1] for name in ("rho", "u", "theta"))
    np.testing.assert_allclose(rho * u, narrow["mass_flux"], rtol=1e-5)
    np.testing.assert_allclose(rho * u * (2.5 * theta + u * u / 2), narrow["heat_flux"], rtol=1e-5)
    np.testing.assert_allclose(u * u, 5 / 3 * theta, rtol=1e-4)
    assert result.summary["jacobians"] < 20


@pytest.mark.parametrize(
    ("collision", "gamma"), long_but([("shakhov", 1.4), ("es-bgk", 1.3)], ("shakhov", 1.4))
)
def test_a_choked_stream_does_not_feel_a_second_reservoir(collision, gamma):
    gas = {"gas.gamma": gamma}
    sink = reservoir(p=0.01, theta=0.7)
    short = solve(gap(1e5, "vacuum", SOURCE, collision, 0.7), "short", gas)
    long = solve(gap(1e10, sink, SOURCE, collision, 0.7), "long", gas)
    assert mass_flux(long) == pytest.approx(mass_flux(short), rel=1e-5)


def test_a_stream_that_is_drawn_out_matches_one_that_is_solved_whole(monkeypatch):
    case = gap(2e6, SOURCE, "vacuum", "shakhov", cells=2000)
    drawn = solve(case, "drawn")
    assert "by way of a domain" in (drawn.out / "run.log").read_text()
    monkeypatch.setattr("phme.steady.solve.shorter_flows", lambda flow: [])
    for name, values in last(solve(case, "whole")).items():
        np.testing.assert_allclose(last(drawn)[name], values, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("delta", long_but([1e7, 1e9], 1e7))
def test_between_reservoirs_of_one_pressure_the_flux_falls_as_the_gap_grows(delta):
    """Only conduction drives it, and Fourier's law gives 1/δ."""
    sides = SOURCE, reservoir(p=1, theta=2)
    near, far = (mass_flux(solve(gap(each, *sides), "out")) * each for each in (1e5, delta))
    assert far == pytest.approx(near, rel=1e-3)


def test_conduction_that_round_off_blurs_is_no_success():
    with pytest.raises(phme.DivergedError, match=r"round-off swamps a domain of 1e\+12") as caught:
        solve(gap(1e12 / math.sqrt(2), SOURCE, wall(theta=2), "shakhov", 0.7), "out")
    assert "best solution" in str(caught.value)
