"""The exact Riemann solution of the Euler equations, and shock relations, for a monatomic gas."""

import math
from typing import NamedTuple

import numpy as np

GAMMA = 5 / 3


class State(NamedTuple):
    rho: float
    u: float
    p: float

    @property
    def theta(self) -> float:
        return self.p / self.rho

    @property
    def sound(self) -> float:
        return math.sqrt(GAMMA * self.theta)


def behind_shock(upstream: State) -> State:
    """The Rankine-Hugoniot state behind a shock at rest."""
    mach_squared = (upstream.u / upstream.sound) ** 2
    compression = 4 * mach_squared / (mach_squared + 3)
    pressure = upstream.p * (5 * mach_squared - 1) / 4
    return State(upstream.rho * compression, upstream.u / compression, pressure)


def pushed_temperature(theta: float, piston: float) -> float:
    """θ behind the shock that a piston of this speed drives into gas at rest."""
    speed = 2 * piston / 3 + math.sqrt((2 * piston / 3) ** 2 + GAMMA * theta)
    return (theta + speed * piston) * (1 - piston / speed)


def _speed_change(side: State, p: float) -> float:
    """Across the shock or rarefaction that takes `side` to the pressure p."""
    if p > side.p:
        return (p - side.p) * math.sqrt(0.75 / (side.rho * (p + side.p / 4)))
    return float(3 * side.sound * ((p / side.p) ** 0.2 - 1))


def star_state(left: State, right: State) -> tuple[float, float]:
    """p* and u* between the two waves. p* is 0 where the gas parts into a vacuum."""

    def mismatch(p: float) -> float:
        return _speed_change(left, p) + _speed_change(right, p) + right.u - left.u

    # Bisection, since every run calls this and importing scipy would double its start-up.
    low, high = 0.0, max(left.p, right.p)
    while mismatch(high) < 0:
        high *= 2
    for _ in range(100):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if mismatch(middle) < 0 else (low, middle)
    return low, 0.5 * (left.u + right.u + _speed_change(right, low) - _speed_change(left, low))


def _left_wave(side: State, p: float, u: float, speeds: np.ndarray) -> np.ndarray:
    """(ρ, u, θ) left of the contact, at x/t = speeds."""
    ratio = p / side.p
    outside = np.array([[side.rho], [side.u], [side.theta]])
    if ratio > 1:
        rho = side.rho * (4 * ratio + 1) / (ratio + 4)
        shock = side.u - side.sound * math.sqrt(0.8 * ratio + 0.2)
        return np.where(speeds < shock, outside, np.array([[rho], [u], [p / rho]]))
    invariant = side.u + 3 * side.sound
    sound = np.clip((invariant - speeds) / 4, side.sound * ratio**0.2, side.sound)
    return np.array([side.rho * (sound / side.sound) ** 3, invariant - 3 * sound, sound**2 / GAMMA])


def exact_solution(left: State, right: State, speeds: np.ndarray) -> dict[str, np.ndarray]:
    """ρ, u and θ at x/t = speeds, for a jump at x = 0."""
    p, u = star_state(left, right)
    mirrored = _left_wave(right._replace(u=-right.u), p, -u, -speeds) * [[1], [-1], [1]]
    profile = np.where(speeds < u, _left_wave(left, p, u, speeds), mirrored)
    return dict(zip(("rho", "u", "theta"), profile, strict=True))
