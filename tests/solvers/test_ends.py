"""What an end lets in or conducts, from free flight to cells that are many free paths wide."""

import math

import numpy as np
import pytest
from helpers import advised, assert_same_run, last, long_but, solve, write_case
from standing_ranks import on_ranks

from phme.physics.riemann import State, exact_solution


def between(kind, kn, method="hybrid", left=None, end=20):
    """Two ends whose densities are a tenth apart."""
    return {
        "domain": {"x": [0, 1], "cells": 40},
        "gas": {"kn": kn},
        "method": method,
        "initial": [{"rho": 1, "theta": 1}],
        "boundaries": {
            "left": {"type": kind} | (left or {"rho": 1.1, "theta": 1}),
            "right": {"type": kind, "rho": 1, "theta": 1},
        },
        "time": {"end": end},
    }


def steady_flux(case):
    return solve(case, "steady", {"method": "steady"}).summary["mass_flux"]


@pytest.mark.long
@pytest.mark.parametrize("method", ["hybrid", "hme", "dvm", {"order": "auto"}], ids=str)
@pytest.mark.parametrize("kn", [0.02, 0.3])
def test_an_inflow_lets_in_half_its_maxwellian(kn, method):
    case = between("inflow", kn, method)
    summary = solve(case, "out").summary
    assert summary["mass_flux"] == pytest.approx(steady_flux(case), rel=0.005)
    assert not summary["warnings"]


@pytest.mark.long
def test_inflows_in_free_flight():
    found = solve(between("inflow", math.inf, end=30), "out").summary["mass_flux"]
    assert found == pytest.approx(0.1 / math.sqrt(2 * math.pi), rel=0.003)


@pytest.mark.long
@pytest.mark.parametrize("method", ["hybrid", "dvm", "euler", "steady"])
def test_an_inflow_in_dense_gas_names_the_end_that_means_one_thing(method):
    case = between("inflow", 1e-5, method, end=60)
    warnings = solve(case, "out").summary["warnings"]
    assert len(warnings) == 2
    summary = solve(case, "out", advised(warnings)).summary
    assert not summary["warnings"]
    assert summary["mass_flux"] == pytest.approx(steady_flux(between("reservoir", 1e-5)), rel=0.005)


@pytest.mark.long
@pytest.mark.parametrize("kn", [1e-2, 6e-3, 1e-5])
def test_strong_evaporation_beside_wide_cells(kn):
    case = between("reservoir", kn, left={"rho": 5, "theta": 1.5}, end=12)
    assert solve(case, "out").summary["mass_flux"] == pytest.approx(steady_flux(case), rel=0.01)


@pytest.mark.parametrize("method", long_but(["euler", "hybrid", "dvm"], "euler"))
def test_a_standing_jump_at_an_inflow_is_the_exact_one(method):
    case = between("inflow", 1e-7, method, left={"rho": 10, "theta": 1}, end=0.2)
    gas = last(solve(case, "out", {"domain.cells": 200}))
    face = exact_solution(State(10, 0, 10), State(1, 0, 1), np.zeros(1))
    assert gas["rho"].mean() - 1 == pytest.approx(0.2 * (face["rho"] * face["u"])[0], rel=0.003)


@pytest.mark.long
@pytest.mark.parametrize("method", ["hybrid", "hme"])
@pytest.mark.parametrize(("u", "kn"), [(1.5, 0.1), (4, 0.1), (0.5, 1e-6)])
def test_a_stream_between_reservoirs_of_its_own_state_stays(u, kn, method):
    same = {"boundaries.left.u": u, "boundaries.right.u": u, "initial.0.u": u}
    result = solve(between("reservoir", kn, method, {"rho": 1, "theta": 1}, end=2), "out", same)
    assert np.abs(last(result)["rho"] - 1).max() < 1e-12
    assert not result.summary["warnings"]


