"""One level of refinement: a mesh, velocities that suit the gas, and the solution on them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phme.jit.binding import Compile
from phme.steady.accuracy import scales_of
from phme.steady.elements import Mesh
from phme.steady.equations import Equations, Point
from phme.steady.flow import Flow
from phme.steady.model import Fields
from phme.steady.newton import newton
from phme.steady.velocities import Fineness, Velocities, velocities_for

MOST_UNKNOWNS = 4000  # the Jacobian is dense


class Level(NamedTuple):
    equations: Equations
    point: Point


class Aim(NamedTuple):
    digits: float  # that the velocities are to give
    step: float  # Newton's last, relative to the flow's stress or heat flux
    jacobians: int  # the most to spend


@dataclass
class Work:
    """What all levels of one solve share."""

    compiled: Compile
    note: Callable[[str], None]  # takes a line for the log
    watch: Callable[[], None]  # is called before each Jacobian, and may raise to end the solve
    jacobians: int = 0
    too_large: bool = False


def settle(
    work: Work, flow: Flow, mesh: Mesh, state: np.ndarray, old: Level | None, aim: Aim
) -> Level | None:
    """Newton's method from `state` and the old level's ends; None if it fails.

    It takes new velocities whenever the gas outgrows them.
    """
    last = work.jacobians + aim.jacobians

    def may_go_on() -> bool:
        work.watch()
        work.jacobians += (allowed := work.jacobians < last)
        return allowed

    while work.jacobians < last:
        velocities = _velocities(flow, flow.model.gas(state), aim.digits)
        work.too_large = max(state.size, 4 * len(velocities.speeds)) > MOST_UNKNOWNS
        if work.too_large:
            return None
        equations, before = Equations(flow, mesh, velocities, work.compiled), work.jacobians

        def goal(point: Point, equations: Equations = equations) -> float:
            return aim.step * min(scales_of(flow, equations.fields(point)).flux, 0.1)

        attempt = newton(equations, _vector(equations, state, old), goal, may_go_on)
        work.note(
            f"{len(mesh.widths)} elements of degree {mesh.degree}, {len(velocities.speeds)} "
            f"velocities: a step of {attempt.step:.1e} is left after "
            f"{work.jacobians - before} Jacobians"
        )
        old, state = Level(equations, attempt.point), attempt.point.state
        if velocities.holds(flow.model.beams(attempt.point.gas)):
            return old if attempt.converged else None
    return None


def _vector(equations: Equations, state: np.ndarray, old: Level | None) -> np.ndarray:
    vector = np.concatenate([state.T.ravel(), np.zeros(equations.size - equations.inner)])
    if old is not None:
        speeds = old.equations.velocities.speeds, equations.velocities.speeds
        for end, new, was in zip(equations.ends, equations.parts, old.equations.parts, strict=True):
            vector[new] = end.carried_over(old.point.vector[was], *speeds)
    return vector


def _velocities(flow: Flow, gas: Fields, digits: float) -> Velocities:
    """The three rules are fits to the errors of plate flows and shocks."""
    ends, beams = flow.emitted(), flow.model.beams(gas)
    seen = {name: np.append(beams[name], ends[name]) for name in ("u", "theta")}
    # Particles slower than this collide before they cross. They are few, but a force drives them.
    colliding = flow.rate * float(flow.model.rate(gas).min())
    thermal = math.sqrt(seen["theta"].min())
    slow = thermal * min(max(colliding / thermal, 1e-12 if flow.force_y else 1e-3), 1.0)
    slow /= min(1 + 3 * abs(flow.force_y) / (colliding * thermal), 30)
    fineness = Fineness(
        step=3.5 / (digits - 0.2),
        reach=math.sqrt(4.6 * digits + 11),
        slowest=0.8 * slow * 10 ** (-0.5 * digits),
        group=1,
    )
    if force := abs(flow.force_x):  # no particle then stays slow for long
        gained = min(math.sqrt(force / flow.cells), force / colliding)
        slowest = max(fineness.slowest, 0.3 * min(gained, thermal))
        fineness = fineness._replace(slowest=slowest, group=min(round(digits) + 1, 7))
    return velocities_for(seen, fineness, 2 * abs(flow.force_x), symmetric=flow.shock is None)
