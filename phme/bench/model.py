"""The modelled figures of the benchmark, from its measured ones."""

from pathlib import Path
from typing import Any

import numpy as np

from phme.bench.cluster import Cluster, Cores
from phme.bench.replay import History, replay
from phme.bench.scaling import CELLS, lopsided
from phme.bench.trials import Trials
from phme.ragged import HALO

_RANKS = (2, 16, 64, 256, 1024)
_TRIES = 9  # of the noisy model, whose median is compared with the measurement


def cores_of(results: dict[str, Any], noise: np.ndarray) -> Cores:
    cells, overhead = results["cell_costs"], results["step_overhead"]
    costs = tuple(each["model"] for each in cells["cost_in_fluid_cells"].values())
    names = "exchange", "meeting", "check", "idle_exchange"
    overheads = {name: 1e3 * overhead[f"{name}_microseconds"] for name in names}
    return Cores(costs, tuple(cells["nanoseconds"].values()), noise=noise, **overheads)


def predictions(
    cores: Cores, ranks: int, trials: Trials, folder: Path | None, latency: float
) -> dict[str, Any]:
    """For the run in this folder, or for that of the strong scaling, which is also the check."""
    trials.run("lopsided_tube", lopsided(CELLS))
    history = History(folder or trials.out)
    clusters = [
        Cluster(cores, count, 1e3 * latency, balanced, noisy)
        for count in _RANKS
        if count * HALO <= history.case.domain.cells
        for balanced, noisy in ((True, False), (True, True), (False, False))
    ]
    # The measured overheads have this machine's own latency in them.
    tries = [Cluster(cores, max(ranks, 2), 0.0, seed=seed) for seed in range(_TRIES)]
    checks = replay(History(trials.out), tries)
    return {
        "cells": history.case.domain.cells,
        "latency_microseconds": latency,
        "replay": replay(history, clusters),
        "check_against_strong_scaling": {
            name: float(np.median([check[name] for check in checks]))
            for name in ("modelled_efficiency", "modelled_seconds")
        },
    }
