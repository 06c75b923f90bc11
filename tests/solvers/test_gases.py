"""Molecular gases and ES-BGK: rates of decay, sound, Sod's tube, and one method against another."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import CASES, assert_same_run, l1, last, settings, solve
from reproduction import limits
from reproduction.common import run_one
from standing_ranks import on_ranks

import phme
from phme.analysis import plots
from phme.analysis.runs import order_switches, snapshot_at
from phme.case.loading import open_case
from phme.case.problem import Problem
from phme.cells.decoding import moment_fields, on_velocities
from phme.cells.layout import series_names
from phme.jit.binding import CHECKED
from phme.marching.domain import Domain
from phme.marching.progress import Progress
from phme.parallel.team import Team
from phme.physics.riemann import State, behind_shock, star_state
from phme.planning.examination import examine
from phme.solvers.factory import make_solver

long = pytest.mark.long
NITROGEN = {"gamma": 1.4, "collision": "shakhov", "prandtl": 0.718, "omega": 0.74}


def disturbed_uniform_gas(gas, method, end):
    """Four cells at ρ = θ = 1 with every departure, marched in the checked mode."""
    case = {"domain": {"x": [0, 2], "cells": 4}, "gas": gas, "boundaries": "periodic"}
    case |= {"initial": [{"rho": 1, "theta": 1}], "force": {"y": 1e-30}, "time": {"end": end}}
    case["method"] = {"name": method, "order": 6, "velocities": 20, "velocity_range": [-7, 7]}
    case, scales = examine(open_case(case), 1e9)
    problem = Problem(case)
    solver = make_solver(problem, scales, lambda _: CHECKED)
    domain = Domain(Team(), solver)
    solver.initialise()
    system = solver.system if method == "hme" else solver._velocities.system
    count = system.count
    series = np.zeros((4, 7 * count))
    # g₀, θ, g₂, h₀ and g₃; j₁, a₀ and j₂; then e₀ and e₁.
    series[:, [0, count + 1, 2 * count, 2 * count + 1, 3 * count]] = 1, 1, 0.01, 0.99, 0.002
    series[:, [2 * count + 2, 2 * count + 3, 3 * count + 2]] = 0.01, 0.01, 0.004
    if system.rotation:
        series[:, [3 * count - 1, 4 * count - 1]] = 0.9 * problem.species.capacity, 0.005
    layout = replace(solver.layout, series=series_names(system.functions, 6))
    table = series if method == "hme" else on_velocities(series, layout)
    cells = solver.store.pack(0, 4)
    cells.values[:] = table.ravel()
    solver.store.unpack(0, cells)
    domain.start_from(Progress())
    solver.control.target, solver.control.batch_end = end, 1000
    solver.reported = lambda moments: moments
    solver.march()
    return problem, moment_fields(series, layout), solver.fields(), solver.grid.clock.step


@pytest.mark.parametrize("method", ["hme", "dvm"])
@pytest.mark.parametrize(
    ("gas", "heat_rate", "rotor_rate"),
    [
        ({"gamma": 1.4}, 1, 1),
        ({"gamma": 1.4, "collision": "shakhov", "prandtl": 0.718}, 2 / 3, 1 / (3.5 / 0.718 - 3.75)),
        ({"gamma": 1.3, "collision": "es-bgk", "prandtl": 0.75}, 0.75, 0.75),
        ({"collision": "es-bgk"}, 2 / 3, None),
    ],
    ids=["bgk", "shakhov", "es-bgk", "monatomic es-bgk"],
)
def test_each_departure_relaxes_at_its_rate(gas, heat_rate, rotor_rate, method):
    problem, before, after, _ = disturbed_uniform_gas(gas | {"kn": 1}, method, 0.5)
    rates = {"sigma": 1, "sigma_xy": 1, "q": heat_rate, "q_y": heat_rate, "q_rot": rotor_rate}
    for name, rate in rates.items():
        if rate:
            assert after[name] == pytest.approx(before[name] * math.exp(-0.5 * rate), rel=1e-4), (
                name
            )
    if rotor_rate:
        gap = after["theta"] - after["e_rot"] / problem.species.capacity
        assert gap == pytest.approx(0.1 * math.exp(-0.5 / 3.17), rel=1e-9)


@pytest.mark.parametrize("method", ["hme", "dvm"])
@pytest.mark.parametrize("collision", ["shakhov", "es-bgk"])
def test_rotation_relaxes_at_its_rate_when_a_step_is_many_collision_times(collision, method):
    gas = {"kn": 1e-3, "gamma": 1.4, "collision_number": 200, "collision": collision}
    _, _, after, steps = disturbed_uniform_gas(gas, method, 0.3)
    assert 0.3 / steps > 50e-3
    assert after["theta"] - after["e_rot"] == pytest.approx(0.1 * math.exp(-1.5), rel=1e-9)
    assert 1.5 * after["theta"] + after["e_rot"] == pytest.approx(2.4, rel=1e-14)
    for name in ("sigma", "q", "q_rot"):
        assert np.abs(after[name]).max() < 1e-7, name


@long
@pytest.mark.parametrize(
    ("gas", "method", "kn", "cells"),
    [
        *(
            (gas, *run)
            for gas in (
                {"gamma": 1.4},
                {"gamma": 1.4, "collision": "shakhov", "prandtl": 0.718},
                {"gamma": 1.3, "collision": "es-bgk", "prandtl": 0.75, "collision_number": 2},
            )
            for run in (("hybrid", 1e-3, 200), ("hybrid", 5e-5, 400), ("dvm", 1e-3, 200))
        ),
    ],
    ids=str,
)
def test_the_speed_and_damping_of_sound(gas, method, kn, cells):
    gamma, prandtl = gas["gamma"], gas.get("prandtl", 1)
    sound, freedom, wave = math.sqrt(gamma), 2 / (gamma - 1) - 3, "1e-4*sin(2*pi*x)"
    start = {"rho": f"1 + {wave}", "u": f"{sound}*{wave}", "p": f"1 + {gamma}*{wave}"}
    case = {"domain": {"x": [0, 1], "cells": cells}, "gas": gas | {"kn": kn}, "initial": [start]}
    case |= {"method": {"name": method, "order": 6}, "boundaries": "periodic"}
    data = solve(case | {"time": {"end": 3}, "output": {"times": [0.5]}}, "out").load()
    mode = ((data.p + sound * data.u) * np.exp(-2j * math.pi * data.x)).sum("x").values
    change = np.log(mode[2] / mode[1] * np.exp(2j * math.pi * sound * 2.5))
    bulk = gas.get("collision_number", 3.17) * 2 * freedom / (3 * (3 + freedom))
    damping = 2 * math.pi**2 * kn * (4 / 3 + bulk + (gamma - 1) / prandtl)
    assert -change.real / 2.5 == pytest.approx(damping, rel=0.01)
    assert abs(change.imag) / (2 * math.pi * sound * 2.5) < 1e-3


@pytest.mark.parametrize(
    "method", ["euler", *(pytest.param(m, marks=long) for m in ("hybrid", "dvm"))]
)
def test_sods_tube_in_air_is_as_close_to_the_exact_one_as_in_argon(method):
    errors = {}
    for gas in ("air", "argon"):
        shakhov = {"name": gas, "collision": "shakhov"}
        result = solve("sod_in_air", gas, {"gas": shakhov, "method": {"name": method}})
        exact, fields = plots.exact_riemann(snapshot_at(result.out, None)).fields, last(result)
        errors[gas] = [
            l1(fields[name], np.interp(fields["x"], exact["x"], exact[name]))
            for name in ("rho", "u", "theta")
        ]
        assert exact.keys() & {"theta_rot"} == fields.keys() & {"theta_rot"}
        assert not result.summary["warnings"]
    assert np.all(np.divide(errors["air"], errors["argon"]) < 1.2)
    assert np.median(phme.load("air").u[-1].sel(x=slice(0.55, 0.7))) == pytest.approx(
        266.6, rel=2e-3
    )


def test_the_exact_relations_at_gamma_1_4():
    """Sod's star state as Toro gives it, and the shock tables at Mach 2."""
    sod = star_state(State(1, 0, 1, 1.4), State(0.125, 0, 0.1, 1.4))
    assert sod == pytest.approx((0.30313, 0.92745), abs=1e-5)
    behind = behind_shock(State(1, 2 * math.sqrt(1.4), 1, 1.4))
    assert (behind.rho, behind.p) == pytest.approx((8 / 3, 4.5))


