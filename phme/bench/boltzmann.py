"""The cost of the Boltzmann operator, and of flows with it."""

import time
from typing import Any

import numpy as np

from phme.bench.trials import Trials, fastest
from phme.jit.cache import object_code
from phme.physics.collisions.boltzmann.assembly import build_tables
from phme.physics.collisions.boltzmann.basis import Span, TransverseBasis
from phme.physics.collisions.boltzmann.operator import Operator, State
from phme.physics.collisions.boltzmann.tables import Modes
from phme.physics.molecules import Molecules

_HARD_SPHERES = {"gas.collision": "boltzmann", "gas.omega": 0.5}
_DELTAS = 1e-3, 0.1, 1.0, 100.0, 1e4
_CELLS = 128
_BEHIND_MACH_2 = {"rho": 16 / 7, "u": 1.125 * (5 / 3) ** 0.5, "theta": 133 / 64}
_RUNNING_SHOCK = {
    "domain.cells": 2000,
    "gas.kn": 0.002,
    "initial": [_BEHIND_MACH_2, {"x": [0.05, 1], "rho": 1, "theta": 1}],
    "time.end": 0.03,
}
# As the steady solver takes them for these flows, each with its number of velocities.
_OPERATORS = {
    "heat transfer": (Span(5, 0.8, 1.25), Modes(16, 7.3), 34),
    "shear": (Span(5, 0.8, 1.25, -0.01, 0.01, 1), Modes(16, 7.3), 34),
    "Mach 8": (Span(8, 0.9, 24.0), Modes(40, 33.5), 88),
}


def boltzmann_flows(trials: Trials) -> dict[str, Any]:
    """Each solve in units of the paper's shock tube. Its tables are too small to be cached."""
    flows = {"shock tube": ("shock_tube", dict[str, Any]())}
    for example in ("heat_transfer", "couette", "poiseuille"):
        for delta in _DELTAS:
            force = {"force.y": 1e-3 * min(delta, 1 / delta)} if example == "poiseuille" else {}
            settings = _HARD_SPHERES | force | {"gas.kn": 0.5**0.5 / delta}
            flows[f"{example}, delta = {delta:g}"] = example, settings
    flows["Mach 8"] = "normal_shock", _HARD_SPHERES | {"shock.mach": 8}
    rounds = [
        {name: trials.run(*flow) for name, flow in flows.items()} for _ in range(trials.repeats)
    ]
    seconds = {name: fastest([each[name] for each in rounds])["solve_seconds"] for name in flows}
    unit = seconds.pop("shock tube")
    return {"shock tube seconds": unit} | {name: each / unit for name, each in seconds.items()}


def boltzmann_operator(trials: Trials) -> dict[str, dict[str, float]]:
    found = {}
    for name, (span, modes, count) in _OPERATORS.items():
        began, basis = time.perf_counter(), TransverseBasis(span)
        tables, built = build_tables(Molecules(0.5), basis, modes), time.perf_counter()
        speeds, step = np.linspace(-modes.half_period, modes.half_period, count, retstep=True)
        quadrature = speeds, np.full(count, step)
        operator = Operator(basis, modes, tables, quadrature, lambda spec: object_code(spec, print))
        equilibria = operator.maxwellians(State(*np.outer([1, 0, 1, 0], np.ones(_CELLS))))
        f, times = equilibria.values(), []
        for _ in range(trials.repeats + 1):
            start = time.perf_counter()
            operator(f, equilibria)
            times.append(time.perf_counter() - start)
        found[name] = {
            "microseconds_per_cell": 1e6 * min(times) / _CELLS,
            "tables_seconds": built - began,
        }
    return found


def boltzmann_in_time(trials: Trials) -> dict[str, float]:
    """Ratios of solve times. The shock is 20 cells thick, in a grid of 2,000."""
    model = {"gas.collision": "shakhov"}
    dense: dict[str, Any] = {"gas.kn": 1e-6}
    runs: dict[str, Any] = {
        "hybrid": {},
        "model": model,
        "dense": dense,
        "dense model": dense | model,
    }
    tube = {
        name: each["solve_seconds"] for name, each in trials.best("boltzmann_tube", runs).items()
    }
    hybrid, dvm = (
        trials.run("boltzmann_tube", _RUNNING_SHOCK | {"method": method})["solve_seconds"]
        for method in ("hybrid", "dvm")
    )
    return {
        "tube seconds": tube["hybrid"],
        "over Shakhov's model": tube["hybrid"] / tube["model"],
        "the same at Kn = 1e-6": tube["dense"] / tube["dense model"],
        "running shock seconds": hybrid,
        "dvm over hybrid": dvm / hybrid,
    }
