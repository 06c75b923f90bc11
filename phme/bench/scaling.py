"""Measurements over several ranks. Every function is collective."""

import time
from typing import Any

import numpy as np

from phme.bench.peak import spinner
from phme.bench.trials import Overrides, Summary, Trials, fastest
from phme.parallel.halo import exchange_nanoseconds
from phme.parallel.team import Team
from phme.ragged import HALO
from phme.storage.folder import RunFolder

CELLS = 3000
_LOPSIDED_BOLTZMANN = {"domain.cells": 2500, "gas.kn": 0.003, "time.end": 0.05}
_REPORTED = ("solve_seconds", "imbalance", "rebalances", "stage_seconds")
_NOISE_PIECES, _NOISE_ROUNDS = 20_000, 30_000  # of about 0.1 ms


def rank_counts(most: int) -> list[int]:
    return sorted({min(2**power, most) for power in range(most.bit_length() + 1)})


def wait_quietly(team: Team) -> None:
    """A barrier that leaves the cores to the ranks being timed."""
    if team.comm is not None:
        request = team.comm.Ibarrier()
        while not request.Test():
            time.sleep(0.01)


def _run_on(
    team: Team, ranks: int, trials: Trials, example: str, case: Overrides, steps: int | None = None
) -> Summary:
    part = None if team.comm is None else team.comm.Split(team.rank < ranks)
    summary = trials.run(example, case, steps, Team(part)) if team.rank < ranks else {}
    wait_quietly(team)
    if part is not None:
        part.Free()
    return team.on_root(lambda: summary)


def _tubes(team: Team, trials: Trials, case: Overrides, steps: int) -> list[Summary]:
    repeats = range(trials.repeats)
    return [_run_on(team, team.size, trials, "shock_tube", case, steps) for _ in repeats]


def lopsided(cells: int) -> dict[str, Any]:
    return {"domain.cells": cells, "method.order": 40}


def _separately(team: Team, ranks: int, trials: Trials, example: str, case: Overrides) -> float:
    """The mean time of so many one-rank runs at once, which is what the cores have to give."""
    own = Trials(trials.out.parent / f"alone-{team.rank}", 1)
    seconds = own.run(example, case)["solve_seconds"] if team.rank < ranks else 0.0
    wait_quietly(team)
    return float(team.sum(seconds)) / ranks


def _row(
    ranks: int, balanced: bool, ideal: list[float], summaries: list[Summary]
) -> dict[str, Any]:
    """The efficiency of the best times, and the median of those of each turn."""
    best, seconds = fastest(summaries), [summary["solve_seconds"] for summary in summaries]
    return {
        "ranks": ranks,
        "balanced": balanced,
        "efficiency": min(ideal) / min(seconds),
        "median_efficiency": float(np.median(np.divide(ideal, seconds))),
        "median_seconds": float(np.median(seconds)),
        **{name: best[name] for name in _REPORTED},
    }


def strong_scaling(team: Team, trials: Trials) -> list[dict[str, Any]]:
    return _strong_scaling(team, trials, "lopsided_tube", lopsided(CELLS))


def boltzmann_scaling(team: Team, trials: Trials) -> list[dict[str, Any]]:
    return _strong_scaling(team, trials, "boltzmann_tube", _LOPSIDED_BOLTZMANN)


def _strong_scaling(
    team: Team, trials: Trials, example: str, case: dict[str, Any]
) -> list[dict[str, Any]]:
    rows = []
    for ranks in rank_counts(team.size):
        ideal = []
        rounds: dict[bool, list[Summary]] = {True: [], False: []} if ranks > 1 else {True: []}
        for _ in range(trials.repeats):
            ideal.append(_separately(team, ranks, trials, example, case) / ranks)
            for balanced, summaries in rounds.items():
                overrides = case | {"balance.enabled": balanced}
                summaries.append(_run_on(team, ranks, trials, example, overrides))
        rows += [_row(ranks, balanced, ideal, summaries) for balanced, summaries in rounds.items()]
    return rows


def weak_scaling(team: Team, trials: Trials) -> list[dict[str, Any]]:
    """A periodic wave at order 40, with one wavelength of 500 cells for each rank."""

    def waves(count: int) -> dict[str, Any]:
        domain = {"x": [0, 2 * count], "cells": 500 * count}
        method = {"name": "hme", "order": 40}
        return {"domain": domain, "method": method, "time.end": 0.6, "output": None}

    rows = []
    for ranks in rank_counts(team.size):
        ideal, summaries = [], []
        for _ in range(trials.repeats):
            ideal.append(_separately(team, ranks, trials, "sound_wave", waves(1)))
            summaries.append(_run_on(team, ranks, trials, "sound_wave", waves(ranks)))
        rows.append(_row(ranks, True, ideal, summaries))
    return rows


def step_overhead(team: Team, trials: Trials) -> dict[str, float]:
    """Python's and MPI's own microseconds, on so few cells that each step has its exchange."""

    def per_step(every: int) -> dict[str, float]:
        size = {"domain.cells": HALO * max(team.size, 2), "time.end": 1e5, "output": None}
        case = size | {"initial": [{"rho": 1, "theta": 1}], "balance.every": every}
        runs = _tubes(team, trials, case, 1000)
        return {name: 1e3 * seconds for name, seconds in fastest(runs)["stage_seconds"].items()}

    seldom, always = per_step(1000), per_step(1)
    return {
        "idle_exchange_microseconds": exchange_nanoseconds(team) / 1e3,
        "exchange_microseconds": seldom["exchange"],
        "meeting_microseconds": max(always["exchange"] - seldom["exchange"], 0.0),
        "check_microseconds": always["control"],
    }


def noise(team: Team) -> np.ndarray:
    """The nanoseconds of equal pieces of work on each rank in turn, all taken at once."""
    probe, spin = spinner()
    probe.rounds, stamps = _NOISE_ROUNDS, []
    team.max(0.0)
    for _ in range(_NOISE_PIECES + 1):
        spin()
        stamps.append(time.perf_counter())
    return 1e9 * team.stack(np.diff(stamps)).ravel()


def checkpoint_throughput(team: Team, trials: Trials) -> dict[str, float]:
    runs = _tubes(team, trials, {"method.name": "hme", "domain.cells": 100_000}, 1)
    seconds = min(summary["stage_seconds"]["checkpoints"] for summary in runs)
    size = team.on_root(lambda: RunFolder(trials.out).whole_files("checkpoints")[-1].stat().st_size)
    return {"megabytes": size / 1e6, "megabytes_per_second": size / 1e6 / seconds}
