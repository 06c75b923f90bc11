"""Walls, shear, steady flows and real units, against published figures and closed forms."""

import math

import numpy as np
import pytest
from helpers import l1, last, long_but, solve
from reproduction import flows, published

FLOWS = published.PLATE_FLOWS | {"slow Couette": published.couette(1e-4)}
TOLERANCES = {"Heat transfer, BGK": 0.01, "Poiseuille, BGK": 0.015, "Poiseuille, Shakhov": 0.015}


@pytest.mark.parametrize("method", ["hybrid", "dvm"])
@pytest.mark.parametrize(
    ("name", "delta"),
    long_but(
        [
            *(("Couette, BGK", delta) for delta in (0.1, 1, 20)),
            *(("slow Couette", delta) for delta in (1, 10)),
            *((name, delta) for name in TOLERANCES for delta in (1, 10)),
        ],
        ("Couette, BGK", 1),
    ),
)
def test_plate_flows_match_the_tables(name, delta, method):
    flow = FLOWS[name]
    overrides = {
        "gas.kn": published.knudsen_number(delta),
        "method.name": method,
        "time.steady": 1e-4,
    }
    summary = solve(flow.example, "out", flow.overrides | overrides).summary
    tolerance = 0.02 if delta < 1 and method != "dvm" else TOLERANCES.get(name, 0.005)
    assert flow.reduce(summary) == pytest.approx(flow.table[delta], rel=tolerance)
    assert summary["converged"]
    assert not summary["warnings"]


@pytest.mark.parametrize(
    ("mach", "method", "gap"),
    long_but(
        [(1.59, "hybrid", 0.03), (1.59, "dvm", 0.03), (8, "dvm", 0.05)], (1.59, "hybrid", 0.03)
    ),
)
def test_shock_structure(mach, method, gap):
    result = solve(
        "normal_shock", "out", published.SHOCKS[mach].overrides | {"method.name": method}
    )
    x, rho = (last(result)[name] for name in ("x", "rho"))
    assert published.density_gap(x, rho, mach) < gap
    thickness = (rho[-1] - rho[0]) / np.gradient(rho, x).max()
    assert result.summary["shock_thickness_over_mean_free_path"] == pytest.approx(
        thickness, rel=0.02
    )
    assert not result.summary["warnings"]


@pytest.mark.long
@pytest.mark.parametrize("name", flows.NONLINEAR)
def test_nonlinear_flows_agree_between_moments_and_velocities(name):
    example, overrides = flows.NONLINEAR[name]
    hme, dvm = (
        solve(example, method, overrides | {"method.name": method}) for method in ("hme", "dvm")
    )
    fields = ["rho", "theta", "q", *(["u"] if name == "evaporation" else ["uy", "sigma_xy", "q_y"])]
    for field in fields:
        assert l1(last(hme)[field], last(dvm)[field]) < 0.01, field
    assert hme.summary["walls"]["left"] == pytest.approx(
        dvm.summary["walls"]["left"], rel=0.01, abs=1e-12
    )


@pytest.mark.parametrize("name", long_but(flows.COLLISIONLESS, "Couette"))
def test_collisionless_limits(name):
    (example, overrides), load, exact = flows.COLLISIONLESS[name]
    summary = solve(example, "out", overrides | {"method.name": "dvm", "domain.cells": 20}).summary
    assert summary["walls"]["left"][load] == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize(("method", "tolerance"), [("dvm", 0.005), ("hybrid", 0.02)])
def test_partial_accommodation(method, tolerance):
    overrides = {f"boundaries.{side}.accommodation": 0.5 for side in ("left", "right")}
    overrides |= {
        "gas.kn": math.inf,
        "time": {"end": 60},
        "domain.cells": 20,
        "method.name": method,
    }
    stress = solve("couette", "out", overrides).summary["walls"]["left"]["shear_stress"]
    assert stress == pytest.approx(-0.02 / math.sqrt(2 * math.pi) * 0.5 / (2 - 0.5), rel=tolerance)


@pytest.mark.parametrize("method", long_but(["hybrid", "hme", "dvm"], "hybrid", "dvm"))
def test_a_closed_box_keeps_its_mass(method):
    left = {
        "type": "wall",
        "theta": "1.5 - 0.5*exp(-10*t)",
        "uy": "0.5*sin(5*t)",
        "accommodation": 0.7,
    }
    overrides = {
        "boundaries.left": left,
        "force": {"x": 0.3, "y": 0.2},
        "time": {"end": 1},
        "domain.cells": 40,
    }
    result = solve("couette", "out", overrides | {"method.name": method, "gas.kn": 0.05})
    assert last(result)["rho"].mean() == pytest.approx(1, abs=1e-13)
    assert max(map(abs, result.summary["drift"].values())) < 1e-13


@pytest.mark.long
@pytest.mark.parametrize("method", ["hybrid", "dvm"])
def test_an_oscillating_plate_drives_stokes_layer(method):
    kn, frequency, end = 0.002, 1.0, 6 * math.pi
    walls = {"left": {"type": "wall", "uy": "1e-3*sin(t)"}, "right": "wall"}
    overrides = {
        "gas.kn": kn,
        "boundaries": walls,
        "time": {"end": end},
        "domain": {"x": [0, 0.4], "cells": 80},
    }
    fields = last(solve("couette", "out", overrides | {"method.name": method, "method.order": 10}))
    decay = np.sqrt(1j * frequency / kn)
    slip = 1.016 * math.sqrt(2) * kn  # the viscous slip length of the BGK model
    exact = (1e-3 * np.exp(1j * frequency * end - decay * fields["x"]) / (1 + slip * decay)).imag
    assert np.abs(fields["uy"] - exact).max() < 0.02e-3
    assert method == "dvm" or (fields["order"] == 4).any()


