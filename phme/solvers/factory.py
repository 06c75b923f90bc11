"""Pick the solver that a case names."""

from phme.case.problem import Problem
from phme.jit.binding import Compile
from phme.planning.plan import layout_of, plan_of
from phme.planning.scales import FlowScales
from phme.solvers.base import Solver
from phme.solvers.dvm.solver import VelocitySolver
from phme.solvers.euler.solver import EulerSolver
from phme.solvers.hybrid.discrete.solver import DiscreteSolver
from phme.solvers.moments.solver import MomentSolver


def make_solver(problem: Problem, scales: FlowScales, compiled: Compile) -> Solver:
    layout = layout_of(problem.case, scales)
    if problem.case.method.traits.all_discrete:
        return VelocitySolver(problem, scales, layout, compiled)
    if not problem.case.method.traits.kinetic:
        return EulerSolver(problem, scales, layout, compiled)
    if plan_of(problem, scales).velocities:
        return DiscreteSolver(problem, scales, layout, compiled)
    return MomentSolver(problem, scales, layout, compiled)
