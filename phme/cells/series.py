"""Kernels that read and write a block of expansions: cells, edge values, slopes or fluxes."""

from typing import NamedTuple

from phme.cells.layout import row_of
from phme.jit.marks import kernel
from phme.jit.memory import Rows, every
from phme.jit.vector import Vec, lane_max, splat, where
from phme.physics.conservation import Gas
from phme.physics.hermite import Frame
from phme.physics.shear import Reduced, boosted, carried, maxwellian
from phme.physics.system import FLUID_ORDER, A, G, H, J, R, system


class Orders(NamedTuple):
    """The order of each lane, and bounds for the loops."""

    each: Vec
    lowest: int
    highest: int


@kernel
def orders_of(each: Vec) -> Orders:
    """Unused lanes have the order 0."""
    return Orders(each, max(int(-lane_max(-each)), FLUID_ORDER), int(lane_max(each)))


@kernel
def part(block: Rows, function: int) -> Rows:
    """The coefficients of one distribution."""
    return every(block, row_of(function, 0, system.degrees), system.count)


@kernel
def entry(block: Rows, function: int, k: int) -> Vec:
    return block[row_of(function, k, system.degrees)]


@kernel
def frame_of(block: Rows) -> Frame:
    return Frame(entry(block, H, -2), entry(block, H, -1))


@kernel
def set_frame(block: Rows, frame: Frame) -> None:
    h = part(block, H)
    h[-2] = frame.u
    h[-1] = frame.theta


@kernel
def gas_of(block: Rows) -> Gas:
    rho, frame, zero = entry(block, G, 0), frame_of(block), splat(0.0)
    uy = entry(block, J, 0) / rho if system.shear else zero
    e_rot = entry(block, system.e, 0) / rho if system.rotation else zero
    return Gas(rho, frame.u, frame.theta, uy, e_rot)


@kernel
def set_maxwellian(block: Rows, gas: Gas, order: int) -> None:
    clear_degrees(block, 0, order)
    set_frame(block, Frame(gas.u, gas.theta))
    values = maxwellian(gas.rho, gas.theta, gas.uy, gas.e_rot)
    for function in range(system.count):
        part(block, function)[0] = carried(values, function)


@kernel
def restore_constraints(block: Rows) -> None:
    """g₁ = 0 and h₀ = ρθ - g₂ + ½ρ uy², which make (u, θ) the gas's own frame."""
    g, gas = part(block, G), gas_of(block)
    g[1] = 0.0
    h0 = gas.rho * gas.theta - g[2]
    if system.shear:
        h0 += 0.5 * gas.rho * gas.uy * gas.uy
    part(block, H)[0] = h0


@kernel
def heat_flux(block: Rows) -> Vec:
    """The translational one: q = 3 g₃ + h₁ - uy j₁."""
    q = 3.0 * entry(block, G, 3) + entry(block, H, 1)
    if system.shear:
        q -= gas_of(block).uy * entry(block, J, 1)
    return q


@kernel
def _rotational(block: Rows, k: int, order: int) -> Vec:
    if system.rotation and k + system.degrees[system.e] <= order:
        return entry(block, system.e, k)
    return splat(0.0)


@kernel
def coefficients(block: Rows, k: int, order: int) -> Reduced[Vec]:
    """Coefficient k of all distributions; zero beyond the order."""
    zero = splat(0.0)
    h = entry(block, H, k) if k + system.degrees[H] <= order else zero
    if not system.shear:
        return Reduced(entry(block, G, k), h, zero, zero, zero, _rotational(block, k, order))
    return Reduced(
        entry(block, G, k),
        h,
        entry(block, J, k) if k + system.degrees[J] <= order else zero,
        entry(block, A, k) if k + system.degrees[A] <= order else zero,
        entry(block, R, k) if k + system.degrees[R] <= order else zero,
        _rotational(block, k, order),
    )


@kernel
def peculiar(block: Rows, k: int, order: int) -> Reduced[Vec]:
    """Coefficient k, with v₂ measured from the gas's own uy."""
    values = coefficients(block, k, order)
    return boosted(values, -gas_of(block).uy) if system.shear else values


@kernel
def tangential_heat_flux(block: Rows) -> Vec:
    """q_y = j₂ + r₀, in peculiar velocities."""
    return peculiar(block, 2, 3).j + peculiar(block, 0, 3).r


@kernel
def add_coefficients(block: Rows, k: int, values: Reduced[Vec], orders: Orders) -> None:
    """Add to coefficient k of each distribution, where the lane's order includes it."""
    for function in range(system.count):
        degree = k + system.degrees[function]
        if degree <= orders.highest:
            f = part(block, function)
            f[k] += where(orders.each >= degree, carried(values, function), 0.0)


@kernel
def regularising_term(left: Rows, right: Rows, degree: int, orders: Orders, change: Frame) -> Vec:
    """(n + 1)(f_n du + ½ f_{n-1} dθ) along a straight path, with n the top index of each lane."""
    top = below = splat(0.0)
    for order in range(orders.lowest, orders.highest + 1):
        here, n = orders.each == order, order - degree
        top = where(here, left[n] + right[n], top)
        below = where(here, left[n - 1] + right[n - 1], below)
    return 0.5 * (orders.each + (1 - degree)) * (top * change.u + below * (0.5 * change.theta))


@kernel
def clear_degrees(block: Rows, first: int, last: int) -> None:
    count = system.count
    for row in range(count * first, count * (last + 1)):
        block[row] = 0.0
