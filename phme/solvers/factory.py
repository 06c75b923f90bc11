"""Pick the solver that a case names."""

from phme.case.problem import Problem
from phme.jit.binding import Compile
from phme.planning.plan import layout_of
from phme.planning.scales import FlowScales
from phme.solvers.base import Solver
from phme.solvers.dvm.long_steps.solver import LongStepSolver
from phme.solvers.dvm.solver import VelocitySolver
from phme.solvers.euler.solver import EulerSolver
from phme.solvers.hybrid.discrete.solver import DiscreteSolver
from phme.solvers.hybrid.solver import HybridSolver
from phme.solvers.moments.solver import MomentSolver


def make_solver(problem: Problem, scales: FlowScales, compiled: Compile) -> Solver:
    traits, layout = problem.case.method.traits, layout_of(problem.case, scales)
    kind: type[Solver] = VelocitySolver if traits.kinetic else EulerSolver
    if traits.switches:
        kind = DiscreteSolver if layout.velocities else HybridSolver
    elif traits.has_series:
        kind = MomentSolver
    elif problem.case.method.has_long_steps:
        kind = LongStepSolver
    return kind(problem, scales, layout, compiled)