def plate(method, kn, cells=20):
    """A wall that starts to slide, and is 1% warmer than the gas."""
    return {
        "domain": {"x": [0, 1], "cells": cells},
        "gas": {"kn": kn},
        "method": {"name": method, "order": 8},
        "initial": [{"rho": 1, "theta": 1}],
        "boundaries": {"left": {"type": "wall", "theta": 1.01, "uy": 0.01}, "right": "outflow"},
        "time": {"end": 1},
    }


@pytest.mark.parametrize("method", long_but(["hybrid", "dvm", "hme"], "hybrid", "dvm"))
def test_a_wall_passes_no_more_than_half_a_cell_conducts(method):
    result = solve(plate(method, 1e-6), "out", {"time.end": 0.02})
    loads, conductance = result.summary["walls"]["left"], 1e-6 / (0.5 / 20)
    assert loads["shear_stress"] == pytest.approx(0.01 * conductance, rel=0.01)
    assert loads["heat_flux"] == pytest.approx(2.5 * 0.01 * conductance, rel=0.015)
    assert result.summary["thin_layers"].keys() == {"left thermal", "left viscous"}


def test_the_cells_that_a_thin_layer_asks_for_give_stokes_flux():
    case = plate("hybrid", 1e-5)
    (warning,) = solve(case, "out").summary["warnings"]
    summary = solve(case, "out", advised([warning])).summary
    assert not summary["warnings"]
    stokes = 0.01 * math.sqrt(1e-5 / math.pi)
    assert summary["walls"]["left"]["shear_stress"] == pytest.approx(stokes, rel=0.01)
    assert summary["walls"]["left"]["heat_flux"] == pytest.approx(2.5 * stokes, rel=0.01)


@pytest.mark.long
@pytest.mark.parametrize("method", ["hybrid", "dvm"])
@pytest.mark.parametrize("kn", [0.02, 0.012, 0.004])
def test_slip_and_jump_beside_wide_cells(kn, method):
    """With so little accommodation, they take up to half of each difference."""
    walls = {"boundaries.left.accommodation": 0.1, "boundaries.right": "wall", "method.order": 40}
    case = plate(method, kn)
    right = solve(case, "steady", walls | {"method": "steady"}).summary["walls"]["left"]
    found = solve(case, "out", walls | {"time": {"end": 400, "steady": 1e-5}}).summary
    for load in ("shear_stress", "heat_flux"):
        assert found["walls"]["left"][load] == pytest.approx(right[load], rel=0.01)


@pytest.mark.long
@pytest.mark.parallel
@pytest.mark.parametrize("method", ["hybrid", "dvm"])
def test_ends_that_turn_dense_and_back_on_any_ranks(method):
    case = between("reservoir", 0.01, method, {"rho": "1 + 30*sin(2*t)^2", "theta": 1}, end=2)
    case["boundaries"]["right"] = {"type": "wall", "theta": 2}
    one = solve(case, "one").summary
    assert max(map(abs, one["drift"].values())) < 1e-13
    on_ranks(write_case(case, "box.yaml"), ranks=4)
    assert_same_run("one", "box.out")


def test_a_mirror_keeps_the_mass_on_any_velocity_range():
    hot = {"initial.0.theta": 3, "boundaries": "specular", "domain.cells": 40, "time.end": 1}
    rho = solve("shock_tube", "out", hot | {"method.velocity_range": [-11, 14]}).load().rho
    assert float(rho[-1].sum()) == pytest.approx(float(rho[0].sum()), rel=1e-13)


@pytest.mark.long
@pytest.mark.parametrize("method", ["hybrid", "dvm"])
def test_a_jump_in_kn_makes_no_gas_hotter_than_the_wall(method):
    case = between("wall", "where(x < 0.5, 2, 1e-6)", method, end=1)
    case["boundaries"] = {"left": {"type": "wall", "theta": 1.01}, "right": "wall"}
    assert last(solve(case, "out"))["theta"].max() < 1.01
