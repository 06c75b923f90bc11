"""Cases for the tests of `method: steady`. δ = 1/(√2 Kn), in a gap of 1 at ρ = θ = 1."""

import math

from helpers import solve


def wall(**values):
    return {"type": "wall", **values}


def reservoir(**values):
    return {"type": "reservoir", **values}


def gap(delta, left, right, collision="bgk", omega=1, cells=50, **more):
    kn = delta if isinstance(delta, str) else 1 / (math.sqrt(2) * delta) if delta else math.inf
    return {
        "domain": {"x": [0, 1], "cells": cells},
        "gas": {"kn": kn, "collision": collision, "omega": omega},
        "method": {"name": "steady"},
        "initial": [{"rho": 1, "theta": 1}],
        "boundaries": {"left": left, "right": right},
        **more,
    }


def shock(mach, omega=0.72, reach=60, collision="shakhov", cells=200):
    """Lengths are in upstream mean free paths."""
    return {
        "domain": {"x": [-reach, reach], "cells": cells},
        "gas": {"kn": 5 * math.sqrt(2 * math.pi) / 16, "collision": collision, "omega": omega},
        "method": {"name": "steady"},
        "shock": {"mach": mach},
    }


def left_loads(case, overrides=None):
    summary = solve(case, "out", overrides).summary
    return summary["walls"]["left"] | {"estimated_error": summary["estimated_error"]}
