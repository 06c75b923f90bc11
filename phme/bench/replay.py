"""Model a run on any number of ranks, by replaying its order history through the real balancer.

A step takes as long as its most loaded rank, plus Python's and MPI's overhead, plus a network
latency for each level of the reduction; the halos travel meanwhile. Bandwidth is left out, as a
halo is about 1 kB. Output is left out, as in `solve_seconds`.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from phme.analysis.runs import Snapshot, order_switches, snapshot_paths
from phme.errors import InputError
from phme.jit.target import LANES
from phme.parallel.balance import MIGRATION_NANOSECONDS, Balancer
from phme.parallel.partition import even_edges
from phme.parallel.team import Team
from phme.physics.system import FLUID_ORDER
from phme.ragged import HALO
from phme.solvers.base import Solver
from phme.solvers.moments.solver import FLUID_NANOSECONDS, kinetic_cost

_COLLECTIVES_PER_CHECK, _COLLECTIVES_PER_MOVE = 2, 7


@dataclass(frozen=True)
class Machine:
    """Times in nanoseconds."""

    fluid: float
    kinetic: float
    overhead: float  # per step
    latency: float


class History:
    def __init__(self, folder: Path) -> None:
        first, last = (Snapshot.read(snapshot_paths(folder)[index]) for index in (0, -1))
        self.case = last.case
        if self.case.method.name != "hybrid" or last.attributes["step"] == first.attributes["step"]:
            raise InputError(
                f"{folder} is not a hybrid run with two snapshots, so it has no order history"
            )
        self.kinetic = first.fields["order"] > FLUID_ORDER
        self.first_step, self.last_step = (
            int(first.attributes["step"]),
            int(last.attributes["step"]),
        )
        self.switches = order_switches(folder)
        if self.case.method.order == "auto" or self.switches["discrete"].any():
            raise InputError(
                f"{folder} has graded orders or discrete cells; the model takes two orders"
            )


def replay(history: History, ranks: int, machine: Machine, balanced: bool) -> dict[str, Any]:
    settings, cost = history.case.balance, kinetic_cost(history.case.method.highest_order)
    kinetic, switches, step = history.kinetic.copy(), history.switches, history.first_step
    balancer = Balancer(
        Team(), ranks, settings.threshold, cost, Solver.front_speed, FLUID_NANOSECONDS, step
    )
    edges = (
        balancer.plan(np.where(kinetic, cost, 1.0), 0)
        if balanced
        else even_edges(len(kinetic), ranks)
    )
    collective = machine.latency * math.ceil(math.log2(ranks))
    time = alone = imbalance = 0.0
    moves = 0
    while step < history.last_step:
        stop = min(step + settings.every - step % settings.every, history.last_step)
        batch = slice(*np.searchsorted(switches["step"], [step, stop], side="right"))
        cells, rising = switches["cell"][batch], switches["order"][batch] > FLUID_ORDER
        counts = np.zeros((stop - step, ranks))
        counts[0] = np.add.reduceat(kinetic, edges[:-1], dtype=int)
        owners = np.searchsorted(edges, cells, side="right") - 1
        np.add.at(counts, (switches["step"][batch] - step - 1, owners), np.where(rising, 1, -1))
        counts, sizes = counts.cumsum(axis=0), np.diff(edges)
        kinetic[cells], step = rising, stop

        work = sizes * machine.fluid + counts * (machine.kinetic - machine.fluid)
        alone += work.sum()
        # A rank also computes its ghosts, and on average one block's worth of unused lanes.
        time += (work * (1 + (2 * HALO + LANES - 1) / sizes)).max(axis=1).sum()
        time += len(counts) * (machine.overhead + collective) + _COLLECTIVES_PER_CHECK * collective
        loads = sizes + (cost - 1) * counts
        imbalance += (loads.max(axis=1) / loads.mean(axis=1)).sum()
        if (
            balanced
            and step < history.last_step
            and balancer.is_urgent(step, loads[-1].max(), loads[-1].mean())
        ):
            time += 0.5 * (MIGRATION_NANOSECONDS + _COLLECTIVES_PER_MOVE * collective)
            if proposal := balancer.propose(
                step, np.where(kinetic, cost, 1.0), 0, edges, loads[-1].max()
            ):
                time += 0.5 * (MIGRATION_NANOSECONDS + _COLLECTIVES_PER_MOVE * collective)
                time += 2 * machine.kinetic * np.abs(proposal[0] - edges).max()
                edges, moves = proposal[0], moves + 1
    return {
        "ranks": ranks,
        "balanced": balanced,
        "modelled_efficiency": float(alone / (ranks * time)),
        "modelled_seconds": float(time / 1e9),
        "imbalance": float(imbalance / (history.last_step - history.first_step)),
        "rebalances": moves,
    }


def predictions(history: History, machine: Machine) -> list[dict[str, Any]]:
    counts = [ranks for ranks in (2, 16, 64, 256, 1024) if ranks * HALO <= len(history.kinetic)]
    return [
        replay(history, ranks, machine, balanced) for ranks in counts for balanced in (True, False)
    ]
