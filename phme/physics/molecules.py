"""Variable soft spheres: how often they collide, how they scatter, and what viscosity that gives.

Two molecules at the relative speed g collide at a rate in proportion to g^(2-2ω). At the impact
parameter b their deflection χ has cos(χ/2) = (b/d)^(1/α). So α = 1 scatters isotropically.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

OMEGA = 0.5, 1.0  # from hard spheres to Maxwell's molecules; beyond, B is infinite at g = 0
ALPHA = 1.0, 3.0  # real gases have up to 2.2. With more, scattering takes many harmonics
_SONINE_TERMS = 7  # for hard spheres, the next would add about 1e-6


@dataclass(frozen=True)
class Molecules:
    omega: float
    alpha: float = 1.0

    def scattering(self, n: int) -> float:
        """b_n, the mean of P_n(cos χ)."""
        return math.prod((self.alpha - i) / (self.alpha + i) for i in range(1, n + 1))

    @property
    def viscosity_factor(self) -> float:
        """μ over Chapman and Enskog's first approximation."""
        return _over_first_approximation(self, 2)

    @property
    def conductivity_factor(self) -> float:
        return _over_first_approximation(self, 1)

    @property
    def prandtl(self) -> float:
        return (2 / 3) * self.viscosity_factor / self.conductivity_factor

    def rate(self, g: np.ndarray) -> np.ndarray:
        """B(g), the relative speed times the cross-section per mass, for μ = θ^ω."""
        first = 15 * math.sqrt(math.pi) / (4 * (1 - self.scattering(2)))
        strength = self.viscosity_factor * first / math.gamma(4.5 - self.omega)
        return np.asarray(strength * (0.5 * g) ** (2 - 2 * self.omega))

    def viscosity_at(self, diameter: float, mass: float, energy: float) -> float:
        """At the temperature kT = `energy`, to which the diameter refers."""
        alpha, omega = self.alpha, self.omega
        shape = 5 * (alpha + 1) * (alpha + 2) / (4 * alpha * (5 - 2 * omega) * (7 - 2 * omega))
        return self.viscosity_factor * shape * math.sqrt(mass * energy / math.pi) / diameter**2


def legendre_functions(top: int, order: int, cosine: np.ndarray) -> np.ndarray:
    """√((n - m)!/(n + m)!) P_n^m of this order m, for n from 0 to `top` along the first axis."""
    plain = legendre.legval(cosine, legendre.legder(np.eye(top + 1), order))
    sizes = [1 / math.sqrt(math.perm(n + order, 2 * order) or 1) for n in range(top + 1)]
    return np.asarray((plain.T * sizes).T * np.maximum(1 - cosine**2, 0) ** (0.5 * order))


def _laguerre(count: int, power: float, x: np.ndarray) -> np.ndarray:
    """Sonine's polynomials for the weight x^power e^-x, along the first axis."""
    values = [np.zeros_like(x), np.ones_like(x)]
    for n in range(count - 1):
        values.append(((2 * n + 1 + power - x) * values[-1] - (n + power) * values[-2]) / (n + 1))
    return np.array(values[1:])


def _gauss_laguerre(count: int, power: float) -> tuple[np.ndarray, np.ndarray]:
    n = np.arange(count)
    jacobi = np.diag(2 * n + 1 + power) + np.diag(np.sqrt(n * (n + power))[1:], -1)
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes, vectors[0] ** 2


@functools.cache
def brackets(molecules: Molecules, rank: int, terms: int, share: float) -> np.ndarray:
    """⟨B ψ_p (ψ_q - ψ_q′)⟩/⟨B⟩, with ψ_q of the molecule itself and then of its partner.

    ψ_p is ξ_x (rank 1) or ξ_x ξ_y (rank 2) times Sonine's polynomial p, with ξ in thermal speeds.
    The partner has this share of the pair's mass. The integrals run over the pair's centre, which
    lies along z, and over g. A collision keeps the share b_n of each spherical harmonic in the
    direction of g, and changes nothing else.
    """
    degree = 2 * terms + rank
    centre, centre_weights = _gauss_laguerre(degree // 2 + 1, 0.5)
    gap, gap_weights = _gauss_laguerre(degree // 2 + 1, 1.5 - molecules.omega)
    cosine, weights = legendre.leggauss(degree + 1)
    lost = np.array([(2 * n + 1) * (1 - molecules.scattering(n)) for n in range(degree + 1)])
    weight = centre_weights[:, None, None] * np.outer(gap_weights, lost) / 4

    def harmonics(own: float, way: int, order: int) -> np.ndarray:
        turning = np.sqrt(2 * (1 - own) * gap)[:, None]
        along = np.sqrt(2 * own * centre)[:, None, None] + way * turning * cosine
        square = along**2 + turning**2 * (1 - cosine**2)
        tensor = square ** (rank / 2) * legendre_functions(rank, order, along / np.sqrt(square))[-1]
        values = _laguerre(terms, rank + 0.5, 0.5 * square) * tensor * way**order
        return np.asarray(values @ (legendre_functions(degree, order, cosine) * weights).T)

    found = np.zeros((2, terms, terms))
    for order in range(rank + 1):
        both = np.array([harmonics(1 - share, 1, order), harmonics(share, -1, order)])
        found += (2 if order else 1) * np.einsum("pcgn,cgn,bqcgn->bpq", both[0], weight, both)
    return found / (3 if rank == 1 else 15)


@functools.cache
def _over_first_approximation(molecules: Molecules, rank: int) -> float:
    """For the heat flux (rank 1) or the stress (rank 2). Momentum is no unknown of a single gas."""
    first = 2 - rank
    matrix = brackets(molecules, rank, first + _SONINE_TERMS, 0.5).sum(axis=0)[first:, first:]
    return float(matrix[0, 0] * np.linalg.inv(matrix)[0, 0])
