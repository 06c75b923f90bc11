"""The scales of a case, from one pass over its initial state and its boundaries.

A checkpoint carries the survey, so that a resumed run keeps its thresholds and velocity grid
even when `time.end` has changed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from phme.case.problem import Problem, Profile
from phme.case.schema import MOST_VELOCITIES, BadValueError
from phme.physics.riemann import GAMMA, State, pushed_temperature, star_state
from phme.physics.system import System

_CHUNK = 1 << 15
_LEAST_AMPLITUDE = 1e-9  # keeps the switching thresholds above round-off
_TAIL = 6.0  # thermal speeds that the velocity grid reaches beyond the flow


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


def system_of(problem: Problem, survey: Survey) -> System:
    method = problem.case.method
    switching = method.name == "hybrid" and method.order > 4
    return System(shear=survey.shear, walls=problem.has_walls, switching=switching)


class _Extremes:
    """The least and largest value of each quantity, and the states of extreme pressure."""

    def __init__(self) -> None:
        self.low: dict[str, float] = {}
        self.high: dict[str, float] = {}
        self.states: list[State] = []

    def add(self, **quantities: np.ndarray) -> None:
        for name, values in quantities.items():
            self.low[name] = min(self.low.get(name, math.inf), float(values.min()))
            self.high[name] = max(self.high.get(name, -math.inf), float(values.max()))

    def add_gas(self, gas: Profile) -> None:
        self.add(**gas._asdict())
        p = gas.rho * gas.theta
        self.states += [
            State(float(gas.rho[i]), 0.0, float(p[i])) for i in (p.argmin(), p.argmax())
        ]

    def span(self, name: str) -> float:
        return self.high[name] - self.low[name]


def _chunks(cells: int) -> Iterator[tuple[int, int]]:
    return ((start, min(start + _CHUNK, cells)) for start in range(0, cells, _CHUNK))


def survey_of(problem: Problem) -> Survey:
    seen = _Extremes()
    for start, stop in _chunks(problem.cells):
        seen.add_gas(problem.initial(start, stop))
        seen.add(tau=problem.relaxation_scale(np.arange(start, stop)))
    uy_reference = 0.5 * (seen.low["uy"] + seen.high["uy"])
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
    )
    tau = seen.high["tau"] * thermal ** (2 * problem.omega - 2) / seen.low["rho"]
    low, high, hottest, coldest = _expected_flow(problem, seen, types, tau)
    count, limits = _velocity_grid(problem, types, (low, high), hottest, coldest, tau)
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
        rarefaction=min(tau / min(problem.end_time, problem.length / thermal), 1e300),
        velocities=count,
        velocity_range=limits,
        temperature_ratio=seen.high["theta"] / seen.low["theta"],
        densities=(seen.low["rho"], seen.high["rho"]),
    )


def _add_boundaries(problem: Problem, seen: _Extremes) -> None:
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


def _expected_flow(
    problem: Problem, seen: _Extremes, types: set[str], tau: float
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
        return low, high, hottest, coldest

    by_pressure = sorted(seen.states, key=lambda state: state.p)
    drive = abs(star_state(by_pressure[-1], by_pressure[0])[1])
    light_share = 1 / (1 + math.sqrt(seen.low["rho"] / seen.high["rho"]))
    piston = drive + (high - low if closed else light_share * seen.span("u"))
    hottest = pushed_temperature(hottest, piston)
    if closed or problem.periodic:
        hottest = pushed_temperature(hottest, drive)
    coldest *= max(1 - piston / (3 * math.sqrt(GAMMA * coldest)), 0.3) ** 2

    slip = seen.span("uy")
    if "wall" in types:  # Poiseuille flow: G is about 2 + δ/6
        crossing = problem.length / math.sqrt(seen.low["theta"])
        slip += abs(problem.force_y) * min(problem.end_time, crossing * (2 + crossing / (6 * tau)))
    return low - drive, high + drive, hottest + slip**2 / 8, coldest


def _velocity_grid(
    problem: Problem,
    types: set[str],
    flow: tuple[float, float],
    hottest: float,
    coldest: float,
    tau: float,
) -> tuple[int, tuple[float, float]]:
    method, reach = problem.case.method, _TAIL * math.sqrt(hottest)
    low, high = flow[0] - reach, flow[1] + reach
    reflecting = problem.has_walls or "specular" in types
    if method.velocity_range is not None:
        low, high = (end / problem.units.of("speed") for end in method.velocity_range)
        if reflecting and low != -high and method.name == "dvm":
            message = "must be symmetric about 0 with a wall, a reservoir or a specular end"
            raise BadValueError(message, "method", "velocity_range")
    elif reflecting:
        low, high = -max(-low, high), max(-low, high)
    spacing = _velocity_spacing(problem, math.sqrt(coldest), tau)
    count = method.velocities or max(2 * math.ceil(0.5 * (high - low) / spacing), 8)
    if reflecting:
        count += count % 2  # a velocity of zero would neither arrive nor leave
    if count > MOST_VELOCITIES and method.name == "dvm":
        message = f"this case needs {count} velocities, and the limit is {MOST_VELOCITIES}"
        raise BadValueError(message, "method", "velocities")
    return count, (low, high)


def _velocity_spacing(problem: Problem, thermal: float, tau: float) -> float:
    """Fine enough for the coldest Maxwellian, for the jump at a wall, and for free flight.

    After a time t, the beams that leave a jump are spacing · t apart. That shows only once they
    are more than a few cells apart, and only while a share exp(-t/τ) has not yet collided.
    """
    spacing = 0.6 * thermal
    if problem.has_walls:
        rarefaction = problem.length / (tau * thermal)
        spacing = 0.12 * thermal * min(max(math.sqrt(rarefaction), 0.25), 1.0)
    if problem.case.time.steady is None and problem.case.shock is None:
        times = problem.end_time * np.geomspace(1e-6, 1, 400)
        collided = 0.02 * thermal * np.exp(np.minimum(times / tau, 50))
        spacing = min(spacing, float(np.maximum(3 * problem.dx / times, collided).min()))
    return spacing
