"""Interval arithmetic: bounds on each operation of a formula, from bounds on its arguments.

Samples can miss a narrow pulse, and bounds cannot. They may be too wide, by an amount that
vanishes with the interval. All work on arrays of intervals, and NaN stands for no knowledge.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Bounds(NamedTuple):
    low: Any
    high: Any


Rule = Callable[..., Bounds]


def _spanning(*values: Any) -> Bounds:
    stacked = np.array(np.broadcast_arrays(*values), float)
    return Bounds(stacked.min(axis=0), stacked.max(axis=0))


def _unbounded_where(condition: Any, bounds: Bounds) -> Bounds:
    low = np.where(condition, -np.inf, bounds.low)
    return Bounds(low, np.where(condition, np.inf, bounds.high))


def _holds_zero(a: Bounds) -> Any:
    return (a.low <= 0) & (a.high >= 0)


def _passes(a: Bounds, place: float, period: float) -> Any:
    return np.floor((a.high - place) / period) >= np.ceil((a.low - place) / period)


def monotone(function: Callable[..., Any]) -> Rule:
    """For a function that is monotone in each argument, whatever the others are."""

    def rule(a: Bounds, b: Bounds | None = None) -> Bounds:
        if b is None:
            return _spanning(*map(function, a))
        return _spanning(*(function(first, second) for first in a for second in b))

    return rule


def _absolute(a: Bounds) -> Bounds:
    ends = monotone(np.abs)(a)
    return Bounds(np.where(_holds_zero(a), 0.0, ends.low), ends.high)


def _wave(function: Callable[..., Any], crest: float) -> Rule:
    def rule(a: Bounds) -> Bounds:
        ends = monotone(function)(a)
        low = np.where(_passes(a, crest + math.pi, math.tau), -1.0, ends.low)
        return Bounds(low, np.where(_passes(a, crest, math.tau), 1.0, ends.high))

    return rule


def _power(a: Bounds, b: Bounds) -> Bounds:
    ends = monotone(np.power)(a, b)
    touches = _holds_zero(a)
    low = np.where(touches, np.minimum(ends.low, 0.0), ends.low)
    return _unbounded_where(touches & (b.low < 0), Bounds(low, ends.high))


def _remainder(a: Bounds, b: Bounds) -> Bounds:
    """a - b floor(a/b), which lies between 0 and b."""
    turns = monotone(np.floor)(_divide(a, b))
    rest = monotone(np.subtract)(a, monotone(np.multiply)(b, turns))
    whole = _spanning(0.0, *b)
    return Bounds(np.fmax(rest.low, whole.low), np.fmin(rest.high, whole.high))


def _divide(a: Bounds, b: Bounds) -> Bounds:
    return _unbounded_where(_holds_zero(b), monotone(np.divide)(a, b))


def either(test: Bounds, yes: Bounds, no: Bounds) -> Bounds:
    always, never = (test.low > 0) | (test.high < 0), (test.low == 0) & (test.high == 0)
    ends = zip(yes, no, _spanning(*yes, *no), strict=True)
    return Bounds(*(np.where(always, y, np.where(never, n, both)) for y, n, both in ends))


# Every other operation is monotone.
RULES: dict[Callable[..., Any], Rule] = {
    np.sin: _wave(np.sin, 0.5 * math.pi),
    np.cos: _wave(np.cos, 0.0),
    np.tan: lambda a: _unbounded_where(_passes(a, 0.5 * math.pi, math.pi), monotone(np.tan)(a)),
    np.abs: _absolute,
    np.cosh: lambda a: monotone(np.cosh)(_absolute(a)),
    np.sqrt: lambda a: monotone(np.sqrt)(Bounds(np.maximum(a.low, 0.0), a.high)),
    np.power: _power,
    np.divide: _divide,
    np.mod: _remainder,
}
