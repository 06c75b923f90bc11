"""`method: steady` with the full Boltzmann operator."""

import math
from pathlib import Path

import numpy as np
import pytest
from helpers import CASES, advised, cli_here, last, long_but, settings, solve
from reproduction import boltzmann, gases

import phme
from phme.planning.allowance import Allowance
from phme.steady.boltzmann import limits

ARGON = {"molar_mass": "39.9268 g/mol", "diameter": "4.17 angstrom", "omega": 0.81, "gamma": 5 / 3}
WALL, HOT = {"type": "wall", "theta": 1}, {"type": "wall", "theta": 2}
VAPOUR = {"type": "reservoir", "rho": 1, "theta": 1}


def between(left, right, delta, **more):
    gas = {"kn": 0.5**0.5 / delta, "omega": 0.7, "collision": "boltzmann"} | more.pop("gas", {})
    case = {"domain": {"x": [0, 1], "cells": 50}, "method": "steady", "gas": gas}
    return (
        case
        | {"initial": [{"rho": 1, "theta": 1}], "boundaries": {"left": left, "right": right}}
        | more
    )


def loads(result, side="left"):
    return result.summary["walls"][side]


def gap(a, b, names=("rho", "u", "theta", "uy", "theta_rot")):
    """In units of ρ = θ = 1."""
    return max(np.abs(a[name] - b[name]).max() for name in names if name in a)


@pytest.mark.parametrize(
    ("name", "limit"),
    long_but(
        [("heat", 1e-3), ("couette", 1e-3), ("poiseuille", 4e-3), ("fast couette", 3e-3)],
        ("heat", 1e-3),
        ("couette", 1e-3),
    ),
)
def test_the_tables_for_hard_spheres(name, limit):
    flow = boltzmann.PLATES[name]
    for kn, value in flow.table.items():
        example, overrides = flow.experiment(kn)
        assert flow.value(solve(example, "out", overrides).summary) == pytest.approx(
            value, rel=limit
        )


@pytest.mark.parametrize("mach", boltzmann.SHOCKS)
def test_the_tables_of_shocks(mach):
    example, overrides = boltzmann.shock(mach)
    result = solve(example, "out", overrides)
    assert max(boltzmann.shock_gaps(mach, last(result))) < 3e-3
    assert not result.summary["warnings"]


@pytest.mark.parametrize(("speed", "hot"), gases.ARGON)
def test_argon_by_its_diameter_meets_dsmc(speed, hot):
    walls = ({"type": "wall", "theta": t, "uy": u} for t, u in ((273.15, -speed), (hot, speed)))
    case = between(*walls, 1, initial=[{"n": 1.3e22, "theta": 273.15}])
    case |= {"gas": ARGON | {"collision": "boltzmann"}, "domain": {"x": [0, 1e-3], "cells": 50}}
    result = solve(case, "out")
    for name, value in gases.ARGON[speed, hot].items():
        assert loads(result)[name] == pytest.approx(value, rel=4e-3)
    # SPARTA's first approximation is 2.1160e-5 Pa s, and the later terms add 0.23% for ω = 0.81.
    assert result.summary["viscosity"] == pytest.approx(2.1160e-5 * 1.0023, rel=1e-4)
    assert result.summary["prandtl"] == pytest.approx(0.6658, abs=1e-4)


def test_the_example_meets_the_measured_shock():
    solve("argon_shock", "out")
    table = CASES["argon_shock"].with_suffix(".csv")
    cli_here("compare", "out", table, "--fields", "rho", "--norm", "max", "--tolerance", 0.02)


def test_nitrogen_meets_dsmc_better_than_the_model_does():
    example, overrides = gases.DSMC_SHOCK.experiment("boltzmann")
    assert gases.DSMC_SHOCK.density_gap(last(solve(example, "out", overrides))) < 0.01
    plates = solve("nitrogen_heat_transfer", "out", {"gas.collision": "boltzmann"})
    assert loads(plates)["heat_flux"] == pytest.approx(gases.HEAT_FLUX, rel=0.016)


