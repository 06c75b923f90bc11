"""The range and the number of discrete velocities that a case needs."""

import math

import numpy as np

from phme.case.extremes import Extremes
from phme.case.keys import BadValueError
from phme.case.problem import Problem
from phme.case.schema import MOST_VELOCITIES

_TAIL = 6.0  # thermal speeds that the velocity grid reaches beyond the flow


def velocity_grid_for(
    problem: Problem,
    seen: Extremes,
    types: set[str],
    flow: tuple[float, float],
    hottest: float,
    coldest: float,
    tau: float,
) -> tuple[int, tuple[float, float]]:
    method, reach = problem.case.method, _TAIL * math.sqrt(hottest)
    # Far out in the tail of a dense gas, there are still more particles than a thin one has.
    tail = math.sqrt(2 * math.log(3e5 * seen.high["rho"] / seen.low["rho"]) * seen.high["theta"])
    low = min(flow[0] - reach, seen.low["u"] - tail)
    high = max(flow[1] + reach, seen.high["u"] + tail)
    reflecting = problem.has_walls or "specular" in types
    if method.velocity_range is not None:
        low, high = (end / problem.units.of("speed") for end in method.velocity_range)
        if reflecting and low != -high and method.name == "dvm":
            message = "must be symmetric about 0 with a wall, a reservoir or a specular end"
            raise BadValueError(message, "method", "velocity_range")
    elif reflecting:
        low, high = -max(-low, high), max(-low, high)
    spacing = _velocity_spacing(problem, math.sqrt(coldest), math.sqrt(seen.low["theta"]), tau)
    count = method.velocities or max(2 * math.ceil(0.5 * (high - low) / spacing), 8)
    if reflecting:
        count += count % 2  # a velocity of zero would neither arrive nor leave
    if count > MOST_VELOCITIES and method.name == "dvm":
        message = f"this case needs {count} velocities, and the limit is {MOST_VELOCITIES}"
        raise BadValueError(message, "method", "velocities")
    return count, (low, high)


def _velocity_spacing(problem: Problem, thermal: float, given: float, tau: float) -> float:
    """Fine enough for the coldest Maxwellian, for the jump at a wall, and for free flight.

    After a time t, the beams that leave a jump are spacing · t apart. That shows only once they
    are more than a few cells apart, and only while a share exp(-t/τ) has not yet collided.
    `thermal` is the thermal speed of the coldest gas to expect, and `given` of the coldest given.
    """
    spacing = 0.6 * thermal
    if problem.has_walls:
        rarefaction = problem.length / (tau * given)
        spacing = min(spacing, 0.12 * given * min(max(math.sqrt(rarefaction), 0.25), 1.0))
    if problem.case.time.steady is None and problem.case.shock is None:
        times = problem.end_time * np.geomspace(1e-6, 1, 400)
        thinned = np.exp(np.minimum(times / tau, 50))
        # The scheme blurs a beam as it travels, and hides a weakened one better.
        cells = np.clip(0.2 * given * times / problem.dx, 3.0, 3.0 * np.minimum(thinned, 1.8))
        blurred = cells * problem.dx / times
        spacing = min(spacing, float(np.maximum(blurred, 0.02 * thermal * thinned).min()))
    return spacing
