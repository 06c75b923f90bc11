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

MOST_UNKNOWNS = 4000  # the Jacobian is dense: 128 MB at this size
_MOST_DIGITS = 14.0  # that a sum over the velocities can keep
_SPARE = 1e-3  # the velocities give the pressure so much better than the wall loads
_MOST_FLUX = 0.1  # that Newton's goal is relative to, so that a strong flow does not loosen it
_SLOWEST, _SLOWEST_DRIVEN = 1e-3, 1e-12  # thermal speeds; a force across x drives slow ones most
_LARGEST_GROUP = 7  # of velocities; a sweep inverts a matrix over each group's members


class Level(NamedTuple):
    equations: Equations
    point: Point
    noise: float  # Newton's last step, if round-off kept it above the goal


class Aim(NamedTuple):
    digits: float  # that the velocities are to give
    step: float  # Newton's last, relative to the flow's stress or heat flux
    jacobians: int  # the most to spend
    least_step: float = 0.0  # one that will do however small those fluxes are


@dataclass
class Work:
    """What all levels of one solve share."""

    compiled: Compile
    note: Callable[[str], None]  # takes a line for the log
    watch: Callable[[], None]  # is called before each Jacobian, and may raise to end the solve
    jacobians: int = 0
    iterations: int = 0  # of the Boltzmann operator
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
        velocities = velocities_at(flow, flow.model.gas(state), aim.digits)
        work.too_large = max(state.size, 4 * len(velocities.speeds)) > MOST_UNKNOWNS
        if work.too_large:
            return None
        equations, before = Equations(flow, mesh, velocities, work.compiled), work.jacobians

        def goal(point: Point, equations: Equations = equations) -> float:
            flux = scales_of(flow, equations.fields(point)).flux
            return max(aim.step * min(flux, _MOST_FLUX), aim.least_step)

        attempt = newton(equations, _vector(equations, state, old), goal, may_go_on)
        work.note(
            f"{len(mesh.widths)} elements of degree {mesh.degree}, {len(velocities.speeds)} "
            f"velocities: a step of {attempt.step:.1e} is left after "
            f"{work.jacobians - before} Jacobians"
        )
        old, state = Level(equations, attempt.point, attempt.noise), attempt.point.state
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


def _digits_lost(flow: Flow) -> float:
    """Between reservoirs of one pressure, the velocities' error in that pressure drives a flow.

    It depends on θ, and must stay below the true flow, which conduction alone then drives.
    """
    left, right = flow.sides
    if not all(side.emits and not side.reflects for side in flow.sides):
        return 0.0
    push = abs(math.log(left.rho * left.theta / (right.rho * right.theta))) + abs(left.u + right.u)
    contrast = min(abs(math.log(left.theta / right.theta)), 1.0)
    return math.log10(max(_SPARE * contrast / (push + 1 / flow.rate), 1.0))


def velocities_at(flow: Flow, gas: Fields, digits: float, widest: float = math.inf) -> Velocities:
    """The three rules are fits to the errors of plate flows and shocks."""
    ends, beams = flow.emitted(), flow.model.beams(gas)
    seen = {name: np.append(beams[name], ends[name]) for name in ("u", "theta")}
    # Particles slower than this collide before they cross. They are few, but a force drives them.
    colliding = flow.rate * float(flow.model.rate(gas).min())
    thermal = math.sqrt(seen["theta"].min())
    least = _SLOWEST_DRIVEN if flow.force_y else _SLOWEST
    slow = thermal * min(max(colliding / thermal, least), 1.0)
    slow /= min(1 + 3 * abs(flow.force_y) / (colliding * thermal), 30)
    pressure_digits = min(digits + _digits_lost(flow), max(digits, _MOST_DIGITS))
    fineness = Fineness(
        step=3.5 / (pressure_digits - 0.2),
        reach=math.sqrt(4.6 * pressure_digits + 11),
        slowest=0.8 * slow * 10 ** (-0.5 * digits),
        group=1,
        widest=widest,
    )
    if force := abs(flow.force_x):  # no particle then stays slow for long
        gained = min(math.sqrt(force / flow.cells), force / colliding)
        slowest = max(fineness.slowest, 0.3 * min(gained, thermal))
        fineness = fineness._replace(slowest=slowest, group=min(round(digits) + 1, _LARGEST_GROUP))
    if force > 1:
        # f has a jump where particles just reach the top, which then lies among the fast ones.
        # Many narrow groups hold it better than a few of high degree, and cost less.
        fineness = fineness._replace(
            step=fineness.step * max(min(1.7 - 0.2 * digits, 1), 0.5),
            group=min(fineness.group, max(round(digits) - 2, 5)),
        )
    return velocities_for(seen, fineness, 2 * abs(flow.force_x), symmetric=flow.shock is None)
