"""The parts of the collision step that go beyond the plain decay of each coefficient."""

from typing import NamedTuple

from phme.jit.marks import Vec, kernel
from phme.jit.memory import Rows
from phme.jit.vector import splat
from phme.physics.collisions import Decay, relax, shakhov_surplus
from phme.physics.shear import Reduced, boosted, maxwellian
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
from phme.solvers.moments.layout import A, R

SHAKHOV_DEGREE = 6  # the highest that `complete_collisions` touches: r₃


class Departures(NamedTuple):
    """The heat fluxes, and how far a₀ and r₀ are from equilibrium."""

    q: Vec
    q_y: Vec
    a0: Vec
    r0: Vec


@kernel
def departures_of(block: Rows, shear: object) -> Departures:
    if shear is None:
        zero = splat(0.0)
        return Departures(heat_flux(block, shear), zero, zero, zero)
    gas = gas_of(block, shear)
    settled = maxwellian(gas.rho, gas.theta, gas.uy)
    return Departures(
        heat_flux(block, shear),
        tangential_heat_flux(block, shear),
        entry(block, A, 0, shear) - settled.a,
        entry(block, R, 0, shear) - settled.r,
    )


@kernel
def complete_collisions(
    block: Rows,
    old: Departures,
    decay: Decay,
    slow: Decay,
    shakhov: bool,
    orders: Orders,
    shear: object,
) -> None:
    """Finish a block in which k ≥ 1 has decayed and k = 0 was only transported."""
    restore_constraints(block, shear)
    if shear is not None:
        moved = departures_of(block, shear)
        part(block, A, shear)[0] += relax(old.a0, moved.a0, decay) - moved.a0
        part(block, R, shear)[0] += relax(old.r0, moved.r0, decay) - moved.r0
    if shakhov:
        new = departures_of(block, shear)
        along = shakhov_surplus(old.q, new.q, decay, slow)
        across = shakhov_surplus(old.q_y, new.q_y, decay, slow)
        _add_heat_flux(block, 0.2 * along, 0.2 * across, orders, shear)


@kernel
def _add_heat_flux(block: Rows, x: Vec, y: Vec, orders: Orders, shear: object) -> None:
    """Shakhov's shape for q = 5x and q_y = 5y, in peculiar velocities.

    g₃ = x,  h₁ = 2x,  h₃ = θx;  j₂ = y,  r₀ = 4y,  r₂ = 2θy.
    """
    gas, zero = gas_of(block, shear), splat(0.0)
    for k in range(4):
        shape = Reduced(
            x if k == 3 else zero,
            2.0 * x if k == 1 else gas.theta * x if k == 3 else zero,
            y if k == 2 else zero,
            zero,
            4.0 * y if k == 0 else 2.0 * gas.theta * y if k == 2 else zero,
        )
        if shear is not None:
            shape = boosted(shape, gas.uy)
        add_coefficients(block, k, shape, orders, shear)
