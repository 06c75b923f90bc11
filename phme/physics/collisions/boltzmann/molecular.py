"""The operator in a molecular gas: elastic collisions, and a relaxation for the rotation.

A distribution then has one more function, e, the rotational energy of the particles at v. With θ*
and e* the temperature and the energy of the relaxation models' target (`physics/rotation.py`),

    ∂f/∂t = Q(f, f) + (M(θ*) - M(θ))/τ,
    ∂e/∂t = e* ∂g/∂t + (e* g - e)/τ + (1 - Sc) q_rot c N/(θτ).

The first term in ∂e/∂t lets the energy follow the particles, and the last gives q_rot its own rate.
"""

import numpy as np

from phme.physics.collisions.boltzmann.operator import Maxwellians, Operator, State
from phme.physics.species import Species


def molecular_collisions(
    operator: Operator, species: Species, f: np.ndarray, state: State, equilibria: Maxwellians
) -> np.ndarray:
    """∂f/∂t for μ = θ^ω, with e as the last function."""
    e, g, (rho, u, theta, _) = f[..., -1], f[..., :-1] @ operator.basis.reduced.g, state
    e_rot, rate = operator.weights @ e / rho, species.rate(rho, theta)
    warming = (e_rot - species.capacity * theta) * species.rates.exchange / (1.5 + species.capacity)
    warmer = operator.maxwellians(state._replace(theta=theta + warming))
    exchange = (warmer.values() - equilibria.values()) * rate[:, None]
    change = operator(f[..., :-1], equilibria) + exchange
    c, wanted = operator.speeds[:, None] - u, e_rot - 1.5 * warming
    held = (1 - species.rates.rotational_heat) * (operator.weights @ (c * e)) / (rho * theta)
    relaxing = wanted * g - e + held * c * equilibria.along
    return np.dstack([change, wanted * (change @ operator.basis.reduced.g) + rate * relaxing])
