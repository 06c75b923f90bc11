"""The five reduced distributions, as integrals of f over the transverse velocities v₂ and v₃.

    g = ∫ f     h = ∫ ½(v₂² + v₃²) f     j = ∫ v₂ f
    a = ∫ ½(v₂² - v₃²) f                 r = ∫ v₂ ½(v₂² + v₃²) f

Without shear only g and h exist. r carries the tangential heat flux, and a closes the set under
a shift of v₂.
"""

from typing import NamedTuple

from phme.jit.marks import Vec, kernel


class Reduced(NamedTuple):
    g: Vec
    h: Vec
    j: Vec
    a: Vec
    r: Vec


@kernel
def function_count(shear: object) -> int:
    if shear is None:
        return 2
    return 5


@kernel
def boosted(f: Reduced, d: Vec) -> Reduced:
    """The distributions after d is added to every particle's v₂."""
    energy = d * (f.j + 0.5 * d * f.g)
    r = f.r + d * (2.0 * f.h + f.a + d * (1.5 * f.j + 0.5 * d * f.g))
    return Reduced(f.g, f.h + energy, f.j + d * f.g, f.a + energy, r)


@kernel
def maxwellian(g: Vec, theta: Vec, uy: Vec) -> Reduced:
    """The distributions of a gas whose transverse velocities are in equilibrium."""
    zero = 0.0 * g
    return boosted(Reduced(g, theta * g, zero, zero, zero), uy)
