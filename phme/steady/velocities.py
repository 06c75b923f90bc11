"""The discrete velocities: even steps in a smooth map t(v), dense where the gas needs them.

    t = v/σ_hot + α asinh(v/v₀) + Σ_beams A asinh((v - u)/w)

The second term resolves the slow particles, which feel a wall or a collision soonest. Each beam
resolves cold gas. The midpoint rule in t then converges faster than any power of the step.
"""

import math
from typing import NamedTuple

import numpy as np

from phme.steady.elements import gauss
from phme.steady.model import Fields

_SLOW_WEIGHT = 0.7  # α; more gives the slow particles more of the velocities
_BEAM_WIDTH = 3.0  # w, in the beam's thermal speeds, so that one term covers its Maxwellian
_MOST_LACK = 0.15  # of t′√θ below 1, that is let pass; less would take more beams
_OVERSHOOT = 1.1  # a beam gives a little more than is lacking, as it weakens off its centre
_GROUP_STEP = 0.4  # per velocity of a group, whose upwind derivative needs closer ones than a sum
# In thermal speeds. They are looser than any Fineness, so that a small change needs no new set.
_LEAST_REACH, _WIDEST_SPACING = 4.2, 1.3


class Fineness(NamedTuple):
    step: float  # in t; about the spacing in thermal speeds
    reach: float  # in thermal speeds beyond the flow
    slowest: float  # v₀
    group: int  # velocities to an element in v; above 1 only for a force along x
    widest: float = math.inf  # spacing, however hot the gas


class Velocities(NamedTuple):
    """In rising order, and none is zero."""

    speeds: np.ndarray
    weights: np.ndarray
    group: int

    def holds(self, gas: Fields) -> bool:
        """Whether they still suit this gas roughly."""
        thermal, u = np.sqrt(gas["theta"]), gas["u"]
        spacing = np.interp(u, self.speeds, self.weights)
        reach = _LEAST_REACH * thermal
        inside = (u - reach > self.speeds[0]) & (u + reach < self.speeds[-1])
        return bool(np.all(inside & (spacing < _WIDEST_SPACING * thermal)))


def velocities_for(gas: Fields, fineness: Fineness, fall: float, symmetric: bool) -> Velocities:
    """`gas` lists all the states to hold. `fall` is the v² that a force along x can add."""
    u, thermal = gas["u"], np.sqrt(gas["theta"])
    if symmetric:
        u, thermal = np.concatenate([u, -u]), np.tile(thermal, 2)
    reach = fineness.reach * thermal
    hottest = float(thermal.max())
    limits = max(float((reach - u).max()), hottest), max(float((reach + u).max()), hottest)
    spread = min(hottest, fineness.widest / fineness.step)
    terms = [(_SLOW_WEIGHT, 0.0, fineness.slowest), *_beams(u, thermal, spread, symmetric)]
    halves = [
        _half_range(np.array(terms) * (1, sign, 1), spread, math.sqrt(limit**2 + fall), fineness)
        for sign, limit in zip((-1, 1), limits, strict=True)
    ]
    (left, left_weights), (right, weights) = halves[symmetric], halves[1]
    speeds = np.concatenate([-left[::-1], right])
    return Velocities(speeds, np.concatenate([left_weights[::-1], weights]), fineness.group)


def _beams(
    u: np.ndarray, thermal: np.ndarray, spread: float, symmetric: bool
) -> list[tuple[float, float, float]]:
    """Terms (A, u, w), added until t′ is about 1/√θ or more across every Maxwellian."""
    probes = u + np.outer([-2.0, 0.0, 2.0], thermal)
    density, beams = np.full(probes.shape, 1 / spread), []
    while (lack := 1 - density.min(axis=0) * thermal).max() > _MOST_LACK:
        worst = np.argmax(np.where(lack > _MOST_LACK, lack / thermal, 0))
        width = _BEAM_WIDTH * thermal[worst]
        weight = _OVERSHOOT * _BEAM_WIDTH * lack[worst]
        if symmetric:
            weight /= 1 + width / math.hypot(width, 2 * u[worst])
        for centre in (u[worst], -u[worst])[: 1 + symmetric]:
            beams.append((weight, centre, width))
            density += weight / np.hypot(probes - centre, width)
    return beams


def _half_range(
    terms: np.ndarray, spread: float, limit: float, fineness: Fineness
) -> tuple[np.ndarray, np.ndarray]:
    weight, centre, width = terms.T[..., None]

    def mapped(v: np.ndarray) -> np.ndarray:
        rise = np.arcsinh((v - centre) / width) + np.arcsinh(centre / width)
        return v / spread + (weight * rise).sum(axis=0)

    def density(v: np.ndarray) -> np.ndarray:
        return 1 / spread + (weight / np.hypot(v - centre, width)).sum(axis=0)

    slowest, group = fineness.slowest, fineness.group
    table = slowest * np.sinh(np.linspace(0, math.asinh(3 * limit / slowest), 400))
    step = fineness.step * (1 if group == 1 else _GROUP_STEP * group)
    count = math.ceil(mapped(np.array([limit]))[0] / step)
    steps = step * (np.arange(count) + 0.5 if group == 1 else np.arange(count + 1))
    v = np.interp(steps, mapped(table), table)
    for _ in range(4):
        v -= (mapped(v) - steps) / density(v)
    if group == 1:
        return v, step / density(v)
    element, widths = gauss(group), np.diff(v)[:, None]
    return (v[:-1, None] + widths * element.nodes).ravel(), (widths * element.weights).ravel()
