"""The default method on flows that no series can hold: against dvm, and against exact solutions."""

import math
from pathlib import Path

import numpy as np
import pytest
from helpers import coarsened, l1, last, long_but, solve
from reproduction import limits, published
from reproduction.common import run_one
from scipy.special import erfc

from phme.physics.riemann import State, exact_solution


def gap_of(experiment, overrides=None):
    changed = experiment._replace(overrides=experiment.overrides | (overrides or {}))
    gap = limits.gap_to_dvm(run_one(changed, Path("out")), experiment, Path("dvm"))
    assert gap.outcome.summary["status"] == "finished"
    assert not gap.outcome.summary["warnings"]
    return gap


@pytest.mark.parametrize("seed", long_but(limits.SEEDS, 1, 2, 3, 10, 44, 100))
def test_a_random_flow_meets_dvm(seed):
    assert gap_of(limits.RANDOM["random", seed]).is_small


@pytest.mark.long
@pytest.mark.parametrize("seed", limits.SEEDS[::7])
def test_a_random_flow_meets_dvm_with_graded_orders(seed):
    assert gap_of(limits.RANDOM["random", seed], {"method.order": "auto"}).is_small


@pytest.mark.long
@pytest.mark.parametrize("key", [*limits.MAP, *limits.SHOCKS], ids=str)
def test_every_entry_of_the_map_meets_dvm(key):
    assert gap_of((limits.MAP | limits.SHOCKS)[key]).is_small


def riemann(left, right, place, end, length=1, cells=400):
    states = [dict(zip(("rho", "u", "p"), side, strict=True)) for side in (left, right)]
    case = {
        "domain": {"x": [0, length], "cells": cells},
        "gas": {"kn": 1e-6},
        "initial": [states[0], states[1] | {"x": [place, length]}],
        "time": {"end": end},
    }
    return case, lambda x: exact_solution(State(*left), State(*right), (x - place) / end)


def noh():
    case, exact = riemann((1, 1, 1e-6), (1, -1, 1e-6), 0, 0.6)
    ends = {"left": "specular", "right": "outflow"}
    return case | {"initial": case["initial"][1:], "boundaries": ends}, exact


def two_blast_waves():
    case = riemann((1, 0, 1000), (1, 0, 0.01), 0.1, 0.038)[0] | {"boundaries": "specular"}
    case["initial"].append({"x": [0.9, 1], "rho": 1, "p": 100})

    def converged(x):
        fine = last(solve(case, "fine", {"method": "euler", "domain.cells": 3200}))
        return {name: coarsened(fine[name], len(x)) for name in ("rho", "u", "theta")}

    return case, converged


