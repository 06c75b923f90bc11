"""Shakhov's model: the target is a Maxwellian, skewed to hold a part of the heat flux.

A target gives its value at one velocity for the kernels, and its polynomials for the steady solver.
Its Hermite coefficients follow from what it holds (`series.py`).
"""

import math

import numpy as np

from phme.jit.marks import kernel
from phme.jit.vector import Vec, splat
from phme.physics.collisions.model import Relaxation
from phme.physics.conservation import Fluxes, Gas
from phme.physics.shear import Reduced
from phme.physics.species import Rates

PRANDTL = 0.0, math.inf
HOLDS_STRESS = False


def relaxation(prandtl: float, capacity: float) -> Relaxation:
    """With a and b the rates of the two heat fluxes, (5 + d)/(2 Pr) = 5/(2a) + d/(2b).

    a is 2/3, as in a monatomic gas, as long as that leaves b at most 1.
    """
    conduction, translational = (2.5 + capacity) / prandtl, 2.5 / (2 / 3)
    if not capacity or prandtl >= 1:
        return Relaxation("shakhov", 1.0, 1.0, prandtl, prandtl)
    if conduction - translational >= capacity:
        return Relaxation("shakhov", 1.0, 1.0, 2 / 3, capacity / (conduction - translational))
    return Relaxation("shakhov", 1.0, 1.0, 2.5 / (conduction - capacity), 1.0)


@kernel
def at_velocity(c: Vec, gaussian: Vec, along: Vec, gas: Gas, held: Fluxes) -> Reduced[Vec]:
    """With s = c²/θ, N the Maxwellian in v, x = q/(5ρθ²) and y = q_y/(5ρθ):

    g = N (1 + x c (s - 3)),  h = θ N (1 + x c (s - 1)),  j = y N (s - 1),  r = 2θ y N (s + 1),
    e = e_rot g + q_rot c N/(ρθ).
    """
    cold = 1.0 / along
    weight = 0.2 * cold / gas.rho
    x, y = held.q * weight * cold, held.q_y * weight
    s, skew = c * c * cold, x * c * gaussian
    g = gaussian + skew * (s - 3.0)
    h = gas.theta * (g + 2.0 * skew)
    j, r = y * gaussian * (s - 1.0), 2.0 * gas.theta * y * gaussian * (s + 1.0)
    return Reduced(g, h, j, splat(0.0), r, gas.e_rot * g + 5.0 * weight * held.q_rot * c * gaussian)


def polynomials(gas: dict[str, np.ndarray], rates: Rates) -> Reduced[np.ndarray]:
    """In c = (v - u)/√θ, with x, y and z the parts that the target holds of the three skews:

    g = N (1 + x c (c² - 3)),  h = θ N (1 + x c (c² - 1)),
    j = y √θ N (c² - 1),  r = 2y θ^(3/2) N (c² + 1),  e = e_rot g + z θ c N.
    """
    theta, share = gas["target_theta"], 0.2 * (1 - rates.heat)
    x, y, zero = share * gas["skew"], share * gas["skew_y"] * np.sqrt(theta), 0 * theta
    g, e = np.array([zero + 1, -3 * x, zero, x]), np.array([zero, zero, zero, zero])
    if "e_rot" in gas:
        e = gas["e_rot"] * g
        e[1] += (1 - rates.rotational_heat) * gas["skew_rot"] * theta
    return Reduced(
        g=g,
        h=np.array([theta, -theta * x, zero, theta * x]),
        j=np.array([-y, zero, y, zero]),
        a=np.array([zero, zero, zero, zero]),
        r=np.array([2 * theta * y, zero, 2 * theta * y, zero]),
        e=e,
    )
