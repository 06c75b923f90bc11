"""Model a run on any number of ranks: solve it on one, and share out the cost of each step.

The real balancer cuts the grid, and `cluster.py` keeps the time that the ranks would take.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from phme.analysis.runs import Snapshot, snapshot_paths
from phme.bench.cluster import Clocks, Cluster
from phme.case.problem import Problem
from phme.errors import InputError
from phme.jit.cache import object_code
from phme.marching.domain import Domain
from phme.marching.progress import Progress
from phme.marching.schedule import output_times
from phme.marching.stepper import Stepper
from phme.parallel.balance import Balancer
from phme.parallel.partition import even_edges
from phme.parallel.signals import Signals
from phme.parallel.team import Team
from phme.planning.scales import scales_of
from phme.solvers.base import Solver
from phme.solvers.factory import make_solver
from phme.solvers.moments.solver import FLUID_NANOSECONDS
from phme.solvers.records import LONGEST_STRETCH
from phme.storage.checkpoint import read_header
from phme.storage.folder import RunFolder
from phme.storage.inputs import kept_case


class History:
    """The steps of a run, up to its last snapshot."""

    def __init__(self, folder: Path) -> None:
        last = Snapshot.read(snapshot_paths(folder)[-1])
        self.steps = int(last.attributes["step"])
        if not last.case.method.traits.switches or not self.steps:
            raise InputError(
                f"{folder} is not a hybrid run with two snapshots, so it has no history"
            )
        self.case = kept_case(last.case.as_dict(), folder)
        self._checkpoints = RunFolder(folder).whole_files("checkpoints")

    def start(self) -> Domain:
        """The case at t = 0, on one rank, with the plan that the run ended with."""
        problem = Problem(self.case)
        saved = self._checkpoints
        scales = read_header(saved[-1]).scales if saved else scales_of(problem)
        solver = make_solver(problem, scales, lambda spec: object_code(spec, print))
        domain = Domain(Team(), solver)
        solver.initialise()
        domain.start_from(Progress())
        return domain

    def follow(self, domain: Domain) -> Iterator[bool]:
        """Take the steps one by one. Yields whether the wave speed has left its band."""
        solver, clock, control = domain.solver, domain.solver.grid.clock, domain.solver.control
        stepper, unit = Stepper(domain, Signals()), domain.problem.units.of("time")
        for time in output_times(self.case, 0.0):
            control.target = time / unit
            while clock.time < control.target and clock.step < self.steps:
                held = control.speed
                control.batch_start, control.batch_end = clock.step, clock.step + 1
                stepper.run(1)
                solver.take_switches()
                yield bool(control.speed != held and clock.step % LONGEST_STRETCH)


class _Shadow:
    """The partitions and the times that one cluster would have."""

    def __init__(self, cluster: Cluster, solver: Solver) -> None:
        self.cluster, self.clocks = cluster, Clocks(cluster, solver)
        self.moves, self.imbalance = 0, 0.0
        balance = solver.problem.case.balance
        self.balancer = Balancer(Team(), cluster.ranks, balance.threshold, balance.every, solver, 0)
        self.edges = even_edges(solver.problem.cells, cluster.ranks)
        self._loads: list[np.ndarray] = []
        self._times: list[np.ndarray] = []

    def add_step(self, summed_costs: np.ndarray, summed_times: np.ndarray) -> None:
        self._loads.append(summed_costs[self.edges])
        self._times.append(summed_times[self.edges])

    def end_batch(
        self, step: int, surprises: list[bool], costs: np.ndarray, times: np.ndarray, final: bool
    ) -> None:
        loads, work = np.diff(self._loads), np.diff(self._times)
        self._loads, self._times = [], []
        self.imbalance += float((loads.max(axis=1) / loads.mean(axis=1)).sum())
        self.clocks.run_batch(step - len(work), work, surprises, self.edges, times)
        largest, mean = loads[-1].max(), loads[-1].mean()
        if self.cluster.balanced and not final and self.balancer.is_urgent(step, largest, mean):
            self.clocks.plan()
            if proposal := self.balancer.propose(step, costs, 0, self.edges):
                self.clocks.move(self.edges, proposal[0], times)
                self.edges, self.moves = proposal[0], self.moves + 1


def replay(history: History, clusters: Sequence[Cluster]) -> list[dict[str, Any]]:
    """The clusters must have the same cores."""
    domain, cores = history.start(), clusters[0].cores
    solver = domain.solver
    shadows, surprises = [_Shadow(each, solver) for each in clusters], []
    for step, surprise in enumerate(history.follow(domain), 1):
        costs = solver.cell_costs()
        times = cores.nanoseconds(costs) * (solver.cell_nanoseconds / FLUID_NANOSECONDS)
        sums = [np.concatenate([[0.0], np.cumsum(each)]) for each in (costs, times)]
        surprises.append(surprise)
        for shadow in shadows:
            shadow.add_step(*sums)
        if step in (shadows[0].balancer.next_check(step - 1), history.steps):
            for shadow in shadows:
                shadow.end_batch(step, surprises, costs, times, step == history.steps)
            surprises = []
    return [
        {
            "ranks": shadow.cluster.ranks,
            "balanced": shadow.cluster.balanced,
            "noisy": shadow.cluster.noisy,
            "modelled_efficiency": shadow.clocks.shares()["cells"],
            "modelled_seconds": shadow.clocks.latest / 1e9,
            "imbalance": shadow.imbalance / history.steps,
            "rebalances": shadow.moves,
            "shares": shadow.clocks.shares(),
        }
        for shadow in shadows
    ]
