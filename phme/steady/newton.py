"""Newton's method, damped by the size of the next step.

The residual would be no guide: in a dense gas a small one goes with a large error.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phme.steady.equations import Equations, Point

_LONGEST_STEP = 1.5  # in ln p and ln θ, and in thermal speeds; the Jacobian holds no further
_LEAST_DAMPING = 0.01  # below it, a milder flow is a better way on than such short steps
_BOLDER, _SHYER = 4, 0.3  # on the damping, after a good and a bad step; both find it in few trials
_LEAST_GAIN = 0.25  # of the fall that the Jacobian foretells; asking for more refuses useful steps
_REUSE = 0.25  # a Jacobian is kept while each step is at most this share of the one before
_ROUND_OFF = 1e-7  # a step that is smaller, and that a fresh Jacobian cannot shrink, is noise
_NOISE = 1e-14  # of the fluxes; conduction across n free paths makes it n times as much in θ
_MOST_NOISE = 1e-2  # a solution with more is of no use
_SHARP = 0.05  # steps that shrank so fast, and then no longer do, have reached the noise


class Attempt(NamedTuple):
    point: Point
    converged: bool
    step: float  # the size of the one that would follow
    noise: float = 0.0  # that step, if round-off in a dense gas is all that it follows


def newton(
    equations: Equations,
    vector: np.ndarray,
    goal: Callable[[Point], float],
    may_go_on: Callable[[], bool],
) -> Attempt:
    """Ends when the next step is below `goal`, or as soon as the gas outgrows its velocities."""
    point, size = equations.at(vector), np.inf
    damping, noise = 1.0, _noise(equations, point)
    while may_go_on():
        solve = factorised(equations.jacobian(point))
        scales = equations.flow.model.step_scales(point.state)

        def length(step: np.ndarray, scales: np.ndarray = scales) -> float:
            return float(np.abs(equations.state_in(step) / scales).max())

        step = solve(point.residual)
        size = length(step)
        if not np.isfinite(size):
            break
        damping = min(1.0, _BOLDER * damping, _LONGEST_STEP / max(size, 1e-300))
        while True:
            trial = equations.at(point.vector + damping * step)
            following = solve(trial.residual)
            if size < _ROUND_OFF or length(following) <= (1 - _LEAST_GAIN * damping) * size:
                break
            if size < noise:
                return Attempt(equations.at(point.vector), True, size, size)
            damping *= _SHYER
            if damping < _LEAST_DAMPING:
                return Attempt(point, False, size)
        stalled, sharp, enough = size < _ROUND_OFF, False, goal(trial)
        while length(following) < _REUSE * size and length(following) > enough:
            sharp = length(following) < _SHARP * size
            point, step, size = trial, following, length(following)
            trial = equations.at(point.vector + step)
            following = solve(trial.residual)
        if not length(following) < max(size, _ROUND_OFF):
            trial, following = equations.at(point.vector), step
        point, size = trial, length(following)
        if size <= enough or stalled or (sharp and size < min(noise, _ROUND_OFF)):
            return Attempt(point, True, size)
        if not equations.velocities.holds(equations.flow.model.beams(point.gas)):
            break
    return Attempt(point, False, size)


def _noise(equations: Equations, point: Point) -> float:
    """The largest step that round-off may explain."""
    flow, rho = equations.flow, point.gas["rho"]
    gain = flow.rate
    if flow.force_x and equations.ends[flow.force_x > 0].mirrors:
        gain = max(gain, rho.max() / rho.min())  # it sends the ground's round-off up to the top
    return float(min(_NOISE * gain, _MOST_NOISE))


def factorised(matrix: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """From a residual to the step against it. The matrix is overwritten."""
    from scipy.linalg.lapack import dgetrf, dgetrs

    scales = 1 / np.maximum(matrix.max(axis=1), -matrix.min(axis=1))
    matrix *= scales[:, None]
    factors, pivots, _ = dgetrf(matrix.T, overwrite_a=True)
    return lambda residual: -dgetrs(factors, pivots, residual * scales, trans=1)[0]
