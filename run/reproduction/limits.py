"""Where the moment method holds: the error in θ of `hybrid` against `dvm`, by order."""

import math
from pathlib import Path
from typing import Any

from phme.analysis.compare import compare
from reproduction.common import Experiment, Outcome, run_all, show_table

ORDERS = (8, 16, 40)
KNUDSEN = (0.001, 0.01, 0.1, 1, 10)
MACH = (1.2, 1.59, 1.8, 2.05, 3, 8)


def _jump(
    left: tuple[float, float, float], right: tuple[float, float, float], end: float
) -> dict[str, Any]:
    first, second = (dict(zip(("rho", "u", "theta"), side, strict=True)) for side in (left, right))
    return {
        "initial": [first, second | {"x": [0, 1.5]}],
        "time.end": end,
        "domain.cells": 500,
        "output": None,
    }


JUMPS = {
    **{
        f"temperature ratio {t}": _jump((1, 0, t), (1, 0, 1), 0.3 / math.sqrt(t))
        for t in (1.5, 2, 3, 10)
    },
    **{f"density ratio {r}": _jump((r, 0, 1), (1, 0, 1), 0.25) for r in (7, 20, 100)},
    **{f"streams meet at ±{u}": _jump((1, u, 1), (1, -u, 1), 0.2) for u in (0.5, 1, 2)},
    **{f"streams part at ±{u}": _jump((1, -u, 1), (1, u, 1), 0.15) for u in (1, 3)},
}


def _cell(outcome: Outcome, reference: Outcome) -> str:
    if outcome.summary["status"] == "diverged":
        return "✗"
    error = compare(outcome.at(), reference.at(), ["theta"])["theta"].l1
    return f"{error:.0e}".replace("e-0", "e-") + ("!" if outcome.summary["warnings"] else "")


def reproduce(out: Path) -> None:
    cases = {
        (name, kn): Experiment("shock_tube", jump | {"gas.kn": kn})
        for name, jump in JUMPS.items()
        for kn in KNUDSEN
    }
    for mach in MACH:
        overrides = {
            "shock.mach": mach,
            "gas.omega": 0.72,
            "domain.cells": 250,
            "time": {"end": 60 / mach},
        }
        cases["shock", mach] = Experiment("normal_shock", overrides)
    methods: dict[Any, dict[str, Any]] = {"dvm": {"method.name": "dvm"}} | {
        m: {"method.order": m} for m in ORDERS
    }
    experiments = {
        (*key, name): Experiment(case.example, case.overrides | method)
        for key, case in cases.items()
        for name, method in methods.items()
    }
    outcomes = run_all(experiments, out)

    def cells(*key: Any) -> list[str]:
        return [_cell(outcomes[(*key, order)], outcomes[(*key, "dvm")]) for order in ORDERS]

    legend = "relative L1 error in θ at M = 8, 16, 40; ! the run warns; ✗ it diverges"
    rows = [[name, *(", ".join(cells(name, kn)) for kn in KNUDSEN)] for name in JUMPS]
    show_table(
        out, f"Limits at jumps: {legend}", ["Jump", *(f"Kn = {kn:g}" for kn in KNUDSEN)], rows
    )
    rows = [
        [f"M = {order}", *row]
        for order, row in zip(
            ORDERS, zip(*(cells("shock", m) for m in MACH), strict=True), strict=True
        )
    ]
    show_table(
        out, f"Limits in shocks: {legend}", ["Order", *(f"Mach {mach:g}" for mach in MACH)], rows
    )
