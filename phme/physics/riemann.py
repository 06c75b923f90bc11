"""The exact Riemann solution of the Euler equations, and shock relations, for an ideal gas."""

import math
from typing import NamedTuple

import numpy as np

GAMMA = 5 / 3  # of a monatomic gas


class State(NamedTuple):
    rho: float
    u: float
    p: float
    gamma: float = GAMMA

    @property
    def theta(self) -> float:
        return self.p / self.rho

    @property
    def sound(self) -> float:
        return math.sqrt(self.gamma * self.theta)


def _freedom(gas: State) -> float:
    """The degrees of freedom, 2/(γ - 1), without the round-off of 5/3."""
    return round(2 / (gas.gamma - 1), 12)


def behind_shock(upstream: State) -> State:
    """The Rankine-Hugoniot state behind a shock at rest."""
    mach_squared, gamma = (upstream.u / upstream.sound) ** 2, upstream.gamma
    wide = _freedom(upstream) + 1  # (γ + 1)/(γ - 1)
    compression = wide * mach_squared / (mach_squared + _freedom(upstream))
    pressure = upstream.p * ((wide + 1) * mach_squared - 1) / wide
    return State(upstream.rho * compression, upstream.u / compression, pressure, gamma)


def pushed_temperature(theta: float, piston: float) -> float:
    """θ behind the shock that a piston of this speed drives into monatomic gas at rest."""
    speed = 2 * piston / 3 + math.sqrt((2 * piston / 3) ** 2 + GAMMA * theta)
    return (theta + speed * piston) * (1 - piston / speed)


def _speed_change(side: State, p: float) -> float:
    """Across the shock or rarefaction that takes `side` to the pressure p."""
    n = _freedom(side)
    if p > side.p:
        return (p - side.p) * math.sqrt(n / (n + 1) / (side.rho * (p + side.p / (n + 1))))
    return float(n * side.sound * ((p / side.p) ** (1 / (n + 2)) - 1))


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
    ratio, n = p / side.p, _freedom(side)
    outside = np.array([[side.rho], [side.u], [side.theta]])
    if ratio > 1:
        rho = side.rho * ((n + 1) * ratio + 1) / (ratio + n + 1)
        shock = side.u - side.sound * math.sqrt(((n + 1) * ratio + 1) / (n + 2))
        return np.where(speeds < shock, outside, np.array([[rho], [u], [p / rho]]))
    invariant = side.u + n * side.sound
    sound = np.clip((invariant - speeds) / (n + 1), side.sound * ratio ** (1 / (n + 2)), side.sound)
    return np.array(
        [side.rho * (sound / side.sound) ** n, invariant - n * sound, sound**2 / side.gamma]
    )


def exact_solution(left: State, right: State, speeds: np.ndarray) -> dict[str, np.ndarray]:
    """ρ, u and θ at x/t = speeds, for a jump at x = 0."""
    p, u = star_state(left, right)
    mirrored = _left_wave(right._replace(u=-right.u), p, -u, -speeds) * [[1], [-1], [1]]
    profile = np.where(speeds < u, _left_wave(left, p, u, speeds), mirrored)
    return dict(zip(("rho", "u", "theta"), profile, strict=True))
