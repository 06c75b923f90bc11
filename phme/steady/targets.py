"""The collision targets. Each function is a Gaussian N in v, times a cubic in c = (v - u)/√T_xx.

These give the cubics' coefficients, node by node, as seen by one who moves with uy.
"""

import numpy as np

from phme.physics.shear import Reduced

Fields = dict[str, np.ndarray]


def shakhov(gas: Fields, heat_rate: float, schmidt: float) -> Reduced[np.ndarray]:
    """With θ that of the target, and x, y and z the parts that it holds of the three skews:

    g = N (1 + x c (c² - 3)),  h = θ N (1 + x c (c² - 1)),
    j = y √θ N (c² - 1),  r = 2y θ^(3/2) N (c² + 1),  e = e_rot g + z θ c N.
    """
    theta, share = gas["target_theta"], 0.2 * (1 - heat_rate)
    x, y, zero = share * gas["skew"], share * gas["skew_y"] * np.sqrt(theta), 0 * theta
    g, e = np.array([zero + 1, -3 * x, zero, x]), np.array([zero, zero, zero, zero])
    if "e_rot" in gas:
        e = gas["e_rot"] * g
        e[1] += (1 - schmidt) * gas["skew_rot"] * theta
    return Reduced(
        g=g,
        h=np.array([theta, -theta * x, zero, theta * x]),
        j=np.array([-y, zero, y, zero]),
        a=np.array([zero, zero, zero, zero]),
        r=np.array([2 * theta * y, zero, 2 * theta * y, zero]),
        e=e,
    )


def ellipsoidal(gas: Fields, prandtl: float) -> Reduced[np.ndarray]:
    """At a given c, v₂ is Gaussian, with the mean b c and the variance T_yy - b².

    Here b = T_xy/√T_xx, and T holds 1 - 1/Pr of the stress.
    """
    held, zero = (1 - 1 / prandtl) * gas["theta"], 0 * gas["theta"]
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
