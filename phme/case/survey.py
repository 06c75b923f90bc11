"""The scales of a case, from one pass over its initial state and its boundaries.

A checkpoint carries the survey, so that a resumed run keeps its thresholds and velocity grid
even when `time.end` has changed.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from phme.case.extremes import Extremes
from phme.case.keys import BadValueError
from phme.case.problem import Problem, Profile, chunks
from phme.case.velocities import velocity_grid_for
from phme.physics.riemann import GAMMA, State, pushed_temperature, star_state

_LEAST_AMPLITUDE = 1e-9  # keeps the switching thresholds above round-off
_DENSE_FREE_PATH = 0.15  # in cells
_COLLISIONLESS = 1e4  # τ over the time of the run


@dataclass(frozen=True)
class Survey:
    """All in scaled units."""

    amplitude: float  # of the disturbance, relative and at most 1
    shear: bool
    uy_reference: float  # solvers measure uy from this, so that a uniform shift changes nothing
    speed: float  # the largest |u| to expect
    hottest: float  # θ to expect, with heating by shocks and shear
    coldest: float  # θ to expect, with cooling by expansion
    density_ratio: float
    heating: float  # the hottest θ to expect over the coldest that is given
    streaming: float  # the spread of the given u, in the coldest thermal speed
    rarefaction: float  # the longest τ over the time in which the flow develops
    velocities: int
    velocity_range: tuple[float, float]
    temperature_ratio: float = 1.0  # of the given states
    densities: tuple[float, float] = (1.0, 1.0)  # the least and the largest that are given
    strong: bool = False  # a Hermite series cannot be trusted with the case
    dense: bool = False  # some of the given gas collides faster than the next
    dense_rate: float = math.inf  # the 1/τ at which the hottest particles go a fraction of a cell

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Survey":
        plain: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in values.items()
        }
        return cls(**plain)

    def velocity_grid(self) -> np.ndarray:
        """The midpoints of equal intervals, exactly symmetric where the range is."""
        low, high = self.velocity_range
        steps = np.arange(self.velocities) - 0.5 * (self.velocities - 1)
        return 0.5 * (low + high) + steps * ((high - low) / self.velocities)


def survey_of(problem: Problem) -> Survey:
    seen = Extremes()
    for start, stop in chunks(problem.cells):
        gas, scale = problem.initial(start, stop), problem.relaxation_scale(np.arange(start, stop))
        seen.add_gas(gas)
        seen.add(tau=scale, rate=gas.rho * gas.theta ** (1 - problem.omega) / scale)
        seen.add_in_order(gas.u)
    uy_reference = 0.5 * (seen.low["uy"] + seen.high["uy"])
    inner_span = seen.span("u")
    _add_boundaries(problem, seen)
    for name in ("rho", "theta"):
        if not 1e-30 < seen.low[name] <= seen.high[name] < 1e30:
            raise BadValueError(f"{name} must lie between 1e-30 and 1e30", "initial")
    if max(abs(seen.low["u"]), seen.high["u"], seen.span("uy")) > 1e15:
        raise BadValueError("velocities must be below 1e15", "initial")

    types: set[str] = {side.type for side in problem.sides}
    thermal = math.sqrt(seen.low["theta"])
    force = math.hypot(problem.force_x, problem.force_y)
    amplitude = max(
        seen.span("rho") / seen.low["rho"],
        seen.span("theta") / seen.low["theta"],
        max(seen.span("u"), seen.span("uy")) / thermal,
        force * problem.length / thermal**2,
        float("vacuum" in types),
    )
    tau = seen.high["tau"] * thermal ** (2 * problem.omega - 2) / seen.low["rho"]
    low, high, hottest, coldest = _expected_flow(problem, seen, types, tau)
    count, limits = velocity_grid_for(problem, seen, types, (low, high), hottest, coldest, tau)
    rarefaction = min(tau / min(problem.end_time, problem.length / thermal), 1e300)
    dense_rate = problem.collision_number * math.sqrt(hottest) / (_DENSE_FREE_PATH * problem.dx)
    return Survey(
        amplitude=min(max(amplitude, _LEAST_AMPLITUDE), 1.0),
        shear=seen.span("uy") > 0 or problem.force_y != 0,
        uy_reference=uy_reference,
        speed=max(abs(low), abs(high)),
        hottest=hottest,
        coldest=coldest,
        density_ratio=seen.high["rho"] / seen.low["rho"],
        heating=hottest / seen.low["theta"],
        streaming=seen.span("u") / thermal,
        rarefaction=rarefaction,
        velocities=count,
        velocity_range=limits,
        temperature_ratio=seen.high["theta"] / seen.low["theta"],
        densities=(seen.low["rho"], seen.high["rho"]),
        strong=_is_strong(problem, seen, types, inner_span, tau, rarefaction),
        dense=seen.high["rate"] > dense_rate,
        dense_rate=dense_rate,
    )


def _is_strong(
    problem: Problem,
    seen: Extremes,
    types: set[str],
    inner_span: float,
    tau: float,
    rarefaction: float,
) -> bool:
    """Each measure is scaled by what a series of order 40 can take when it comes alone."""
    if problem.case.shock is not None:
        return True  # a weak one too, as its few velocities cost less than order 40
    if "vacuum" in types or (problem.has_walls and rarefaction > 0.75):
        return True  # the distribution has a jump at v = 0 that collisions do not smooth
    thermal, closing, opening = math.sqrt(seen.low["theta"]), seen.closing, seen.opening
    mirrors = [way for way, side in zip((-1, 1), problem.sides, strict=True) if side.reflects]
    for outward in mirrors:  # gas meets its mirror image
        speeds = 2 * outward * seen.low["u"], 2 * outward * seen.high["u"]
        closing, opening = max(closing, *speeds), max(opening, -min(speeds))
    if problem.periodic or seen.span("u") > inner_span:
        closing, opening = max(closing, seen.span("u")), max(opening, seen.span("u"))
    weight = 0.0 if problem.periodic else abs(problem.force_x) * problem.length / thermal**2
    measures = (
        math.log(seen.high["theta"] / seen.low["theta"]) / math.log(1.7),
        (math.log(seen.high["rho"] / seen.low["rho"]) + weight) / math.log(12),
        opening / thermal / 2.2,
        closing / thermal / (3.2 if rarefaction < 0.21 and closing < 2.1 * thermal else 1.1),
        _slip(problem, seen, types, tau) / thermal / 2.2,
    )
    return math.hypot(*measures) > 1


def _slip(problem: Problem, seen: Extremes, types: set[str], tau: float) -> float:
    """The spread of uy to expect. In Poiseuille flow, G is about 2 + δ/6."""
    crossing = problem.length / math.sqrt(seen.low["theta"])
    driven = min(problem.end_time, crossing * (2 + crossing / (6 * tau))) if "wall" in types else 0
    return seen.span("uy") + abs(problem.force_y) * driven


def _add_boundaries(problem: Problem, seen: Extremes) -> None:
    times = problem.timeline.times
    for side, boundary in enumerate(problem.sides):
        if boundary.type in ("inflow", "reservoir"):
            seen.add_gas(problem.boundary_state(side, times))
        elif boundary.type == "wall":
            wall = problem.boundary_state(side, times)
            problem.accommodation(side, times)
            seen.add(u=wall.u, theta=wall.theta, uy=wall.uy)
        elif boundary.type == "specular":
            seen.add(u=np.zeros(1))
        elif boundary.type == "outlet":  # the gas beside it, at its pressure
            held, cell = problem.boundary_state(side, times), side * (problem.cells - 1)
            _, u, theta, uy = (np.repeat(v, len(times)) for v in problem.initial(cell, cell + 1))
            seen.add_gas(Profile(held.rho * held.theta / theta, u, theta, uy))


def _expected_flow(
    problem: Problem, seen: Extremes, types: set[str], tau: float
) -> tuple[float, float, float, float]:
    """Rough bounds on u and θ, from the strongest waves that the extreme states could drive."""
    low, high = seen.low["u"], seen.high["u"]
    hottest, coldest = seen.high["theta"], seen.low["theta"]
    closed = bool(types & {"wall", "specular"})
    fall = problem.force_x * problem.end_time
    if closed:
        fall = math.copysign(
            min(abs(fall), math.sqrt(2 * abs(problem.force_x) * problem.length)), fall
        )
    low, high = low + min(fall, 0), high + max(fall, 0)
    if problem.case.shock is not None:
        return low, high, hottest * (1 + problem.spin_capacity / 3), coldest  # θ overshoots

    by_pressure = sorted(seen.states, key=lambda state: state.p)
    driver, driven = by_pressure[-1], by_pressure[0]
    # Gas that is too thin to collide within the run is not heated by a shock either.
    colliding = seen.low["rho"] * tau / (_COLLISIONLESS * problem.end_time)
    if colliding > driven.rho:
        driven = State(min(colliding, driver.rho), 0.0, min(colliding * driven.theta, driver.p))
    drive = abs(star_state(*(s._replace(gamma=problem.gamma) for s in (driver, driven)))[1])
    light_share = 1 / (1 + math.sqrt(seen.low["rho"] / seen.high["rho"]))
    piston = drive + (high - low if closed else light_share * seen.span("u"))
    hottest = pushed_temperature(hottest, piston)
    if closed or problem.periodic:
        hottest = pushed_temperature(hottest, drive)
    coldest *= max(1 - piston / (3 * math.sqrt(GAMMA * coldest)), 0.3) ** 2

    if "vacuum" in types:  # the gas leaves at about the speed of sound, and cools
        drive, coldest = (
            max(drive, math.sqrt(seen.high["theta"])),
            min(coldest, 0.2 * seen.low["theta"]),
        )
    slip = _slip(problem, seen, types, tau)
    return low - drive, high + drive, hottest + slip**2 / 8, coldest
