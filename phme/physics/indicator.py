"""The realizability indicator: how far the eigenvalues λ of the moment matrix are from 1."""

import math
from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.vector import Mask, Vec, sqrt

_ROOT_TWO_THIRDS = math.sqrt(2 / 3)


class Departure(NamedTuple):
    """The matrix minus the identity. Without shear it is [[s, b], [b, c]], and -s/2 twice."""

    s: Vec
    b: Vec
    c: Vec


class ShearDeparture(NamedTuple):
    """The entries that shear adds: σ_xy/p, (p_yy - p_zz)/2p, and b for q_y."""

    s_xy: Vec
    anisotropy: Vec
    b_y: Vec


@kernel
def scaled_heat_flux(q: Vec, rho: Vec, theta: Vec) -> Vec:
    return _ROOT_TWO_THIRDS * q * sqrt(theta) * (1.0 / (rho * theta * theta))


@kernel
def departure(rho: Vec, theta: Vec, g2: Vec, g4: Vec, h2: Vec, q: Vec) -> Departure:
    """s = σ/p,  b = √(2/3) q/(p√θ),  c = (4 g₄ + (4/3)(h₂ - θ g₂))/(pθ)."""
    inverse = 1.0 / (rho * theta * theta)
    c = (4.0 * g4 + (4 / 3) * (h2 - theta * g2)) * inverse
    return Departure(2.0 * g2 * theta * inverse, scaled_heat_flux(q, rho, theta), c)


@kernel
def within(d: Departure, eps: float) -> Mask:
    """max|λ - 1| = max(|s + c|/2 + √((s - c)²/4 + b²), |s|/2) ≤ eps, without the root."""
    room = eps - 0.5 * abs(d.s + d.c)
    gap = 0.5 * (d.s - d.c)
    return (room >= 0.0) & (gap * gap + d.b * d.b <= room * room) & (abs(d.s) <= 2.0 * eps)


@kernel
def within_sheared(d: Departure, y: ShearDeparture, eps: float) -> Mask:
    """max|λ - 1| ≤ eps when eps·I + D and eps·I - D are both positive definite."""
    s_zz = -0.5 * d.s - y.anisotropy
    return _definite(d, y, eps, 1.0) & _definite(d, y, eps, -1.0) & (abs(s_zz) <= eps)


@kernel
def _definite(d: Departure, y: ShearDeparture, eps: float, sign: float) -> Mask:
    """Sylvester's criterion on the block that couples v₁, v₂ and the energy."""
    xx = eps + sign * d.s
    yy = eps + sign * (y.anisotropy - 0.5 * d.s)
    minor = xx * yy - y.s_xy * y.s_xy
    coupling = xx * y.b_y * y.b_y + yy * d.b * d.b - 2.0 * sign * y.s_xy * d.b * y.b_y
    return (xx > 0.0) & (minor > 0.0) & (minor * (eps + sign * d.c) >= coupling)
