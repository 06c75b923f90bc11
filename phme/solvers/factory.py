"""Pick the solver that a case names."""

from phme.case.problem import Problem
from phme.jit.binding import Compile
from phme.planning.plan import plan_of
from phme.planning.survey import Survey
from phme.solvers.base import Solver
from phme.solvers.discrete.solver import DiscreteSolver
from phme.solvers.dvm.solver import VelocitySolver
from phme.solvers.euler.solver import EulerSolver
from phme.solvers.moments.solver import MomentSolver


def make_solver(problem: Problem, survey: Survey, compiled: Compile) -> Solver:
    if problem.case.method.name == "dvm":
        return VelocitySolver(problem, survey, compiled)
    if problem.case.method.name == "euler":
        return EulerSolver(problem, survey, compiled)
    if plan_of(problem, survey).velocities:
        return DiscreteSolver(problem, survey, compiled)
    return MomentSolver(problem, survey, compiled)
