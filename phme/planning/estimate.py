"""The time steps that a case will take, before it runs."""

import math

from phme.case.problem import Problem
from phme.case.schema import Case
from phme.physics.riemann import GAMMA
from phme.physics.tables import fastest_wave
from phme.planning.plan import plan_of
from phme.planning.scales import FlowScales

_CFL, _PAPER_CFL = 0.9, 0.45  # each leaves its scheme a margin for waves that speed up


def cfl_number(case: Case) -> float:
    paper = case.method.traits.has_series and case.method.scheme == "paper"
    return case.method.cfl or (_PAPER_CFL if paper else _CFL)


def steps_needed(problem: Problem, scales: FlowScales) -> int:
    """An estimate from above: the fastest wave is taken to be there all the time."""
    method = problem.case.method
    if method.traits.all_discrete or plan_of(problem, scales).velocities:
        speed = max(map(abs, scales.velocity_range))
    elif method.traits.has_series:
        speed = scales.speed + fastest_wave(method.highest_order) * math.sqrt(scales.hottest)
    else:
        speed = scales.speed + math.sqrt(GAMMA) * math.sqrt(scales.hottest)
    return math.ceil(min(problem.end_time * speed / (cfl_number(problem.case) * problem.dx), 1e30))