@pytest.mark.parametrize(
    "gas",
    [{"omega": 0.5}, {"alpha": 1.4}, {"gamma": 1.4, "prandtl": 0.72}, {"kn": "1e-5*(1 + 9*x)"}],
    ids=str,
)
def test_a_dense_gas_does_not_feel_the_model(gas):
    case = between(WALL, HOT | {"uy": 0.1}, 1e4, gas=gas)
    full = solve(case, "full")
    model = solve(
        case, "model", {"gas.collision": "shakhov", "gas.prandtl": full.summary["prandtl"]}
    )
    assert gap(last(full), last(model)) < 2e-4
    assert loads(full) == pytest.approx(loads(model), rel=3e-4, abs=1e-10)


def test_free_flight_between_walls_that_accommodate_in_part():
    walls = WALL | {"accommodation": 0.3}, WALL | {"accommodation": 0.6, "uy": 0.2}
    stress = loads(solve(between(*walls, 1, gas={"kn": ".inf"}), "out"))["shear_stress"]
    assert stress == pytest.approx(
        -0.2 / math.sqrt(2 * math.pi) / (1 / 0.3 + 1 / 0.6 - 1), rel=1e-4
    )


@pytest.mark.parametrize("mirror", ["left", "right"])
def test_a_mirror_gives_half_of_a_channel(mirror):
    whole = last(solve(between(WALL, WALL, 4, force={"y": 0.3}), "whole"))
    ends = ("specular", WALL)[:: 1 if mirror == "left" else -1]
    case = between(*ends, 4, force={"y": 0.3}, domain={"x": [0, 0.5], "cells": 25})
    cells = slice(25, 50) if mirror == "left" else slice(0, 25)
    assert gap(last(solve(case, "half")), {n: v[cells] for n, v in whole.items()}) < 2e-4


@pytest.mark.parametrize(("delta", "pull"), long_but([(3e3, 0), (1, -3), (1e3, 8)], (3e3, 0)))
def test_an_isothermal_gas_rests(delta, pull):
    gas = last(
        solve(between(WALL | {"accommodation": 0.8}, "specular", delta, force={"x": pull}), "out")
    )
    assert gas["theta"] == pytest.approx(1, abs=2e-5)
    assert np.diff(np.log(gas["rho"])) == pytest.approx(pull / 50, abs=1e-4)


@pytest.mark.parametrize("delta", [1e3, 1e8])
def test_evaporation_into_a_vacuum_is_sonic(delta):
    """About a sixth of what the surface emits then comes back to it."""
    result = solve(between(VAPOUR, "vacuum", delta, gas={"omega": 0.5}), "out")
    middle = {name: values[25] for name, values in last(result).items()}
    assert middle["u"] / math.sqrt(5 / 3 * middle["theta"]) == pytest.approx(1, abs=0.01)
    assert loads(result)["mass_flux"] * math.sqrt(2 * math.pi) == pytest.approx(0.83, abs=0.01)
    assert max(map(abs, result.summary["drift"].values())) < 1e-5


FLOWS = {
    "rarefied": between(WALL, HOT, 0.1),
    "evaporation": between(VAPOUR, VAPOUR | {"rho": 0.3}, 20),
    "ten times as hot": between(WALL, WALL | {"theta": 10}, 1, gas={"omega": 0.5}),
    "both forces": between(WALL | {"accommodation": 0.5}, HOT, 2, force={"x": 0.5, "y": 0.3}),
    "molecular": between(WALL | {"accommodation": 0.4}, HOT, 7, gas={"gamma": 1.3, "alpha": 1.5}),
    "hypersonic inflow": between({"type": "inflow", "rho": 1, "theta": 1, "u": 4}, WALL, 5),
}


