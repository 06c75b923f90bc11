"""A mixture of monatomic species: how often they collide, and Chapman and Enskog's fluxes.

All is in scaled units. A species of mass m has the number density n = ρ/m, and θ = T/m.

Near equilibrium, species a has x_a f_a = M_a (x_a + Σ_p z_ap ψ_p), with x its mole fraction and ψ
as in `molecules.brackets`. The z then solve

    Σ_b n ⟨B_ab⟩ Σ_q (x_b A′_pq z_aq + x_a A″_pq z_bq) = -(what drives ψ_p),

which holds for an absent species too.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phme.physics.molecules import Molecules, brackets

TRACE = 1e-14  # the mole fraction that stands for an absent species
# By rank. Thermal diffusion needs the most: for helium with argon, it is then 1% off.
TERMS = {1: 4, 2: 2}


class Pair(NamedTuple):
    """Of two species, or of one with itself."""

    molecules: Molecules
    mean_rate: float  # ⟨B⟩ = ⟨gσ⟩ at T = 1, for each molecule in a unit of volume


class Transport(NamedTuple):
    viscosity: float
    conductivity: float  # where no species diffuses
    separation: np.ndarray  # ∂x/∂ ln T of each species then: minus the thermal diffusion ratio


@dataclass(frozen=True)
class Mixture:
    names: tuple[str, ...]
    masses: tuple[float, ...]
    pairs: tuple[tuple[Pair, ...], ...]

    @property
    def count(self) -> int:
        return len(self.names)

    def share(self, a: int, b: int) -> float:
        """Of the mass of the pair, that b has."""
        return self.masses[b] / (self.masses[a] + self.masses[b])

    def mean_rate(self, a: int, b: int, temperature: np.ndarray | float) -> np.ndarray:
        molecules, at_one = self.pairs[a][b]
        return np.asarray(at_one * temperature ** (1 - molecules.omega))

    def rate(self, a: int, b: int, g: float) -> float:
        """B(g) over the mass of b, so that the density of b multiplies it."""
        (molecules, mean), reduced = self.pairs[a][b], self.masses[a] * self.share(a, b)
        power = 1 - molecules.omega
        shape = math.gamma(1.5) / math.gamma(1.5 + power) * (0.5 * reduced * g * g) ** power
        return float(mean * shape / self.masses[b])

    def brackets(self, rank: int) -> np.ndarray:
        """By a, b, A′ or A″, p and q."""
        return np.array(
            [
                [
                    brackets(pair.molecules, rank, TERMS[rank], self.share(a, b))
                    for b, pair in enumerate(row)
                ]
                for a, row in enumerate(self.pairs)
            ]
        )

    def rates(self, temperature: np.ndarray | float) -> np.ndarray:
        """⟨B⟩, by a and b."""
        every = range(self.count)
        return np.array([[self.mean_rate(a, b, temperature) for b in every] for a in every])

    def frictions(self, numbers: np.ndarray, temperature: np.ndarray) -> np.ndarray:
        """The rate at which a molecule of each species loses its momentum, by species and cell."""
        own = self.brackets(1)[:, :, 0, 0, 0]
        return np.asarray((own[..., None] * self.rates(temperature) * numbers).sum(axis=1))

    def _matrix(self, rank: int, moles: np.ndarray, temperature: float) -> np.ndarray:
        weighted = self.rates(temperature)[:, :, None, None, None] * self.brackets(rank)
        matrix = np.einsum("a,abpq->apbq", moles, weighted[:, :, 1]).copy()
        for a, own in enumerate(np.einsum("b,abpq->apq", moles, weighted[:, :, 0])):
            matrix[a, :, a] += own
        return np.asarray(matrix)

    def transport(self, moles: np.ndarray, temperature: float) -> Transport:
        """None of it depends on the density."""
        count, thermal = self.count, np.sqrt(temperature / np.array(self.masses))
        driving = np.outer(moles, np.eye(TERMS[2])[0]).ravel()
        matrix = self._matrix(2, moles, temperature).reshape(len(driving), -1)
        viscosity = temperature * np.linalg.solve(matrix, driving)[:: TERMS[2]].sum()

        matrix, higher = self._matrix(1, moles, temperature), TERMS[1] - 1
        driving = np.outer(2.5 * moles * thermal, np.eye(higher)[0]).ravel()
        z = np.linalg.solve(matrix[:, 1:, :, 1:].reshape(count * higher, -1), driving)
        separation = -(matrix[:, 0, :, 1:].reshape(count, -1) @ z) / thermal
        return Transport(viscosity, 2.5 * thermal @ z[::higher], separation)

    def diffusion(self, moles: np.ndarray, temperature: float) -> float:
        """n D, of the first species against the second in a mixture of two."""
        terms, masses = TERMS[1], np.array(self.masses)
        matrix = self._matrix(1, moles, temperature)
        matrix[1, 0] = np.outer(np.sqrt(masses), np.eye(terms)[0])  # no mass flows
        z = np.linalg.solve(matrix.reshape(2 * terms, -1), np.eye(2 * terms)[0])
        return float(z[0] * temperature * self.mean_mass(moles) / masses.prod())

    def rescaled(self, mass: float, temperature: float, rate: float) -> "Mixture":
        """In units of this mass and temperature, and in which each rate is so many times higher."""
        every = range(self.count)
        pairs = tuple(
            tuple(
                Pair(self.pairs[a][b].molecules, rate * float(self.mean_rate(a, b, temperature)))
                for b in every
            )
            for a in every
        )
        return Mixture(self.names, tuple(each / mass for each in self.masses), pairs)

    def moles(self, masses: np.ndarray) -> np.ndarray:
        """The mole fractions, from densities or mass fractions. Species run along axis 0."""
        numbers = (masses.T / self.masses).T
        return np.asarray(numbers / numbers.sum(axis=0))

    def mean_mass(self, moles: np.ndarray) -> np.ndarray:
        return np.asarray((moles.T * self.masses).T.sum(axis=0))

    def mass_fractions(self, moles: np.ndarray) -> np.ndarray:
        return np.asarray((moles.T * self.masses).T / self.mean_mass(moles))