# From Toro's "Riemann Solvers and Numerical Methods for Fluid Dynamics", here at γ = 5/3.
TEXTBOOK = {
    "Toro 1": riemann((1, 0.75, 1), (0.125, 0, 0.1), 0.3, 0.2),
    "Toro 2": riemann((1, -2, 0.4), (1, 2, 0.4), 0.5, 0.15),
    "Toro 3": riemann((1, 0, 1000), (1, 0, 0.01), 0.5, 0.011),
    "Toro 4": riemann((5.99924, 19.5975, 460.894), (5.99242, -6.19633, 46.095), 0.4, 0.035),
    "Toro 5": riemann((1, -19.59745, 1000), (1, -19.59745, 0.01), 0.8, 0.012),
    "LeBlanc": riemann((1, 0, 2 / 30), (1e-3, 0, 2e-10 / 3), 3, 6, length=9, cells=900),
    "Noh": noh(),
    "Woodward and Colella": two_blast_waves(),
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_a_strong_shock_in_dense_gas_is_as_sharp_as_eulers(name):
    case, solution = TEXTBOOK[name]
    result, euler = solve(case, "out"), solve(case, "euler", {"method": "euler"})
    for field, exact in solution(last(result)["x"]).items():
        assert l1(last(result)[field], exact) < 1.5 * l1(last(euler)[field], exact), field
    assert result.summary["steps"] < 1.2 * euler.summary["steps"]
    assert result.summary["discrete_fraction"] == 0
    assert max(map(abs, result.summary["drift"].values())) < 1e-13
    assert not result.summary["warnings"]


@pytest.mark.parametrize("name", ["Toro 2", "Toro 4"])
def test_dvm_takes_a_strong_shock_too(name):
    case, solution = TEXTBOOK[name]
    fields = last(solve(case, "out", {"method": "dvm"}))
    assert l1(fields["rho"], solution(fields["x"])["rho"]) < 0.012


@pytest.mark.parametrize("method", ["hybrid", "dvm"])
@pytest.mark.parametrize("kn", [1e-7, 1e-3])
@pytest.mark.parametrize("speed", [-30, 30])
def test_density_and_temperature_stay_positive_at_mach_23(speed, kn, method):
    initial = [{"rho": 1, "u": speed, "T": 1}, {"x": [0, 1.5], "rho": 0.01, "u": -speed, "T": 1}]
    overrides = {"initial": initial, "gas.kn": kn, "domain.cells": 40, "time.end": 0.02}
    result = solve("shock_tube", "out", overrides | {"method.name": method, "output": None})
    assert min(last(result)["rho"].min(), last(result)["theta"].min()) > 0
    assert max(map(abs, result.summary["drift"].values())) < 1e-13


def test_a_case_that_no_velocity_grid_can_hold_says_so_where_it_matters():
    case = TEXTBOOK["Toro 3"][0]
    (warning,) = solve(case, "out", {"gas.kn": 1e-3, "domain.cells": 40}).summary["warnings"]
    assert "raise it" in warning
    warmer = {"gas.kn": 1e-3, "domain.cells": 40, "initial.1.p": 1}
    assert not solve(case, "out", warmer).summary["warnings"]


@pytest.mark.parametrize(
    "setting",
    [
        pytest.param({"domain.x": [-2, 0], "boundaries.right": "vacuum"}, marks=pytest.mark.long),
        {"domain.x": [-2, 2], "initial": [{"rho": 1, "T": 1}, {"x": [0, 2], "rho": 1e-10, "T": 1}]},
    ],
    ids=["boundary", "region"],
)
def test_a_collisionless_expansion_into_vacuum(setting):
    case = {"domain": {"cells": 400}, "gas": {"kn": math.inf}, "initial": [{"rho": 1, "T": 1}]}
    result = solve(case | {"time": {"end": 0.3}}, "out", setting)
    xi = last(result)["x"] / 0.3
    rho = erfc(xi / math.sqrt(2)) / 2
    u = np.exp(-(xi**2) / 2) / math.sqrt(2 * math.pi) / rho
    for name, exact in {"rho": rho, "u": u, "theta": 1 + (xi - u) * u / 3}.items():
        assert l1(last(result)[name][xi < 4], exact[xi < 4]) < 0.005, name
    assert not result.summary["warnings"]


@pytest.mark.parametrize("method", [pytest.param("hybrid", marks=pytest.mark.long), "euler"])
def test_dense_gas_leaves_into_a_vacuum_at_the_speed_of_sound(method):
    case = {"domain": {"x": [-1, 0], "cells": 200}, "gas": {"kn": 1e-6}, "method": method}
    case |= {
        "initial": [{"rho": 1, "T": 1}],
        "boundaries": {"right": "vacuum"},
        "time": {"end": 0.5},
    }
    result = solve(case, "out")
    sonic_flux = 0.75**4 * math.sqrt(5 / 3)
    assert result.summary["walls"]["right"]["mass_flux"] == pytest.approx(sonic_flux, rel=0.005)
    assert not result.summary["warnings"]


@pytest.mark.long
def test_evaporation_into_a_vacuum_settles_as_the_steady_solver_says():
    case = {
        "domain": {"x": [0, 0.01], "cells": 40},
        "gas": {"name": "argon", "collision": "shakhov"},
        "initial": [{"p": 1, "T": 300}],
        "boundaries": {"left": {"type": "reservoir", "p": 1, "T": 300}, "right": "vacuum"},
        "time": {"end": 0.01, "steady": 1e-5},
    }
    marched, steady = solve(case, "out").summary, solve(case, "out", {"method": "steady"}).summary
    assert marched["converged"]
    assert marched["mass_flux"] == pytest.approx(steady["mass_flux"], rel=2e-3)
    assert not marched["warnings"]


def test_a_shear_layer_in_dense_gas_is_as_sharp_as_dvms():
    walls = {"left": {"type": "wall", "uy": 0.05}, "right": "wall"}
    overrides = {"gas.kn": 2e-4, "domain": {"x": [0, 0.5], "cells": 25}, "time": {"end": 50}}
    errors = []
    for method in ("hybrid", "dvm"):
        changes = {"boundaries": walls, "method": {"name": method, "order": 12}}
        fields = last(solve("couette", "out", overrides | changes))
        errors.append(l1(fields["uy"], 0.05 * erfc(fields["x"] / 0.2)))
    assert errors[0] < min(1.3 * errors[1], 0.01)


@pytest.mark.long
@pytest.mark.parametrize("name", published.PLATE_FLOWS)
def test_a_rarefied_plate_flow_meets_its_table(name):
    flow = published.PLATE_FLOWS[name]
    overrides = {"gas.kn": published.knudsen_number(0.1), "domain.cells": 30, "time.steady": 1e-4}
    overrides |= {"method": {"name": "hybrid"}}
    summary = solve(flow.example, "out", flow.overrides | overrides).summary
    assert flow.reduce(summary) == pytest.approx(flow.table[0.1], rel=0.003)
    assert not summary["warnings"]
