"""What a run reports must not depend on how a step was cut, or on where the steps fall."""

import math
from unittest import mock

import pytest
from helpers import assert_same_run, solve

from phme.solvers.drive import Drive

GAS_CONSTANT, GAP = 1.380649e-23 / 66.3e-27, 1e-4
VISCOSITY = 2.117e-5  # of argon at 273.15 K
SLAB = {"domain": {"x": [0, GAP], "cells": 10}, "gas": {"name": "argon", "collision": "shakhov"}}
CONDUCTION = SLAB | {
    "initial": [{"p": 101325, "T": f"263 + 20*x/{GAP}"}],
    "boundaries": {"left": {"type": "wall", "T": 263}, "right": {"type": "wall", "T": 283}},
}
SHEAR = SLAB | {
    "initial": [{"p": 101325, "T": 273, "uy": f"20*x/{GAP}"}],
    "boundaries": {
        "left": {"type": "wall", "T": 273},
        "right": {"type": "wall", "T": 273, "uy": 20},
    },
}


@pytest.mark.parametrize(("method", "grid_error"), [("dvm", 0.03), ("hybrid", 0.04)])
@pytest.mark.parametrize(
    ("case", "load", "exact"),
    [
        pytest.param(
            CONDUCTION,
            "heat_flux",
            -3.75 * GAS_CONSTANT * VISCOSITY * 20 / GAP,
            marks=pytest.mark.long,
        ),
        (SHEAR, "shear_stress", -VISCOSITY * 20 / GAP),
    ],
    ids=["Fourier", "Newton"],
)
def test_dense_gas_loads_at_any_end_time(case, load, exact, method, grid_error):
    """The ends are spread over one step, which is about 5 ns and 25 collision times."""
    found = []
    for end in (2e-5, 2.0001e-5, 2.0002e-5, 2.0003e-5, 2.0004e-5):
        overrides = {"time.end": end, "output.times": [1.9993e-5, 1.9999e-5]}
        overrides |= {"method": {"name": method, "order": 8}}
        found += [wall[load] for wall in solve(case, "out", overrides).summary["walls"].values()]
    assert found == pytest.approx([exact] * 10, rel=grid_error)
    assert found[::2] == pytest.approx([found[0]] * 5, rel=0.005)


@pytest.mark.long
@pytest.mark.parametrize("method", ["dvm", "hybrid"])
@pytest.mark.parametrize(
    ("pulse", "duration"),
    [
        ("(t > 1e-6)*(t < 1.1e-6)", 1e-7),
        ("(0.77e-6 < t < 0.77001e-6)", 1e-11),
        ("exp(-((t - 1e-6)/1e-10)^2)", 1e-10 * math.sqrt(math.pi)),
    ],
)
def test_a_pulse_shorter_than_a_step_emits_its_mass(pulse, duration, method):
    height = 1e-6 / duration
    case = {
        "domain": {"x": [0, 0.1], "cells": 50},
        "gas": "argon",
        "method": {"name": method, "order": 12},
        "initial": [{"p": 1, "T": 300}],
        "boundaries": {
            "left": {"type": "reservoir", "p": f"1 + {height}*{pulse}", "T": 300},
            "right": {"type": "reservoir", "p": 1, "T": 300},
        },
        "time": {"end": 2e-6},
    }
    rho = solve(case, "out").load().rho
    emitted = height * duration / math.sqrt(2 * math.pi * GAS_CONSTANT * 300)
    assert float((rho[-1] - rho[0]).sum()) * 0.002 == pytest.approx(emitted, rel=0.02)


@pytest.mark.long
def test_a_flow_is_not_steady_before_its_wall_has_changed():
    overrides = {"boundaries.left.theta": "0.995 + 0.01*step(t - 20)", "initial.0.theta": 0.995}
    overrides |= {"domain.cells": 10, "method.order": 8, "method.name": "hybrid"}
    summary = solve("heat_transfer", "out", overrides).summary
    assert summary["converged"]
    assert summary["time"] > 20
    assert summary["walls"]["left"]["heat_flux"] == pytest.approx(0.0051, rel=0.05)


@pytest.mark.parametrize("method", ["hybrid", "dvm"])
def test_formulas_are_evaluated_for_many_steps_at_once_to_the_same_bits(method):
    wall = {"type": "wall", "uy": "0.1*sin(9*t)", "accommodation": "exp(-t^1.5/9)"}
    case = {"boundaries.left": wall, "method.name": method, "time": {"end": 1}}
    with mock.patch.object(Drive, "_evaluate", autospec=True, side_effect=Drive._evaluate) as spy:
        steps = solve("couette", "ahead", case).summary["steps"]
    assert spy.call_count < steps / 5
    with mock.patch.object(Drive, "expect"):
        solve("couette", "one_by_one", case)
    assert_same_run("ahead", "one_by_one")
