"""Variable-hard-sphere data of the named gases, and the units of a case."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from phme.physics.riemann import GAMMA

BOLTZMANN = 1.380649e-23
AVOGADRO = 6.02214076e23
VHS_TEMPERATURE = 273.15
DENSEST_MATTER = 3e4  # kg/m³; osmium has 22,600


class Species(NamedTuple):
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
SPECIES = {
    "helium": Species(6.65e-27, 1.865e-5, 0.66),
    "neon": Species(33.5e-27, 2.975e-5, 0.66),
    "argon": Species(66.3e-27, 2.117e-5, 0.81),
    "krypton": Species(139.1e-27, 2.328e-5, 0.80),
    "xenon": Species(218.0e-27, 2.107e-5, 0.85),
    "nitrogen": Species(46.5e-27, 1.656e-5, 0.74, 1.4, 0.718, 1100),
    "oxygen": Species(53.12e-27, 1.914e-5, 0.77, 1.4, 0.720, 750),
    "air": Species(48.1e-27, 1.719e-5, 0.77, 1.4, 0.710, 1000),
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

# Each kind of quantity: its powers of the length, density and speed scales, and its SI unit.
_DIMENSIONS = {
    "length": (1, 0, 0, "m"),
    "time": (1, 0, -1, "s"),
    "density": (0, 1, 0, "kg m-3"),
    "speed": (0, 0, 1, "m s-1"),
    "temperature": (0, 0, 2, "K"),
    "pressure": (0, 1, 2, "Pa"),
    "energy_flux": (0, 1, 3, "W m-2"),
    "mass_flux": (0, 1, 1, "kg m-2 s-1"),
    "flow_rate": (1, 1, 1, "kg m-1 s-1"),
    "acceleration": (-1, 0, 2, "m s-2"),
    "number": (0, 0, 0, "1"),
}


@dataclass(frozen=True)
class Units:
    """What one scaled unit is in the case's own. Without a real gas, all are 1."""

    length: float = 1.0
    density: float = 1.0
    temperature: float = 1.0
    gas_constant: float = 1.0
    si: bool = False

    def of(self, quantity: str) -> float:
        if quantity == "temperature":
            return self.temperature
        lengths, densities, speeds, _ = _DIMENSIONS[quantity]
        speed = math.sqrt(self.gas_constant * self.temperature)
        return float(self.length**lengths * self.density**densities * speed**speeds)

    def symbol(self, quantity: str) -> str:
        return _DIMENSIONS[quantity][3] if self.si else "1"
