"""A gas and its collision model. Every solver takes its rates from here.

τ = μ/p is the time in which a stress decays. With μ ∝ θ^ω, it is Kn θ^(ω-1)/ρ.
"""

from typing import Any

import numpy as np

from phme.jit.elementary import exp, log
from phme.jit.marks import kernel
from phme.jit.record import Record
from phme.jit.vector import Vec
from phme.physics.collisions.model import model_named
from phme.physics.molecules import Molecules
from phme.physics.riemann import GAMMA
from phme.physics.system import system


class Rates(Record, real=float):
    """At which f relaxes to its target, and at which each of these departures decays."""

    common: float
    stress: float
    heat: float  # the flux of translational energy
    rotational_heat: float
    exchange: float  # θ - θ_eq


class Species(Record, real=float):
    omega: float
    gamma: float
    prandtl: float
    capacity: float  # d/2, for d rotational degrees of freedom
    collision_number: float
    rates: Rates  # times τ
    relative: Rates  # over the common one

    def __init__(self, memory: np.ndarray | None = None) -> None:
        super().__init__(memory)
        self.target = ""
        self.molecules: Molecules | None = None  # if they collide by the Boltzmann operator
        self.slowdown = 1.0  # τ over what `gas.kn` gives

    @property
    def is_molecular(self) -> bool:
        return self.gamma < GAMMA

    @property
    def soft_spheres(self) -> Molecules:
        assert self.molecules is not None, "a relaxation model has none"
        return self.molecules

    def take_molecules(self, molecules: Molecules) -> None:
        """The heat fluxes then decay as under the Boltzmann operator, which fixes the first rate.

        The second gives the gas its Prandtl number: (5 + d)/(2 Pr) = 5/(2 Pr_elastic) + d/(2 Sc).
        """
        self.molecules = molecules
        if self.is_molecular:
            conduction = (2.5 + self.capacity) / self.prandtl - 2.5 / molecules.prandtl
            for rates in (self.rates, self.relative):
                rates.heat, rates.rotational_heat = molecules.prandtl, self.capacity / conduction

    def rate(self, rho: Any, theta: Any) -> Any:
        """Kn/τ"""
        return rho * theta ** (1 - self.omega)

    def rate_from_logs(self, log_p: np.ndarray, log_theta: np.ndarray) -> np.ndarray:
        return np.asarray(np.exp(log_p - self.omega * log_theta))

    def free_paths(self, length: float, rho: Any, theta: Any) -> Any:
        """Kn times the number of free paths τ√θ in this length."""
        return length * rho * theta ** (0.5 - self.omega)

    def viscosity(self, theta: Any) -> Any:
        """μ/Kn"""
        return theta**self.omega


def species_of(model: str, omega: float, gamma: float, prandtl: float, z: float) -> Species:
    species = Species()
    species.omega, species.gamma, species.prandtl = omega, gamma, prandtl
    species.capacity, species.collision_number = round(1 / (gamma - 1) - 1.5, 12), z
    species.target, *given = model_named(model).relaxation(prandtl, species.capacity)
    species.slowdown = 1 / given[1]
    rates = np.append(np.multiply(given, species.slowdown), 1 / z)
    species.rates.memory[()], species.relative.memory[()] = tuple(rates), tuple(rates / rates[0])
    return species


@kernel
def collision_rate(rho: Vec, theta: Vec, inverse_kn: Vec, species: Species) -> Vec:
    """1/τ"""
    if species.omega == 1.0:
        return rho * inverse_kn
    return rho * inverse_kn * exp((1.0 - species.omega) * log(theta))


@kernel
def holds_heat_flux(species: Species) -> bool:
    """Whether the target does."""
    return not system.holds_stress and species.relative.heat != 1.0
