"""`Vec` and `Mask`: LANES doubles or truth values, one per cell, that are used like a single one.

These classes say what each operation means, and the checked mode runs them. `lowering/vectors.py`
gives each its machine instructions.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from phme.jit.target import LANES


class Mask:
    __slots__ = ("lanes",)

    def __init__(self, lanes: np.ndarray) -> None:
        self.lanes = lanes

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(self.lanes & other.lanes)

    def __or__(self, other: "Mask") -> "Mask":
        return Mask(self.lanes | other.lanes)

    def __invert__(self) -> "Mask":
        return Mask(~self.lanes)

    def __bool__(self) -> bool:
        raise TypeError("a Mask has a truth value for each lane; use any_lane or where")

    def __repr__(self) -> str:
        return f"Mask({self.lanes.astype(int)})"


Number: TypeAlias = "Vec | float"


def lanes_of(value: Number) -> Any:
    return value.lanes if isinstance(value, Vec) else np.full(LANES, value, float)


def _arithmetic(function: np.ufunc) -> tuple[Callable[["Vec", Number], "Vec"], ...]:
    """The operator, and the same with the vector on the right."""
    return (
        lambda self, other: Vec(function(self.lanes, getattr(other, "lanes", other))),
        lambda self, other: Vec(function(other, self.lanes)),
    )


def _comparison(function: np.ufunc) -> Callable[["Vec", Number], Mask]:
    return lambda self, other: Mask(function(self.lanes, getattr(other, "lanes", other)))


class Vec:
    __slots__ = ("lanes",)
    __array_ufunc__ = None  # so that a numpy number on the left leaves the operation to us

    def __init__(self, lanes: np.ndarray) -> None:
        self.lanes = lanes

    __add__, __radd__ = _arithmetic(np.add)
    __sub__, __rsub__ = _arithmetic(np.subtract)
    __mul__, __rmul__ = _arithmetic(np.multiply)
    __truediv__, __rtruediv__ = _arithmetic(np.divide)
    __lt__ = _comparison(np.less)
    __le__ = _comparison(np.less_equal)
    __gt__ = _comparison(np.greater)
    __ge__ = _comparison(np.greater_equal)

    def __eq__(self, other: Number) -> Mask:  # type: ignore[override]
        return Mask(self.lanes == lanes_of(other))

    def __ne__(self, other: Number) -> Mask:  # type: ignore[override]
        return (self < other) | (self > other)

    def __neg__(self) -> "Vec":
        return Vec(-self.lanes)

    def __abs__(self) -> "Vec":
        return Vec(np.abs(self.lanes))

    def __repr__(self) -> str:
        return f"Vec({self.lanes})"


def splat(value: Number) -> Vec:
    """A number in every lane."""
    return Vec(lanes_of(value))


def lane_numbers() -> Vec:
    return Vec(np.arange(LANES, dtype=float))


def no_lanes() -> Mask:
    return Mask(np.zeros(LANES, bool))


def where(condition: Mask, if_true: Number, if_false: Number) -> Vec:
    return Vec(np.where(condition.lanes, lanes_of(if_true), lanes_of(if_false)))


def minimum(a: Number, b: Number) -> Vec:
    """A NaN in the second argument survives."""
    return where(splat(a) < b, a, b)


def maximum(a: Number, b: Number) -> Vec:
    """A NaN in the second argument survives."""
    return where(splat(a) > b, a, b)


def sqrt(value: Vec) -> Vec:
    return Vec(np.sqrt(value.lanes))


def in_lane(value: Vec, lane: int) -> float:
    return value.lanes[checked_index(lane, 0, LANES, "lane")]


def holds_in_lane(condition: Mask, lane: int) -> bool:
    return bool(condition.lanes[checked_index(lane, 0, LANES, "lane")])


def any_lane(condition: Mask) -> bool:
    return bool(condition.lanes.any())


def lane_sum(value: Vec) -> float:
    """By halves: the upper half of the lanes is added to the lower, until one is left."""
    lanes = value.lanes
    while half := len(lanes) // 2:
        lanes = lanes[:half] + lanes[half:]
    return lanes[0]


def lane_max(value: Vec) -> float:
    return value.lanes.max()


def shift_bits(value: Vec, places: int) -> Vec:
    """The bits of each double, moved left (places > 0) or right, read as a double again."""
    bits, count = value.lanes.view(np.uint64), np.uint64(abs(places))
    return Vec((bits << count if places > 0 else bits >> count).view(float))


def or_bits(a: Number, b: Number) -> Vec:
    return Vec((lanes_of(a).view(np.uint64) | lanes_of(b).view(np.uint64)).view(float))


def checked_index(index: int, first: int, stop: int, what: str) -> int:
    if not first <= index < stop:
        raise IndexError(f"{what} {index} is outside {first} to {stop - 1}")
    return index
