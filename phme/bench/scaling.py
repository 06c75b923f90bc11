"""Measurements over several ranks. Every function is collective."""

import time
from collections.abc import Mapping
from typing import Any

from phme.bench.trials import Summary, Trials, fastest
from phme.parallel.team import Team
from phme.solvers.moments.solver import kinetic_cost
from phme.storage.folder import RunFolder

STRONG_CELLS = 6000


def rank_counts(most: int) -> list[int]:
    return sorted({min(2**power, most) for power in range(most.bit_length() + 1)})


def wait_quietly(team: Team) -> None:
    """A barrier that leaves the cores to the ranks being timed."""
    if team.comm is not None:
        request = team.comm.Ibarrier()
        while not request.Test():
            time.sleep(0.01)


def _run_on(
    team: Team,
    ranks: int,
    trials: Trials,
    example: str,
    overrides: Mapping[str, Any],
    steps: int | None = None,
) -> Summary:
    part = None if team.comm is None else team.comm.Split(team.rank < ranks)
    summary = trials.run(example, overrides, steps, Team(part)) if team.rank < ranks else {}
    wait_quietly(team)
    if part is not None:
        part.Free()
    return team.on_root(lambda: summary)


def _series(team: Team, trials: Trials, weak: bool) -> list[dict[str, Any]]:
    """The lopsided tube. For weak scaling it grows with the ranks, and its step count stays."""
    rounds: dict[tuple[int, bool], list[Summary]] = {}
    for _ in range(trials.repeats):
        for ranks in rank_counts(team.size):
            size = (
                {"domain.cells": 3000 * ranks, "time.end": 0.06 / ranks}
                if weak
                else {"domain.cells": STRONG_CELLS}
            )
            for balanced in (True, False) if ranks > 1 else (True,):
                summary = _run_on(
                    team,
                    ranks,
                    trials,
                    "lopsided_tube",
                    size | {"balance.enabled": balanced, "method.order": 40},
                )
                rounds.setdefault((ranks, balanced), []).append(summary)
    best = {key: fastest(summaries) for key, summaries in rounds.items()}
    alone = _rate_per_rank(best[1, True])
    return [
        {
            "ranks": ranks,
            "balanced": balanced,
            "efficiency": _rate_per_rank(summary) / alone,
            **{
                name: summary[name]
                for name in ("solve_seconds", "imbalance", "rebalances", "stage_seconds")
            },
        }
        for (ranks, balanced), summary in best.items()
    ]


def _rate_per_rank(summary: Summary) -> float:
    """Load done per second, since the kinetic share is not the same in all sizes of the tube."""
    load = summary["cells"] * (1 + (kinetic_cost(40) - 1) * summary["kinetic_fraction"])
    return float(load * summary["steps"] / (summary["solve_seconds"] * summary["ranks"]))


def strong_scaling(team: Team, trials: Trials) -> list[dict[str, Any]]:
    return _series(team, trials, weak=False)


def weak_scaling(team: Team, trials: Trials) -> list[dict[str, Any]]:
    return _series(team, trials, weak=True)


def step_overhead(team: Team, trials: Trials) -> dict[str, float]:
    """What rank 0 spends outside the kernels, waiting included, in a hybrid run of the shock tube.

    With 8 cells a rank there is next to no waiting, which leaves Python's and MPI's own time.
    """

    def outside(cells_per_rank: int, end: float) -> tuple[float, float]:
        size = {"domain.cells": cells_per_rank * team.size, "time.end": end}
        runs = [
            _run_on(team, team.size, trials, "shock_tube", size, 3000)
            for _ in range(trials.repeats)
        ]
        summary = fastest(runs)
        seconds = summary["solve_seconds"] - summary["stage_seconds"]["kernels"]
        return 1e6 * seconds / summary["steps"], 1e6 * summary["solve_seconds"] / summary["steps"]

    (own, _), (with_waiting, step) = outside(8, 1e3), outside(1000, 0.3)
    return {
        "microseconds": own,
        "step_microseconds": step,
        "share": own / step,
        "share_with_waiting": with_waiting / step,
    }


def checkpoint_throughput(team: Team, trials: Trials) -> dict[str, float]:
    overrides = {"method.name": "hme", "domain.cells": 100_000}
    runs = [
        _run_on(team, team.size, trials, "shock_tube", overrides, 1) for _ in range(trials.repeats)
    ]
    seconds = min(summary["stage_seconds"]["checkpoints"] for summary in runs)
    size = team.on_root(lambda: RunFolder(trials.out).whole_files("checkpoints")[-1].stat().st_size)
    return {"megabytes": size / 1e6, "megabytes_per_second": size / 1e6 / seconds}
