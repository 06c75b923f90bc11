"""The parts of the collision step that go beyond the plain decay of each coefficient."""

from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.memory import Rows
from phme.jit.vector import Vec, splat
from phme.physics.collisions import Decay, relax, shakhov_coefficient, shakhov_surplus
from phme.physics.shear import boosted, maxwellian
from phme.physics.system import A, R, system
from phme.solvers.moments.expansion import (
    Orders,
    add_coefficients,
    entry,
    gas_of,
    heat_flux,
    part,
    restore_constraints,
    tangential_heat_flux,
)

SHAKHOV_DEGREE = 6  # the highest that `complete_collisions` touches: r₃


class Departures(NamedTuple):
    """The heat fluxes, and how far a₀ and r₀ are from equilibrium."""

    q: Vec
    q_y: Vec
    a0: Vec
    r0: Vec


@kernel
def departures_of(block: Rows) -> Departures:
    if not system.shear:
        zero = splat(0.0)
        return Departures(heat_flux(block), zero, zero, zero)
    gas = gas_of(block)
    settled = maxwellian(gas.rho, gas.theta, gas.uy)
    return Departures(
        heat_flux(block),
        tangential_heat_flux(block),
        entry(block, A, 0) - settled.a,
        entry(block, R, 0) - settled.r,
    )


@kernel
def complete_collisions(
    block: Rows,
    old: Departures,
    decay: Decay,
    slow: Decay,
    shakhov: bool,
    orders: Orders,
) -> None:
    """Finish a block in which k ≥ 1 has decayed and k = 0 was only transported."""
    restore_constraints(block)
    if system.shear:
        moved = departures_of(block)
        part(block, A)[0] += relax(old.a0, moved.a0, decay) - moved.a0
        part(block, R)[0] += relax(old.r0, moved.r0, decay) - moved.r0
    if shakhov:
        new = departures_of(block)
        along = shakhov_surplus(old.q, new.q, decay, slow)
        across = shakhov_surplus(old.q_y, new.q_y, decay, slow)
        _add_heat_flux(block, 0.2 * along, 0.2 * across, orders)


@kernel
def _add_heat_flux(block: Rows, x: Vec, y: Vec, orders: Orders) -> None:
    """Add Shakhov's shape for q = 5x and q_y = 5y."""
    gas = gas_of(block)
    for k in range(4):
        shape = shakhov_coefficient(k, x, y, gas.theta)
        if system.shear:
            shape = boosted(shape, gas.uy)
        add_coefficients(block, k, shape, orders)
