"""What `cfl: auto` gains on the rarefied shock tube, and how its time grows with the cells."""

from typing import Any

from phme.bench.trials import Trials

_LONG = {"name": "dvm", "cfl": "auto"}
_GRIDS = 8_000, 64_000
_FEW_VELOCITIES = {"velocities": 200}  # the larger grid then takes 0.2 GB


def long_steps(trials: Trials) -> dict[str, dict[str, float]]:
    """The times of the others, over that of `cfl: auto`."""
    found = {}
    for kn in (0.05, 0.5, 5.0):
        methods = {"long": _LONG, "hybrid": "hybrid", "dvm": "dvm"}
        best = trials.best("shock_tube", {name: _tube(kn, each) for name, each in methods.items()})
        long = best.pop("long")
        gains = {name: each["solve_seconds"] / long["solve_seconds"] for name, each in best.items()}
        found[f"Kn = {kn:g}"] = {"seconds": long["solve_seconds"], "steps": long["steps"]} | gains
    return found


def long_steps_on_large_grids(trials: Trials) -> dict[str, float]:
    grids = {str(n): _tube(0.5, _LONG | _FEW_VELOCITIES) | {"domain.cells": n} for n in _GRIDS}
    small, large = (each["solve_seconds"] for each in trials.best("shock_tube", grids).values())
    return {"seconds on 8,000 cells": small, "growth to 64,000": large / small}


def _tube(kn: float, method: Any) -> dict[str, Any]:
    return {"gas.kn": kn, "method": method, "output": {}}
