"""Set a solver that takes time steps going, in a folder that is ready."""

from phme.case.problem import Problem
from phme.job.kernels import shared_code
from phme.job.startup import Options, Start
from phme.marching.domain import Domain
from phme.marching.recorder import Recorder
from phme.marching.schedule import WallClock
from phme.marching.simulation import Simulation
from phme.parallel.signals import Signals
from phme.parallel.team import Team
from phme.report.log import Log
from phme.solvers.factory import make_solver
from phme.storage.folder import RunFolder


def simulation_for(
    team: Team,
    problem: Problem,
    start: Start,
    folder: RunFolder,
    options: Options,
    log: Log,
    signals: Signals,
    started: float,
) -> Simulation:
    domain = _domain_for(team, problem, start, log)
    recorder = Recorder(domain, start.ledger, folder, log)
    clock = WallClock(problem.case.checkpoint.every, options.max_walltime, started)
    return Simulation(domain, start.ledger, recorder, log, clock, signals, options.max_steps)


def _domain_for(team: Team, problem: Problem, start: Start, log: Log) -> Domain:
    solver = make_solver(problem, start.survey, lambda spec: shared_code(team, spec, log))
    domain = Domain(team, solver)
    if (saved := start.saved) is None:
        solver.initialise()
    elif start.resumed:
        solver.store.unpack(solver.store.start, saved.cells)
        domain.keep_switches(saved.switches)
    else:
        solver.store.unpack(solver.store.start, solver.adapt(saved.cells, saved.case, saved.survey))
    start.saved = None  # its cells are a second copy of the state
    domain.start_from(start.ledger)
    return domain
