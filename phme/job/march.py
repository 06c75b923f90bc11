"""Set a solver that takes time steps going, in a folder that is ready."""

import functools
from collections.abc import Callable
from typing import Any

from phme.case.problem import Problem
from phme.job.kernels import shared_code
from phme.job.startup import Options, Start
from phme.marching.domain import Domain
from phme.marching.planner import Planner, StartOver
from phme.marching.progress import Progress
from phme.marching.recorder import Recorder
from phme.marching.schedule import WallClock
from phme.marching.simulation import Simulation
from phme.parallel.signals import Signals
from phme.parallel.team import Team
from phme.planning.scales import FlowScales
from phme.report.log import Log
from phme.solvers.base import Solver
from phme.solvers.factory import make_solver
from phme.storage.folder import RunFolder


def march(
    team: Team,
    problem: Problem,
    start: Start,
    folder: RunFolder,
    options: Options,
    log: Log,
    signals: Signals,
    started: float,
) -> tuple[dict[str, Any], int]:
    """Returns the summary, and the signal that stopped the run, or 0."""

    @functools.lru_cache(maxsize=1)  # a new plan often keeps the operator's tables
    def once(function: Callable[..., Any], *arguments: Any) -> Any:
        return team.on_root(lambda: function(*arguments))

    def solver_for(scales: FlowScales) -> Solver:
        return make_solver(problem, scales, lambda spec: shared_code(team, spec, log), once)

    clock = WallClock(problem.case.checkpoint.every, options.max_walltime, started)
    while True:
        domain, progress = Domain(team, solver_for(start.scales)), start.progress
        _fill(domain, start)
        recorder = Recorder(domain, progress, folder, log)
        planner = Planner(domain, progress, recorder, log, solver_for)
        try:
            if start.case_changed:
                planner.check()
            simulation = Simulation(
                domain, progress, recorder, planner, log, clock, signals, options.max_steps
            )
            return simulation.run(), simulation.stopped_by
        except StartOver as again:
            team.on_root(folder.forget_steps)
            start = Start(
                again.scales, Progress(replans=progress.replans + 1, seconds=progress.seconds)
            )


def _fill(domain: Domain, start: Start) -> None:
    solver, saved = domain.solver, start.saved
    if saved is None:
        solver.initialise()
    else:
        if start.resumed:
            domain.keep_switches(saved.switches)
        # Before version 3, the cell at an inflow could have any order.
        layout, is_old = saved.header.layout, saved.header.format_version < 3
        if layout == solver.layout and not (start.case_changed or is_old):
            solver.store.unpack(solver.store.start, saved.cells)
        else:
            domain.convert(saved.cells, layout, saved.scales, start.progress)
    start.saved = None  # its cells are a second copy of the state
    domain.start_from(start.progress)
