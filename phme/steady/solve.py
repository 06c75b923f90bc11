"""From a cold start to a solution that meets the tolerance.

Each level raises the degree, splits the elements that need it, and takes finer velocities. Its
change from the level before is the estimate of its error, and so errs on the safe side.
"""

import math
from typing import NamedTuple

import numpy as np

from phme.steady.accuracy import Answer, change_between, refined
from phme.steady.flow import Flow
from phme.steady.levels import MOST_UNKNOWNS, Aim, Level, Work, settle
from phme.steady.start import cold_start

_MOST_LEVELS = 8
_DENSEST = 1e8


class Solution(NamedTuple):
    answer: Answer | None  # the best that was found
    error: float
    failure: str | None  # why the tolerance was not met


@np.errstate(all="ignore")  # Newton's method meets overflow in its trials, and steps back
def solve(flow: Flow, tolerance: float, work: Work) -> Solution:
    if (level := cold_start(work, flow)) is None:
        return Solution(None, math.inf, _failure(work, flow))
    digits, latest = max(-math.log10(tolerance), 3.5), _answer(level)
    best, setbacks = Solution(None, math.inf, None), 0
    for number in range(_MOST_LEVELS):
        degree = min(round(digits), 7) + number
        mesh = refined(flow, latest, degree, 0.5 * tolerance * 0.5**number)
        state = latest.mesh.interpolate(level.point.state, mesh.nodes(inset=1e-9))
        aim = Aim(digits + 0.6 + 0.7 * number, 0.01 * tolerance, jacobians=10)
        if (level := settle(work, flow, mesh, state, level, aim)) is None:
            return best._replace(failure=_failure(work, flow))
        before, latest = latest, _answer(level)
        error = change_between(flow, before, latest)
        work.note(f"estimated error {error:.1e}")
        if error <= tolerance:
            return Solution(latest, error, None)
        setbacks += not error < 0.7 * best.error
        if error < best.error:
            best = Solution(latest, error, None)
        if setbacks == 2:
            break
    return best._replace(failure="finer grids no longer lower the error")


def _failure(work: Work, flow: Flow) -> str:
    if work.too_large:
        return f"it would take more than {MOST_UNKNOWNS} unknowns"
    found, inflows = "Newton's method found no solution", (flow.sides[0].u, -flow.sides[1].u)
    if flow.rate > _DENSEST:
        return f"{found}, as round-off swamps a domain of {flow.rate:.0e} mean free paths"
    if flow.shock is None and min(inflows) < 0 and max(inflows) > 1:
        return f"{found}; a shock between two given states may have no place, but 'shock' holds one"
    return found


def _answer(level: Level) -> Answer:
    equations, point = level
    fields, fluxes = equations.fields(point), equations.end_fluxes(point)
    return Answer(equations.mesh, fields, fluxes, len(equations.velocities.speeds))
