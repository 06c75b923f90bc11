"""The Boltzmann operator in `hybrid` and `dvm`: random flows, and marched ones against `steady`."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phme.analysis.runs import snapshot_at
from phme.job.run import run_silently
from phme.shipped import example_cases
from reproduction.common import brief, show_table
from reproduction.random_flows import CELLS, random_flow

SEEDS = range(40)
CLOSE = 3e-3  # of `hybrid` to `dvm`. Beyond it, both are set beside a finer grid
_FINER = 4
HARD_SPHERES = {"gas.collision": "boltzmann", "gas.omega": 0.5}


class Check(NamedTuple):
    to_dvm: float
    to_finer: tuple[float, float] | None  # of `hybrid` and of `dvm`
    warnings: list[str]


def boltzmann_flow(seed: int) -> dict[str, Any]:
    case = random_flow(seed, ratios=(10, 1e3), stream=5)
    case["gas"] |= {"collision": "boltzmann"}
    return case


def final_state(folder: Path, cells: int = CELLS) -> np.ndarray:
    """ρ, ρu and the energy, as means over so many cells."""
    rho, u, theta = (snapshot_at(folder, None).fields[name] for name in ("rho", "u", "theta"))
    conserved = np.array([rho, rho * u, rho * (1.5 * theta + 0.5 * u * u)])
    return np.asarray(conserved.reshape(3, cells, -1).mean(axis=2))


def gap(state: np.ndarray, truth: np.ndarray) -> float:
    mass, _, energy = truth.sum(axis=1)
    return float((np.abs(state - truth).sum(axis=1) / [mass, np.sqrt(mass * energy), energy]).max())


def check_flow(seed: int, folder: Path) -> Check:
    case, states, warnings = boltzmann_flow(seed), [], []
    for method in ("hybrid", "dvm"):
        warnings += run_silently(case, {"method": method}, folder)["warnings"]
        states.append(final_state(folder))
    if (to_dvm := gap(states[0], states[1])) <= CLOSE:
        return Check(to_dvm, None, warnings)
    run_silently(case, {"method": "dvm", "domain.cells": _FINER * CELLS}, folder)
    finer = final_state(folder)
    return Check(to_dvm, (gap(states[0], finer), gap(states[1], finer)), warnings)


def load_gap(example: str, load: str, method: str, kn: float, folder: Path) -> float:
    """Of a marched flow between plates to `steady`, in a load on the left wall."""
    case, given = example_cases()[example], HARD_SPHERES | {"gas.kn": kn}
    steady = run_silently(case, given | {"method": "steady"}, folder)
    marching = {"method": method, "time": {"end": 500, "steady": 1e-4}, "domain.cells": 50}
    marched = run_silently(case, given | marching, folder)
    return float(marched["walls"]["left"][load] / steady["walls"]["left"][load] - 1)


def shock_gap(method: str, folder: Path) -> float:
    """The same for a Mach 3 shock: the largest in ρ and θ, over their jumps."""
    case = {"domain": {"x": [-12, 12], "cells": 200}, "gas": {"kn": 1}, "shock": {"mach": 3}}
    profiles = []
    for how in ({"method": "steady"}, {"method": method, "time.end": 60}):
        run_silently(case, HARD_SPHERES | how, folder)
        fields = snapshot_at(folder, None).fields
        rho, theta = ((f - f[0]) / (f[-1] - f[0]) for f in (fields["rho"], fields["theta"]))
        # Each is measured from the place of the jump that has the same mass.
        profiles.append((np.arange(len(rho)) + rho.sum(), rho, theta))
    (places, *steady), (marched_places, *marched) = profiles
    moved = (np.interp(marched_places, places, each) for each in steady)
    return max(float(np.abs(a - b).max()) for a, b in zip(moved, marched, strict=True))


def reproduce(out: Path) -> None:
    folder, rows = out / "runs", []
    for method in ("hybrid", "dvm"):
        loads = (
            max((load_gap(*flow, method, kn, folder) for kn in (0.1, 1.0)), key=abs)
            for flow in (("heat_transfer", "heat_flux"), ("couette", "shear_stress"))
        )
        rows.append(
            [method, *(f"{each:+.2%}" for each in loads), f"{shock_gap(method, folder):.2%}"]
        )
    header = ["Method", "Heat flux", "Couette stress", "Mach 3 shock"]
    show_table(out, "Marched Boltzmann flows: against steady", header, rows)

    checks = [check_flow(seed, folder) for seed in SEEDS]
    close = [check.to_dvm for check in checks if check.to_finer is None]
    ratios = [check.to_finer[0] / check.to_finer[1] for check in checks if check.to_finer]
    row = [len(close), brief(max(close)), f"{max(ratios, default=0):.2f}"]
    header = ["Close to dvm", "Their worst gap", "Worst error of the others, over dvm's", "Warn"]
    warned = sum(bool(check.warnings) for check in checks)
    show_table(out, "Random Boltzmann flows: hybrid against dvm", header, [[*row, warned]])
