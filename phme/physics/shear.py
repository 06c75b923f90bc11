"""The reduced distributions at one velocity or index, and a shift of the tangential velocity."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from phme.jit.marks import kernel
from phme.jit.vector import Vec
from phme.physics.system import system

Values = TypeVar("Values", Vec, np.ndarray)


class Reduced(NamedTuple, Generic[Values]):
    """A value of each function in `system.FUNCTIONS`, carried or not."""

    g: Values
    h: Values
    j: Values
    a: Values
    r: Values
    e: Values


@kernel
def carried(values: Reduced[Vec], function: int) -> Vec:
    """The value of the function that has this place in a cell."""
    return values[system.kinds[function]]


@kernel
def added(f: Reduced[Vec], w: Vec, other: Reduced[Vec]) -> Reduced[Vec]:
    """f + w · other"""
    g, h, j, a, r, e = other
    return Reduced(f.g + w * g, f.h + w * h, f.j + w * j, f.a + w * a, f.r + w * r, f.e + w * e)


@kernel
def boosted(f: Reduced[Values], d: Values) -> Reduced[Values]:
    """The distributions after d is added to every particle's v₂."""
    energy = d * (f.j + 0.5 * d * f.g)
    r = f.r + d * (2.0 * f.h + f.a + d * (1.5 * f.j + 0.5 * d * f.g))
    return Reduced(f.g, f.h + energy, f.j + d * f.g, f.a + energy, r, f.e)


@kernel
def maxwellian(g: Values, theta: Values, uy: Values, e_rot: Values) -> Reduced[Values]:
    """The distributions of a gas that is in equilibrium but for v, with `e_rot` as in `Gas`."""
    zero = 0.0 * g
    return boosted(Reduced(g, theta * g, zero, zero, zero, e_rot * g), uy)
