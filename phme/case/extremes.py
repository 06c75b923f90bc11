"""The bounds of the states that a case gives."""

import math

import numpy as np

from phme.case.problem import Profile
from phme.physics.riemann import State


class Extremes:
    """The least and largest value of each quantity, and the states of extreme pressure."""

    def __init__(self) -> None:
        self.low: dict[str, float] = {}
        self.high: dict[str, float] = {}
        self.states: list[State] = []
        # The largest fall and rise of u from any place to one further right, and its range so far.
        self.closing = self.opening = 0.0
        self._passed = math.inf, -math.inf

    def add_in_order(self, u: np.ndarray) -> None:
        least = np.minimum(np.minimum.accumulate(u), self._passed[0])
        most = np.maximum(np.maximum.accumulate(u), self._passed[1])
        self.closing = max(self.closing, float((most - u).max()))
        self.opening = max(self.opening, float((u - least).max()))
        self._passed = least[-1], most[-1]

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
