"""The further functions of a cell: ∫ f cos(κ·v⊥) dv⊥ and ∫ f sin(κ·v⊥) dv⊥ at a few waves κ.

Like g and h, they are integrals of f, and fly freely. They tell the Boltzmann operator what shape f
has across the flow. f is even in v₃, and without shear it is round, so that the sines vanish.
"""

from typing import NamedTuple

import numpy as np

from phme.jit.marks import kernel
from phme.physics.shear import Reduced, Values, boosted


class Wave(NamedTuple):
    square: float  # κ²
    along_y: float  # κ_y


def waves_in(numbers: tuple[float, ...]) -> list[Wave]:
    """From the flat form, in which a layout has them."""
    return [Wave(*pair) for pair in zip(numbers[::2], numbers[1::2], strict=True)]


def names_of(waves: list[Wave], shear: bool) -> tuple[str, ...]:
    parts = ("cos", "sin") if shear else ("cos",)
    return tuple(f"{part}_{n + 1}" for n in range(len(waves)) for part in parts)


@kernel
def round_part(g: Values, h: Values, theta: Values, square: float) -> Values:
    return g - (0.5 * square) * (h - theta * g)


@kernel
def smoothest(
    f: Reduced[Values], theta: Values, uy: Values, square: float, along_y: float
) -> tuple[Values, Values]:
    """The cosine and the sine about uy, over exp(-κ²θ/2), of the smoothest shape with these values.

    That is the Gaussian of θ and uy times a polynomial, as Shakhov's target is at each v.
    """
    own = boosted(f, -uy)
    even = round_part(own.g, own.h, theta, square) - (along_y * along_y - 0.5 * square) * own.a
    return even, along_y * (own.j - (0.25 * square) * (own.r - 2.0 * theta * own.j))


@kernel
def turned(even: Values, odd: Values, cosine: Values, sine: Values) -> tuple[Values, Values]:
    """After a shift of v₂ by d, given the cosine and the sine of κ_y d."""
    return cosine * even - sine * odd, sine * even + cosine * odd


def smoothest_values(
    f: Reduced[np.ndarray], theta: np.ndarray, uy: np.ndarray, waves: list[Wave], shear: bool
) -> np.ndarray:
    """Of all further functions, along a new last axis."""
    values = np.zeros((*f.g.shape, len(waves), 2))
    for n, (square, along_y) in enumerate(waves):
        size, (even, odd) = np.exp(-0.5 * square * theta), smoothest(f, theta, uy, square, along_y)
        phase = size * np.cos(along_y * uy), size * np.sin(along_y * uy)
        values[..., n, 0], values[..., n, 1] = turned(even, odd, *phase)
    return values[..., : 1 + shear].reshape(*f.g.shape, len(waves) * (1 + shear))
