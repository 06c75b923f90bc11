"""Half of an exact Riemann solution: the shock or rarefaction that runs into a gas along +v.

These kernels take single numbers, as they serve the two ends of the domain alone.
"""

import math
from typing import NamedTuple

from phme.jit.marks import kernel
from phme.physics.scalars import exp_of, expm1_of, log_of


class Stream(NamedTuple):
    rho: float
    v: float
    theta: float


@kernel
def reversed_stream(gas: Stream) -> Stream:
    return Stream(gas.rho, -gas.v, gas.theta)


@kernel
def behind_wave(gas: Stream, rise: float, gamma: float) -> Stream:
    """The gas after the wave has multiplied its pressure by r = e^rise.

    A shock adds (r - 1) √(2θ/((γ + 1) r + γ - 1)) to v. A rarefaction keeps v - 2c/(γ - 1).
    """
    ratio = exp_of(rise)
    if rise > 0.0:
        stiffness = (gamma + 1.0) * ratio + (gamma - 1.0)
        compression = stiffness / ((gamma - 1.0) * ratio + (gamma + 1.0))
        push = expm1_of(rise) * math.sqrt(2.0 * gas.theta / stiffness)
        return Stream(gas.rho * compression, gas.v + push, gas.theta * ratio / compression)
    change = expm1_of(rise * (gamma - 1.0) / (2.0 * gamma))  # of the speed of sound
    cooling = (1.0 + change) * (1.0 + change)
    push = change * 2.0 * math.sqrt(gamma * gas.theta) / (gamma - 1.0)
    return Stream(gas.rho * ratio / cooling, gas.v + push, gas.theta * cooling)


@kernel
def left_at_origin(gas: Stream, rise: float, gamma: float) -> Stream:
    """The gas at the place where that wave began. A fast stream sweeps the wave back past it."""
    sound = math.sqrt(gamma * gas.theta)
    behind = behind_wave(gas, rise, gamma)
    if rise > 0.0:
        mach = math.sqrt(1.0 + expm1_of(rise) * (gamma + 1.0) / (2.0 * gamma))
        return behind if gas.v + mach * sound > 0.0 else gas
    if gas.v + sound <= 0.0:
        return gas
    if behind.v + math.sqrt(gamma * behind.theta) >= 0.0:
        return behind
    return _sonic(gas, sound, gamma)


@kernel
def _sonic(gas: Stream, sound: float, gamma: float) -> Stream:
    """Inside the rarefaction, where v = -c."""
    slowed = (2.0 * sound - (gamma - 1.0) * gas.v) / (gamma + 1.0)
    return behind_wave(gas, log_of(slowed / sound) * 2.0 * gamma / (gamma - 1.0), gamma)
