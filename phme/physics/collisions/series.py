"""Hermite coefficients of the collision targets, beyond the Maxwellian, in peculiar velocities.

A target holds a part of the heat flux, or is a Gaussian that holds a part of the stress. For a
molecular gas, either has a temperature between θ and θ_eq.
"""

from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.vector import Vec, splat
from phme.physics.conservation import Gas
from phme.physics.shear import Reduced

MOST_STRAIN = 0.95  # keeps the temperature of a Gaussian along x positive


class Stress(NamedTuple):
    """Without its trace. The same form serves for a difference of temperature tensors."""

    xx: Vec
    xy: Vec
    anisotropy: Vec  # ½(yy - zz)


@kernel
def heat_flux_coefficient(k: int, x: Vec, y: Vec, gas: Gas) -> Reduced[Vec]:
    """Shakhov's term for q = 5x and q_y = 5y.

    g₃ = x,  h₁ = 2x,  h₃ = θx;  j₂ = y,  r₀ = 4y,  r₂ = 2θy;  e₃ = e_rot x.
    """
    zero, theta = splat(0.0), gas.theta
    return Reduced(
        x if k == 3 else zero,
        2.0 * x if k == 1 else theta * x if k == 3 else zero,
        y if k == 2 else zero,
        zero,
        4.0 * y if k == 0 else 2.0 * theta * y if k == 2 else zero,
        gas.e_rot * x if k == 3 else zero,
    )


@kernel
def stress_coefficient(k: int, stress: Stress, gas: Gas) -> Reduced[Vec]:
    """The linear term of a Gaussian with this stress.

    g₂ = σ/2,  h₀ = -σ/2,  h₂ = θσ/2;  j₁ = σ_xy,  a₀ = anisotropy,  r₁ = 2θσ_xy;  e₂ = e_rot σ/2.
    """
    zero, half = splat(0.0), 0.5 * stress.xx
    if k == 0:
        return Reduced(zero, -half, zero, stress.anisotropy, zero, zero)
    if k == 1:
        return Reduced(zero, zero, stress.xy, zero, 2.0 * gas.theta * stress.xy, zero)
    g = half if k == 2 else zero
    return Reduced(g, gas.theta * g, zero, zero, zero, gas.e_rot * g)


@kernel
def square_coefficient(k: int, weight: Vec, warmer: Vec, skew: Stress, gas: Gas) -> Reduced[Vec]:
    """The quadratic term of a Gaussian of density `weight` and temperature T = θ + λ.

    Here λ = warmer + skew. The whole Gaussian has g_k = e_k(λ_xx), j_k = λ_xy g_{k-1}, and
    h_k = ½(T_yy + T_zz) g_k + ½λ_xy² g_{k-2}.
    """
    zero, along, across = splat(0.0), warmer + skew.xx, warmer - 0.5 * skew.xx
    g2, tilt = 0.5 * weight * along, 0.5 * weight * skew.xy * skew.xy
    if k == 1:
        return Reduced(
            zero, zero, zero, zero, weight * skew.xy * (2.0 * across + skew.anisotropy), zero
        )
    if k == 2:
        return Reduced(
            zero, across * g2 + tilt, zero, skew.anisotropy * g2 + tilt, zero, -1.5 * warmer * g2
        )
    j = skew.xy * g2 if k == 3 else zero
    g = 0.25 * along * g2 if k == 4 else zero
    return Reduced(g, gas.theta * g, j, zero, 2.0 * gas.theta * j, gas.e_rot * g)