@pytest.mark.parametrize("name", long_but(FLOWS, "rarefied", "evaporation"))
def test_the_stated_error_covers_the_true_one(name):
    coarse, fine = (
        solve(FLOWS[name], "coarse"),
        solve(FLOWS[name], "fine", {"method.tolerance": 1e-4}),
    )
    assert fine.summary["estimated_error"] <= 1e-4
    assert fine.summary["transverse_functions"] > coarse.summary["transverse_functions"]
    for field in ("rho", "theta"):
        truth = last(fine)[field]
        assert (
            np.abs(last(coarse)[field] - truth).max()
            <= coarse.summary["estimated_error"] * truth.max()
        )
    heat = loads(coarse, "right")["heat_flux"], loads(fine, "right")["heat_flux"]
    assert heat[0] == pytest.approx(heat[1], rel=coarse.summary["estimated_error"])


@pytest.mark.long
@pytest.mark.parametrize(("mach", "length"), [(1.1, 300), (15, 30)])
def test_weak_and_strong_shocks_converge(mach, length):
    overrides = boltzmann.hard_spheres(1) | {"shock.mach": mach, "domain.x": [-length, length]}
    summary = solve("normal_shock", "out", overrides).summary
    assert summary["estimated_error"] <= 1e-3
    assert summary["shock_end_gap"] < 1e-3


def test_a_flow_beyond_its_reach_is_refused_at_once_and_the_advice_works():
    case = between(WALL | {"uy": -8}, WALL | {"uy": 8}, 1)
    with pytest.raises(phme.DivergedError, match=r"GB, beyond its limit.*spans 1\d") as caught:
        solve(case, "out")
    assert not list(Path("out").glob("snapshots/*.h5"))
    assert solve(case, "out", advised([str(caught.value)])).status == "finished"


def test_the_limit_of_work_leaves_the_best_solution_with_its_error(monkeypatch):
    monkeypatch.setattr(limits, "MOST_WORK", 2e10)
    with pytest.raises(phme.DivergedError, match=r"limit of work.*estimated error is") as caught:
        solve(FLOWS["rarefied"], "out", {"method.tolerance": 1e-6})
    assert solve(FLOWS["rarefied"], "out", advised([str(caught.value)])).status == "finished"


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"method": "hme"}, "use --set method.name=hybrid or --set method.name=dvm"),
        ({"method": {"name": "hybrid", "discrete": False}}, "method.discrete: leaves hybrid no"),
        ({"method": {"name": "hybrid", "scheme": "paper"}}, "method.scheme: leaves hybrid no"),
        ({"method": {"name": "dvm", "tolerance": 1e-9}}, "tolerance: must be from 1e-05"),
        ({"gas.omega": 1.2}, "gas.omega: must be from 0.5 to 1"),
        ({"gas.alpha": 0.5}, "gas.alpha: must be from 1 to 3"),
        ({"gas.prandtl": 1}, "follows from the molecules"),
        ({"gas.gamma": 1.4, "gas.prandtl": 1.5}, "gas.prandtl: must be below"),
        ({"gas.diameter": 4e-10}, "drop diameter"),
        ({"gas": ARGON | {"viscosity": 2e-5}}, "give one of the two"),
        ({"gas": ARGON | {"diameter": 4.17}}, "is in m"),
    ],
    ids=str,
)
def test_bad_input_names_its_cause(overrides, said):
    words = settings({"gas.collision": "boltzmann"} | overrides)
    assert said in cli_here("check", CASES["couette"], *words, expect=2)


def test_a_tight_limit_of_the_job_is_named_before_it_strikes(monkeypatch):
    monkeypatch.setattr(limits, "allowance", lambda ranks: Allowance(2.51e8, "'ulimit -v'"))
    with pytest.raises(phme.DivergedError, match="beyond what 'ulimit -v' leaves"):
        solve(FLOWS["rarefied"], "out")
    assert "700 MB more, for the Boltzmann operator" in cli_here("check", CASES["argon_shock"])
