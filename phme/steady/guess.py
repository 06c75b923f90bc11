"""The first mesh, and a rough state on it."""

import math

import numpy as np

from phme.steady.elements import Mesh
from phme.steady.flow import DEEPEST, Flow, Side
from phme.steady.model import Fields

GRADING = 3.5  # of neighbouring elements towards an end; less is more exact, but adds unknowns
NARROWEST = 1e-13  # element; ξ has too few digits near 1 for a narrower one
_FIRST_WIDTH = 0.1  # of the element at an end, in mean free paths
_MOST_MARKS = 24  # edges for jumps in Kn, or for single scale heights; each adds unknowns
_TURNING = 5.0  # a scale height at the top is graded like so many mean free paths
TALLEST = 2.0  # element, in scale heights: a cubic still follows the density's fall by e²
_WIDEST_FIRST = 0.1  # of the domain; f is singular at an end even in a rarefied gas
_SHOCK_ROOM = 0.75  # of the way to an end, that edges may take; the rest is one element
_LEAST_GAP = 0.3  # of their spacing, from a scale height's edge to another, to avoid slivers


def first_mesh(flow: Flow, degree: int) -> Mesh:
    if flow.shock is None:
        below, above = graded(flow.rate), graded(_top_rate(flow))
        left, right = (above, below) if flow.force_x > 0 else (below, above)
        edges = np.concatenate([[0.0, 0.5, 1.0], left, 1 - right])
    else:
        doublings = np.concatenate([np.arange(-2.0, 4.0), np.arange(4.0, 46.0, 2.0)])
        reach = max(_shock_width(flow), NARROWEST) * 2**doublings
        before, after = (reach[reach < _SHOCK_ROOM * way] for way in (flow.shock, 1 - flow.shock))
        edges = np.concatenate([[0.0, flow.shock, 1.0], flow.shock - before, flow.shock + after])
    if flow.force_x or flow.force_y:
        # A force feels each jump in Kn, and gas under its own weight thins by e in a height θ/a.
        depth = min(abs(flow.force_x), DEEPEST)
        heights = math.ceil(max(min(depth, _MOST_MARKS), depth / TALLEST))
        marks = flow.depth.jumps[:_MOST_MARKS]
        for mark in (*marks, *flow.depth.at(np.arange(1, heights) / max(heights, 1))):
            if np.abs(edges - mark).min() > (1e-9 if mark in marks else _LEAST_GAP / heights):
                edges = np.append(edges, mark)
    return Mesh(np.unique(edges), degree)


def graded(rate: float) -> np.ndarray:
    """The distances of edges from an end."""
    width = min(max(_FIRST_WIDTH / rate, NARROWEST), _WIDEST_FIRST)
    return np.geomspace(width, 0.5, math.ceil(math.log(0.5 / width, GRADING)) + 1)[:-1]


def _top_rate(flow: Flow) -> float:
    """Without collisions the gas has a layer there all the same, where slow particles turn back."""
    return max(flow.rate * top_density(flow), _TURNING * abs(flow.force_x))


def top_density(flow: Flow) -> float:
    """Roughly, over the ground's. Thin gas at the top of an atmosphere needs no narrow elements."""
    hottest = max(side.theta for side in flow.sides)
    top = math.exp(-min(abs(flow.force_x) / hottest, DEEPEST))
    if flow.top.emits and not flow.top.reflects:
        top = max(top, flow.top.rho)
    return top if flow.force_x else 1.0


def _shock_width(flow: Flow) -> float:
    """In ξ. Taylor's thickness of a weak shock, about 6μ/(ρ Δu), roughly fits a strong one too."""
    before, after = flow.sides
    viscosity = flow.model.species.viscosity(0.5 * (before.theta + after.theta)) / flow.rate
    return float(6 * viscosity / (before.rho * (before.u - after.u)))


def first_gas(flow: Flow, depths: np.ndarray) -> Fields:
    left, right = flow.sides
    if flow.shock is not None:  # Mott-Smith's mixture of the two states
        share = 0.5 + 0.5 * np.tanh(2 * (depths - flow.shock) / _shock_width(flow))
        return _gas_of(np.outer(_beam(left), 1 - share) + np.outer(_beam(right), share))
    if left.reflects or right.reflects or abs(flow.force_x) > 1:
        return _conducting(flow, depths)
    return _gas_of(np.outer(_beam(left, 1) + _beam(right, -1), np.ones(len(depths))))


def _beam(side: Side, way: int = 0) -> np.ndarray:
    """Mass, momenta, twice the energy and ρθ_r of a Maxwellian, or its half that goes one way."""
    s = side.u / math.sqrt(side.theta)
    share = 0.5 * math.erfc(-way * s / math.sqrt(2)) if way else 1.0
    edge = way * math.sqrt(side.theta / (2 * math.pi)) * math.exp(-0.5 * s * s)
    energy = share * (side.u**2 + side.uy**2 + 3 * side.theta) + side.u * edge
    amounts = [share, share * side.u + edge, share * side.uy, energy, share * side.theta]
    return side.rho * np.array(amounts)


def _gas_of(amounts: np.ndarray) -> Fields:
    rho = amounts[0]
    u, uy, energy, theta_rot = amounts[1:] / rho
    theta = (energy - u * u - uy * uy) / 3
    return {"rho": rho, "u": u, "theta": theta, "uy": uy, "theta_rot": theta_rot}


def _conducting(flow: Flow, depths: np.ndarray) -> Fields:
    """Gas at rest along x, with slip at the ends, heating by shear, and its weight in balance."""
    emitting = [side for side in flow.sides if side.emits]
    left, right = emitting[0], emitting[-1]
    slips = [1.5 * (2 / max(side.accommodation, 1e-9) - 1) / flow.rate for side in flow.sides]
    share = (depths + slips[0]) / (1 + slips[0] + slips[1])
    recovery = flow.model.species.prandtl / (5 + 2 * flow.model.capacity)
    heating = share * (1 - share) * (right.uy - left.uy) ** 2 * recovery
    # θ^power is linear: ln θ without collisions, and θ^(1 + ω) by Fourier's law.
    rarefied = 10 * max(left.theta, right.theta) ** 0.25 / flow.rate
    power = max((1 + flow.model.species.omega) / (1 + rarefied), 0.01)
    theta = (left.theta**power + share * (right.theta**power - left.theta**power)) ** (1 / power)
    theta += heating
    x = flow.depth.place(depths)
    steps = np.diff(x, prepend=0.0)
    log_p = np.cumsum(flow.force_x * steps / theta)
    rho = np.exp(np.maximum(log_p - log_p.max(), -DEEPEST)) / theta
    if flow.closed:
        rho /= rho @ steps
    else:
        feeds = [side.emits and not side.reflects for side in flow.sides]
        node = -int(flow.force_x > 0 if all(feeds) else feeds[1])
        side = flow.sides[node]
        flux = abs(_beam(side, 1 + 2 * node)[1]) * math.sqrt(2 * math.pi / side.theta)
        push = max(side.u * (1 + 2 * node), 0) ** 2 * side.rho
        rho *= (flux * side.theta + push) / (rho[node] * theta[node])
    return {"rho": rho, "u": 0 * rho, "theta": theta, "uy": left.uy + share * (right.uy - left.uy)}