@long
@pytest.mark.parametrize("seed", limits.SEEDS[:24])
def test_a_random_flow_in_nitrogen_meets_dvm(seed):
    experiment = limits.RANDOM["random", seed]
    gas = experiment.overrides["gas"] | NITROGEN
    experiment = experiment._replace(overrides=experiment.overrides | {"gas": gas})
    gap = limits.gap_to_dvm(run_one(experiment, Path("out")), experiment, Path("dvm"))
    assert gap.is_small
    assert not gap.outcome.summary["warnings"]


@long
@pytest.mark.parallel
@pytest.mark.parametrize(("theta", "kn"), [(1, 0.003), (5, 0.002)], ids=["series", "discrete"])
def test_nitrogen_conserves_across_switches_with_the_same_bits_on_any_ranks(theta, kn):
    overrides = {"gas": NITROGEN | {"kn": kn}, "initial.0.theta": theta, "boundaries": "periodic"}
    overrides |= {"domain.cells": 150, "method.order": 10, "time.end": 0.6}
    alone = solve("shock_tube", "alone", overrides)
    data = alone.load()
    energy = (data.rho * (1.5 * data.theta + data.theta_rot + 0.5 * data.u**2)).sum("x")
    assert energy.values == pytest.approx(float(energy[0]), rel=1e-13)
    assert set(order_switches(alone.out)["order"]) == {4, 10}
    assert (alone.summary["discrete_fraction"] > 0) == (theta > 1)
    solve("shock_tube", "out", overrides, max_steps=17)
    arguments = CASES["shock_tube"], "--out", "out", *settings(overrides | {"balance.every": 3})
    on_ranks(*arguments, "--resume", ranks=3, fault="random_partitions")
    assert_same_run("out", "alone")


