"""The default method against `dvm`: on a map of jumps and shocks, and on random flows."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from phme.analysis.compare import compare
from reproduction.common import Experiment, Outcome, brief, run_all, run_one, show_table
from reproduction.random_flows import random_flow

KNUDSEN = (0.001, 0.01, 0.1, 1, 10)
MACH = (1.2, 1.59, 1.8, 2.05, 3, 8, 20)
SEEDS = range(200)
TOLERANCE, GRID_TOLERANCE = 2e-3, 1.5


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


MAP = {
    (name, kn): Experiment("shock_tube", jump | {"gas.kn": kn})
    for name, jump in JUMPS.items()
    for kn in KNUDSEN
}
SHOCKS = {
    ("shock", mach): Experiment(
        "normal_shock",
        {"shock.mach": mach, "gas.omega": 0.72, "domain.cells": 250}
        | {"method": "hybrid", "method.order": 40, "time": {"end": 60 / mach}},
    )
    for mach in MACH
}
RANDOM = {
    ("random", seed): Experiment("shock_tube", random_flow(seed) | {"output": None})
    for seed in SEEDS
}


class Gap(NamedTuple):
    """In θ, relative and in the L1 norm."""

    to_dvm: float
    # Where that is too large: the error against four times the cells, over dvm's own.
    error_ratio: float | None
    outcome: Outcome

    @property
    def is_small(self) -> bool:
        return self.error_ratio is None or self.error_ratio <= GRID_TOLERANCE

    def __str__(self) -> str:
        text = f"{self.to_dvm:.0e}".replace("e-0", "e-")
        text += "" if self.error_ratio is None else f" ({self.error_ratio:.2f})"
        return text + "!" * bool(self.outcome.summary["warnings"])


def gap_to_dvm(outcome: Outcome, experiment: Experiment, folder: Path) -> Gap:
    def by_dvm(factor: int) -> Outcome:
        changes = {"method.name": "dvm", "domain.cells": factor * outcome.summary["cells"]}
        return run_one(
            experiment._replace(overrides=experiment.overrides | changes), folder / str(factor)
        )

    def distance(one: Outcome, other: Outcome) -> float:
        return compare(one.at(), other.at(), ["theta"])["theta"].l1

    same = by_dvm(1)
    if (gap := distance(outcome, same)) <= TOLERANCE:
        return Gap(gap, None, outcome)
    finer = by_dvm(4)
    return Gap(gap, distance(outcome, finer) / distance(same, finer), outcome)


def reproduce(out: Path) -> None:
    experiments: dict[Any, Experiment] = {**MAP, **SHOCKS, **RANDOM}
    gaps = {
        key: gap_to_dvm(outcome, experiments[key], outcome.folder.with_name("dvm"))
        for key, outcome in run_all(experiments, out).items()
    }
    legend = "relative L1 gap to dvm in θ (error over dvm's); ! the run warns"
    rows = [[name, *(gaps[name, kn] for kn in KNUDSEN)] for name in JUMPS]
    show_table(out, f"Jumps: {legend}", ["Jump", *(f"Kn = {kn:g}" for kn in KNUDSEN)], rows)
    header = [f"Mach {mach:g}" for mach in MACH]
    show_table(out, f"Normal shocks: {legend}", header, [[gaps[key] for key in SHOCKS]])
    found = [gaps[key] for key in RANDOM]
    close = [gap.to_dvm for gap in found if gap.error_ratio is None]
    ratios = [gap.error_ratio for gap in found if gap.error_ratio is not None]
    warned = sum(bool(gap.outcome.summary["warnings"]) for gap in found)
    show_table(
        out,
        "Random flows: the gap to dvm in θ",
        ["Within 2e-3", "Their worst", "Others", "Their worst error over dvm's", "Warn"],
        [[len(close), brief(max(close)), len(ratios), f"{max(ratios, default=0):.2f}", warned]],
    )
