"""The clocks of a modelled cluster. All times are in nanoseconds.

Each rank has its own clock. It waits for its neighbours at every exchange, and for all ranks at
every meeting. Bandwidth is left out, as a halo is a few kB, and so is output.
"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from phme.jit.target import LANES
from phme.marching.stepper import stretch_length
from phme.parallel.balance import MIGRATION_NANOSECONDS
from phme.parallel.halo import halo_steps
from phme.ragged import HALO
from phme.solvers.base import Solver
from phme.solvers.moments.solver import FLUID_NANOSECONDS

_COLLECTIVES_PER_CHECK, _COLLECTIVES_PER_MOVE = 2, 7
_PACKING, _COPYING = 0.7, 0.1  # a cell's way through a buffer, and into the backup, in its steps


@dataclass(frozen=True)
class Cores:
    """What the benchmark has measured."""

    costs: tuple[float, ...]  # of some kinds of cell, as the balancer counts them, in rising order
    times: tuple[float, ...]  # and what they take
    exchange: float  # this and the next two are Python's and MPI's own time
    meeting: float
    check: float  # at the end of a batch
    noise: np.ndarray  # the times of equal pieces of work, one after the other, with all cores busy
    idle_exchange: float = 0.0  # from which a run picks the depth of its halos

    @property
    def pace(self) -> float:
        """How much slower they are than the balancer takes them to be."""
        return float(self.nanoseconds(np.array(1.0))) / FLUID_NANOSECONDS

    def nanoseconds(self, costs: np.ndarray) -> np.ndarray:
        return np.asarray(costs * np.interp(costs, self.costs, np.divide(self.times, self.costs)))


@dataclass(frozen=True)
class Cluster:
    cores: Cores
    ranks: int
    latency: float
    balanced: bool = True
    noisy: bool = True
    seed: int = 0


class Clocks:
    def __init__(self, cluster: Cluster, solver: Solver) -> None:
        self._cluster, self._cores = cluster, cluster.cores
        self._clocks, self._calm_steps = np.zeros(cluster.ranks), 0
        self._collective = cluster.latency * math.ceil(math.log2(cluster.ranks))
        dearest = solver.halo_nanoseconds
        self._halo_steps = halo_steps(cluster.cores.idle_exchange + cluster.latency, dearest)
        self._halo_share = solver.halo_share
        self._migration = MIGRATION_NANOSECONDS * cluster.cores.pace
        self._spent: Counter[str] = Counter()
        # Each rank reads the record of noise from a place of its own, so a slow spell lasts.
        self._elapsed = np.concatenate([[0.0], np.cumsum(cluster.cores.noise)])
        self._piece = float(cluster.cores.noise.mean())
        generator = np.random.default_rng(cluster.seed)
        self._places = generator.uniform(0, len(cluster.cores.noise), cluster.ranks)

    @property
    def latest(self) -> float:
        return float(self._clocks.max())

    def shares(self) -> dict[str, float]:
        """Where the time of the mean rank goes."""
        shares = {name: spent / self.latest for name, spent in self._spent.items()}
        return shares | {"waiting": 1 - sum(shares.values())}

    def _spend(self, purpose: str, time: np.ndarray | float) -> None:
        self._clocks += time
        self._spent[purpose] += float(np.mean(time))  # type: ignore[assignment]

    def _meet(self, purpose: str, time: float) -> None:
        self._clocks[:] = self.latest
        self._spend(purpose, time)

    def _slowness(self, work: np.ndarray) -> np.ndarray | float:
        if not self._cluster.noisy:
            return 1.0
        before, self._places = self._places, self._places + work / self._piece
        return np.asarray((self._time_at(self._places) - self._time_at(before)) / work)

    def _time_at(self, places: np.ndarray) -> np.ndarray:
        laps, within = np.divmod(places, len(self._cores.noise))
        whole = within.astype(int)
        partial = (within - whole) * self._cores.noise[whole]
        return np.asarray(laps * self._elapsed[-1] + self._elapsed[whole] + partial)

    def run_batch(
        self,
        step: int,
        work: np.ndarray,
        surprises: list[bool],
        edges: np.ndarray,
        times: np.ndarray,
    ) -> None:
        """`work` is that of each step on each rank, and `times` that of each cell at the end."""
        at_cuts = np.concatenate([[0.0], times[edges[1:-1]], [0.0]])
        rims, done = at_cuts[:-1] + at_cuts[1:], 0
        each = min(self._halo_steps, int(np.diff(edges).min()) // HALO)
        while done < len(work):
            steps = stretch_length(step + done, self._calm_steps, len(work) - done)
            good = [*surprises[done : done + steps - 1], True].index(True) + 1
            self._spend("meetings", _COPYING * work[done] * (steps > 1))
            purpose = "repeats" if good < steps else "cells"
            self._advance(work[done : done + steps], rims, each, purpose)
            self._meet("meetings", self._cores.meeting + self._collective)
            if good < steps:
                self._advance(work[done : done + good], rims, each, "cells")
            done += good
            self._calm_steps = 0 if surprises[done - 1] else self._calm_steps + good
        self._meet("checks", self._cores.check + _COLLECTIVES_PER_CHECK * self._collective)

    def _advance(self, work: np.ndarray, rims: np.ndarray, each: int, purpose: str) -> None:
        """Beside a cut, a rank also advances its halo, and about half a block of unused lanes."""
        for first in range(0, len(work), each):
            own, steps = work[first : first + each].sum(axis=0), min(each, len(work) - first)
            halo = steps * HALO * (steps + 1) / 2 + _PACKING * HALO * each
            extra = rims * (self._halo_share * halo + steps * (LANES - 1) / 2)
            slowness = self._slowness(own + extra)
            self._spend(purpose, own * slowness)
            self._spend("halos", extra * slowness)
            arrivals = self._clocks + self._cluster.latency
            self._clocks[1:] = np.maximum(self._clocks[1:], arrivals[:-1])
            self._clocks[:-1] = np.maximum(self._clocks[:-1], arrivals[1:])
            self._spend("exchanges", self._cores.exchange)

    def plan(self) -> None:
        self._meet("moves", (self._migration + _COLLECTIVES_PER_MOVE * self._collective) / 2)

    def move(self, old: np.ndarray, new: np.ndarray, times: np.ndarray) -> None:
        self.plan()
        summed = np.concatenate([[0.0], np.cumsum(times)])
        self._spend("moves", 2 * float(np.abs(summed[new] - summed[old]).max()))