@pytest.mark.long
def test_gas_at_rest_between_walls_settles_to_the_barometric_law():
    overrides = {"method": "hybrid", "force": {"x": 0.5}, "gas.kn": 0.1, "domain.cells": 50}
    fields = last(solve("poiseuille", "out", overrides))
    assert fields["rho"] == pytest.approx(
        0.5 * np.exp(0.5 * fields["x"]) / math.expm1(0.5), rel=1e-3
    )


@pytest.mark.parametrize("method", ["hybrid", "dvm"])
def test_a_uniform_shift_in_uy_changes_nothing_else(method):
    def couette(shift):
        overrides = {
            "initial.0.uy": shift,
            "boundaries.left.uy": shift - 0.5,
            "boundaries.right.uy": shift + 0.5,
        }
        overrides |= {
            "gas.collision": "shakhov",
            "time": {"end": 0.5},
            "domain.cells": 30,
            "method.name": method,
        }
        result = solve("couette", "out", overrides)
        return last(result), result.summary["walls"]["left"]

    (still, loads), (moving, moving_loads) = couette(0), couette(7.3)
    moving["uy"] -= 7.3
    for name in still:
        assert moving[name] == pytest.approx(still[name], abs=1e-11), name
    assert moving_loads == pytest.approx(loads, abs=1e-11)


def test_a_shear_layer_switches_orders_and_matches_dvm():
    layer = {
        "initial": [
            {"rho": 1, "theta": 1, "uy": -0.5},
            {"x": [0, 1.5], "rho": 1, "theta": 1, "uy": 0.5},
        ]
    }
    layer |= {
        "boundaries": {"left": "wall", "right": "wall"},
        "boundaries.left.uy": -0.5,
        "boundaries.right.uy": 0.5,
    }
    layer |= {"gas": {"kn": 0.05, "collision": "shakhov"}, "domain.cells": 300}
    hybrid, dvm = (
        last(solve("shock_tube", "out", layer | {"method.name": name}))
        for name in ("hybrid", "dvm")
    )
    assert 0.1 < (hybrid["order"] > 4).mean() < 0.6
    for name, tolerance in {"uy": 3e-4, "theta": 1e-4, "sigma_xy": 0.01, "q_y": 0.03}.items():
        assert l1(hybrid[name], dvm[name]) < tolerance, name


@pytest.mark.long
def test_the_residual_means_the_same_for_any_grid_and_driving():
    def stop_time(cells, excess):
        overrides = {
            "method": "hybrid",
            "domain.cells": cells,
            "boundaries.left.theta": 1 + excess,
            "boundaries.right.theta": 1 - excess,
        }
        return solve("heat_transfer", "out", overrides | {"gas.kn": 0.1}).summary["time"]

    assert [stop_time(100, 1e-2), stop_time(50, 1e-5)] == pytest.approx(
        [stop_time(50, 1e-2)] * 2, rel=0.05
    )


def test_reaching_the_end_first_is_not_converged():
    summary = solve("couette", "out", {"method": "hybrid", "time.end": 0.5}).summary
    assert (summary["status"], summary["converged"]) == ("finished", False)
    assert "not converged" in summary["warnings"][0]


def test_argon_in_si_units_equals_its_scaled_twin():
    gas_constant, gap = 1.380649e-23 / 66.3e-27, 1e-3
    speed, rho = math.sqrt(gas_constant * 300), 20 / (gas_constant * 300)
    real = solve(
        "argon_couette",
        "real",
        {"method": "hybrid", "time": {"end": 2 * gap / speed}, "force.y": 0.1 * speed**2 / gap},
    )
    viscosity = real.summary["kn"] * gap / speed * 20
    assert viscosity == pytest.approx(2.117e-5 * (300 / 273.15) ** 0.81, rel=2e-3)

    overrides = {
        "gas": {"kn": real.summary["kn"], "omega": 0.81, "collision": "shakhov"},
        "method": "hybrid",
        "time": {"end": 2},
    }
    overrides |= {
        "boundaries.left.uy": -50 / speed,
        "boundaries.right.uy": 50 / speed,
        "force.y": 0.1,
    }
    twin = solve("couette", "twin", overrides)
    scales = {
        "x": gap,
        "rho": rho,
        "u": speed,
        "uy": speed,
        "theta": 300,
        "sigma_xy": 20,
        "q": 20 * speed,
    }
    for name, scale in scales.items():
        assert last(real)[name] / scale == pytest.approx(last(twin)[name], abs=1e-10), name
    assert real.summary["walls"]["left"]["heat_flux"] == pytest.approx(
        20 * speed * twin.summary["walls"]["left"]["heat_flux"]
    )
    assert real.summary["mass_flow_rate"] == pytest.approx(
        rho * speed * gap * twin.summary["mass_flow_rate"]
    )
    data = real.load()
    assert [data[name].units for name in ("x", "time", "theta", "sigma_xy")] == [
        "m",
        "s",
        "K",
        "Pa",
    ]
