"""Variable-hard-sphere data of the named gases."""

import math
from typing import NamedTuple

from phme.physics.riemann import GAMMA

BOLTZMANN = 1.380649e-23
AVOGADRO = 6.02214076e23
VHS_TEMPERATURE = 273.15
DENSEST_MATTER = 3e4  # kg/m³; osmium has 22,600


class NamedGas(NamedTuple):
    mass: float  # of a molecule, kg
    viscosity: float  # at VHS_TEMPERATURE, Pa s
    omega: float
    gamma: float = GAMMA
    prandtl: float = 2 / 3
    vibration: float = math.inf  # K, from which it adds about a fifth to the heat capacity


def vhs_factor(omega: float) -> float:
    return 15 / ((5 - 2 * omega) * (7 - 2 * omega))


# G. A. Bird, Molecular Gas Dynamics and the Direct Simulation of Gas Flows (1994), appendix A.
# docs/gases.md gives the sources of the rest.
NAMED_GASES = {
    "helium": NamedGas(6.65e-27, 1.865e-5, 0.66),
    "neon": NamedGas(33.5e-27, 2.975e-5, 0.66),
    "argon": NamedGas(66.3e-27, 2.117e-5, 0.81),
    "krypton": NamedGas(139.1e-27, 2.328e-5, 0.80),
    "xenon": NamedGas(218.0e-27, 2.107e-5, 0.85),
    "nitrogen": NamedGas(46.5e-27, 1.656e-5, 0.74, 1.4, 0.718, 1100),
    "oxygen": NamedGas(53.12e-27, 1.914e-5, 0.77, 1.4, 0.720, 750),
    "air": NamedGas(48.1e-27, 1.719e-5, 0.77, 1.4, 0.710, 1000),
}

OTHER_NAMES = {
    "n2": "nitrogen",
    "o2": "oxygen",
    "he": "helium",
    "ne": "neon",
    "ar": "argon",
    "kr": "krypton",
    "xe": "xenon",
}
COLLISION_NUMBER = 3.17  # what DSMC's usual 5 amounts to
