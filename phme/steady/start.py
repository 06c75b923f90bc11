"""The cold start: a coarse solution, at once or by way of milder flows."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from phme.steady.elements import Mesh
from phme.steady.flow import Flow
from phme.steady.guess import TALLEST, first_gas, first_mesh, top_density
from phme.steady.levels import Aim, Level, Work, settle

_DEGREE = 3  # low, since the cold start takes many Jacobians and need only be roughly right
# Across so many free paths under gravity, a cubic's error in p drives a false flow that carries
# more heat than conduction does.
_HEAVY_PATHS, _HEAVY_DEGREE = 1e4, 5
_AIM = Aim(digits=3.4, step=1e-2, jacobians=12)  # only enough to start the refinement from
_STAGE = _AIM._replace(least_step=1e-3)  # the next stage will move the gas by far more
MOST_HEIGHTS = 40  # below a deeper atmosphere, round-off is more than all the gas at its top
_MOST_STAGES = 60  # bounds the time of a way that creeps
_LEAST_SHARE = 1e-9  # of the density and the forces; a flow that fails even there is given up
_THIN = 10.0  # free paths, across which the first guess is good enough
_WINDY = 100.0  # with more of them in its top scale height, an atmosphere blows off, and cools
_BACK_OFF = 30  # a milder flow is at least so much milder, as each failed try costs Jacobians
_FIRST_FACTOR, _LEAST_FACTOR = 10.0, 1.05  # from stage to stage: bold at first, and stuck below
_EASY, _GROWTH = 3, 1.5  # after a stage of so few Jacobians, the factor is raised to this power
_FURTHEST = 1.5  # times the last stage's length, that its trend is trusted for


def cold_starts(work: Work, flow: Flow) -> Iterator[Level]:
    """One for each way that finds one. A coarse mesh may have a solution that finer ones lack."""
    ways = [_at_once, _by_way_of_thin_air] if flow.force_x else [_at_once]
    if flow.force_x and flow.top.rho == 0 and _top_paths(flow) > _WINDY:
        ways.reverse()
    if flow.heights <= MOST_HEIGHTS:
        ways.append(_by_way_of_milder_flows)
    return filter(None, (way(work, flow) for way in ways))


def _coarse_mesh(flow: Flow) -> Mesh:
    heavy = flow.force_x and flow.rate > _HEAVY_PATHS and flow.top.rho > 0
    return first_mesh(flow, _HEAVY_DEGREE if heavy else _DEGREE)


def _top_paths(flow: Flow) -> float:
    """The free paths in the top scale height of an atmosphere at rest."""
    return flow.rate * top_density(flow) / max(abs(flow.force_x), 1)


def _at_once(work: Work, flow: Flow) -> Level | None:
    return _from_guess(work, flow, _coarse_mesh(flow))


def _from_guess(work: Work, flow: Flow, mesh: Mesh) -> Level | None:
    return settle(work, flow, mesh, flow.model.state_of(first_gas(flow, mesh.nodes())), None, _AIM)


def _by_way_of_thin_air(work: Work, flow: Flow) -> Level | None:
    """An atmosphere whose top is rarefied is nearly at rest, so its weight need not be eased."""

    def stage(share: float) -> Flow:
        work.note(f"by way of a thinner gas, at {share:.3g} of the density")
        return replace(flow, rate=share * flow.rate, force_y=share * flow.force_y)

    def advance(share: float, path: list[Level]) -> Level | None:
        denser = stage(share)
        mesh = _following(denser, path[-1])
        aim = _AIM if share == 1 else _STAGE
        return settle(work, denser, mesh, _foretold(denser, mesh, path), path[-1], aim)

    share = min(1 / _top_paths(flow), 1 / _BACK_OFF)
    thin = stage(share)
    found = _from_guess(work, thin, _coarse_mesh(thin))
    return _continued(work, found, share, advance) if found else None


def _foretold(flow: Flow, mesh: Mesh, path: list[Level]) -> np.ndarray:
    """The pressure and temperature go on as they did between the last two densities."""
    places = mesh.nodes(inset=1e-9)
    *earlier, state = (at.equations.mesh.interpolate(at.point.state, places) for at in path[-2:])
    if earlier:
        first, second = (at.equations.flow.rate for at in path[-2:])
        ahead = min(math.log(flow.rate / second) / math.log(second / first), _FURTHEST)
        logarithms = [name.startswith("log") for name in flow.model.unknowns]
        state[logarithms] += ahead * (state - earlier[0])[logarithms]
    return state


def _following(flow: Flow, found: Level) -> Mesh:
    """A first mesh, split where the gas thins faster than the barometric law foretold."""
    mesh = _coarse_mesh(flow)
    log_p = found.equations.mesh.interpolate(found.point.state[0], mesh.edges)
    counts = np.ceil(np.abs(np.diff(log_p)) / (0.5 * TALLEST)).clip(1, 8).astype(int)
    pieces = zip(mesh.edges, mesh.edges[1:], counts + 1, strict=False)
    return Mesh(np.unique(np.concatenate([np.linspace(*piece) for piece in pieces])), mesh.degree)


def _milder(flow: Flow, share: float) -> Flow:
    """With weaker forces, and more rarefied if it is dense."""
    rate = max(share * flow.rate, min(flow.rate, 0.1))
    return replace(flow, rate=rate, force_x=share * flow.force_x, force_y=share * flow.force_y)


def _by_way_of_milder_flows(work: Work, flow: Flow) -> Level | None:
    """Back off until a flow is mild enough for the first guess."""
    mesh, share = _coarse_mesh(flow), 1.0

    def stage(share: float) -> Flow:
        if share < 1:
            work.note(f"by way of a milder flow, at {share:.3g} of the density and the forces")
        return _milder(flow, share)

    def advance(share: float, path: list[Level]) -> Level | None:
        return settle(work, stage(share), mesh, path[-1].point.state, path[-1], _AIM)

    while _milder(flow, share) != _milder(flow, 0.0):
        if (share := min(share / _BACK_OFF, _THIN / flow.rate)) < _LEAST_SHARE:
            break
        if found := _from_guess(work, stage(share), mesh):
            return _continued(work, found, share, advance)
    return None


def _continued(
    work: Work, found: Level, reached: float, advance: Callable[[float, list[Level]], Level | None]
) -> Level | None:
    """Raise the share to 1, in steps that grow while they are easy and shrink when they fail."""
    path, factor = [found], _FIRST_FACTOR
    for _ in range(_MOST_STAGES):
        share, before = 1.0 if reached * factor > 0.99 else reached * factor, work.jacobians
        if level := advance(share, path):
            if share == 1:
                return level
            path, reached = [path[-1], level], share
            factor **= _GROWTH if work.jacobians - before <= _EASY else 1.0
        elif (factor := math.sqrt(share / reached)) < _LEAST_FACTOR:
            break
    return None
