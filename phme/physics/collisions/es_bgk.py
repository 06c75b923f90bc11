"""Holway's ellipsoidal model: the target is a Gaussian that holds a part of the stress."""

import numpy as np

from phme.jit.marks import kernel
from phme.jit.vector import Vec, splat
from phme.physics.collisions.model import Relaxation
from phme.physics.conservation import Fluxes, Gas
from phme.physics.shear import Reduced
from phme.physics.species import Rates
from phme.physics.system import system

PRANDTL = 0.66, 1.0  # below 2/3, the Gaussian's temperature can turn negative
HOLDS_STRESS = True


def relaxation(prandtl: float, capacity: float) -> Relaxation:
    """At Pr = 1 this is BGK, whose kernels are quicker."""
    return Relaxation("shakhov" if prandtl == 1 else "es-bgk", prandtl, 1.0, prandtl, prandtl)


@kernel
def at_velocity(c: Vec, g: Vec, along: Vec, gas: Gas, held: Fluxes) -> Reduced[Vec]:
    """At a given c, v₂ is Gaussian, with the mean c T_xy/T_xx and variance T_yy - T_xy²/T_xx."""
    across, zero = 1.5 * gas.theta - 0.5 * along, splat(0.0)  # ½(T_yy + T_zz)
    if not system.shear:
        return Reduced(g, across * g, zero, zero, zero, gas.e_rot * g)
    tilt, anisotropy = held.sigma_xy / (gas.rho * along), held.anisotropy / gas.rho
    mean, explained = tilt * c, tilt * tilt * along
    gained = 0.5 * (mean * mean - explained)
    r = mean * (2.0 * across + anisotropy + gained - explained)
    return Reduced(
        g, (across + gained) * g, mean * g, (anisotropy + gained) * g, r * g, gas.e_rot * g
    )


def polynomials(gas: dict[str, np.ndarray], rates: Rates) -> Reduced[np.ndarray]:
    """The same in c = (v - u)/√T_xx, with b = T_xy/√T_xx."""
    held, zero = (1 - rates.stress) * gas["theta"], 0 * gas["theta"]
    across = 1.5 * gas["target_theta"] - 0.5 * gas["along"]  # ½(T_yy + T_zz)
    b, anisotropy = held * gas["strain_xy"] / np.sqrt(gas["along"]), held * gas["strain_yz"]
    half = 0.5 * b * b
    return Reduced(
        g=np.array([zero + 1, zero, zero, zero]),
        h=np.array([across - half, zero, half, zero]),
        j=np.array([zero, b, zero, zero]),
        a=np.array([anisotropy - half, zero, half, zero]),
        r=np.array([zero, b * (2 * across + anisotropy - 3 * half), zero, b * half]),
        e=np.array([gas.get("e_rot", zero), zero, zero, zero]),
    )