@long
@pytest.mark.parametrize(
    "gas", [NITROGEN, NITROGEN | {"collision": "es-bgk"}], ids=["shakhov", "es-bgk"]
)
def test_a_series_and_velocities_agree_on_a_rarefied_tube(gas):
    overrides = {"gas": gas | {"kn": 0.05}, "domain.cells": 400, "method.eps1": 1e-4}
    hybrid, dvm = (
        last(solve("shock_tube", m, overrides | {"method.name": m})) for m in ("hybrid", "dvm")
    )
    assert l1(hybrid["theta"], hybrid["theta_rot"]) > 5e-3
    for name, limit in {
        "u": 1e-3,
        "theta": 2e-4,
        "theta_rot": 2e-4,
        "q": 0.01,
        "sigma": 0.01,
    }.items():
        assert l1(hybrid[name], dvm[name]) < limit, name


def test_hot_air_and_a_gas_without_gamma_are_warned_of():
    def said(overrides):
        return "".join(
            solve("sod_in_air", "out", {"method": "euler"} | overrides).summary["warnings"]
        )

    assert "also vibrate" in said({"initial.0": {"p": 1e5, "T": 1200}})
    own = {"molar_mass": 0.02897, "viscosity": 1.719e-5, "omega": 0.77}
    assert "taken as monatomic" in said({"gas": own})
    assert not said({"gas": own | {"gamma": "5/3"}})
    assert not said({"gas": own | {"gamma": 1.4}})
    assert float(phme.load("out").theta[-1].max()) == pytest.approx(328.7, rel=0.01)


@pytest.mark.parametrize(
    ("gas", "message"),
    [
        ({"gamma": 2}, "gamma: must be from 1.01 to 5/3"),
        ({"collision_number": 3}, "give its gamma too"),
        ({"gamma": 1.4, "collision_number": 0.5}, "must be at least 1"),
        ({"collision": "es-bgk", "prandtl": 0.5}, "from 2/3 to 1"),
    ],
)
def test_a_gas_that_cannot_be_is_refused(gas, message):
    with pytest.raises(phme.InputError, match=message):
        solve("shock_tube", "out", {"gas": gas | {"kn": 1}})
