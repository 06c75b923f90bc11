"""Seeded random flows, to try the default method on."""

import math
import random
from typing import Any

CELLS = 100


def random_flow(
    seed: int, ratios: tuple[float, float] = (100, 1e4), stream: float = 10
) -> dict[str, Any]:
    """A jump or a smooth start at any Kn: up to these ratios of θ and of ρ, and this u/√θ.

    One in four has a tenth to a fifth of their logarithms and speeds, so that mild flows occur too.
    """
    chance = random.Random(seed)
    strength = 0.1 + 0.1 * chance.random() if seed % 4 == 3 else 1.0
    theta, rho = (most ** (strength * chance.uniform(-1, 1)) for most in ratios)
    cold, thin = min(theta, 1), max(rho, 1)
    speeds = [stream * strength * chance.uniform(-1, 1) * chance.random() for _ in range(2)]
    left = {"rho": rho / thin, "u": speeds[0], "theta": theta / cold}
    right = {"rho": 1 / thin, "u": speeds[1], "theta": 1 / cold}
    if chance.random() < 0.5:
        initial: list[dict[str, Any]] = [left, right | {"x": [0, 1]}]
    else:
        share = chance.choice(["(1 + tanh(8*x))/2", "exp(-(5*x)^2)"])
        blended = {
            key: f"{left[key]}*{right[key] / left[key]}^({share})" for key in ("rho", "theta")
        }
        initial = [blended | {"u": f"{speeds[0]} + {speeds[1] - speeds[0]}*{share}"}]
    gas: dict[str, Any] = {"kn": math.inf if seed % 10 == 0 else 10 ** chance.uniform(-6, 1)}
    if chance.random() < 0.5:
        gas |= {"collision": "shakhov", "omega": chance.uniform(0.5, 1)}
    fastest = max(abs(side["u"]) + 3 * math.sqrt(side["theta"]) for side in (left, right))
    return {
        "domain": {"x": [-1, 1], "cells": CELLS},
        "gas": gas,
        "initial": initial,
        "time": {"end": 0.6 / fastest},
    }
