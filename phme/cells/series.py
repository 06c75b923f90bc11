"""Kernels that read and write a block of expansions: cells, edge values, slopes or fluxes."""

from typing import NamedTuple

from phme.cells.layout import row_of
from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, every
from phme.jit.record import Record
from phme.jit.vector import Vec, lane_max, maximum, splat, where
from phme.physics.collisions.series import Stress, heat_flux_coefficient, stress_coefficient
from phme.physics.conservation import Gas
from phme.physics.hermite import Frame
from phme.physics.shear import Reduced, boosted, carried, maxwellian
from phme.physics.system import FLUID_ORDER, A, G, H, J, R, system


class Series(Record):
    order: int  # the highest
    root_factorials: Table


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


class Departures(NamedTuple):
    """The moments that relax at rates of their own, and how far a₀ and r₀ are from equilibrium."""

    q: Vec
    q_y: Vec
    q_rot: Vec
    stress: Stress
    r0: Vec


@kernel
def departures_of(block: Rows) -> Departures:
    zero, sigma = splat(0.0), 2.0 * entry(block, G, 2)
    q_rot = entry(block, system.e, 1) if system.rotation else zero
    if not system.shear:
        return Departures(heat_flux(block), zero, q_rot, Stress(sigma, zero, zero), zero)
    gas = gas_of(block)
    local = maxwellian(gas.rho, gas.theta, gas.uy, gas.e_rot)
    stress = Stress(sigma, entry(block, J, 1), entry(block, A, 0) - local.a)
    r0 = entry(block, R, 0) - local.r
    return Departures(heat_flux(block), tangential_heat_flux(block), q_rot, stress, r0)


@kernel
def add_shape(block: Rows, k: int, shape: Reduced[Vec], gas: Gas, orders: Orders) -> None:
    add_coefficients(block, k, boosted(shape, gas.uy) if system.shear else shape, orders)


@kernel
def add_heat_flux(block: Rows, x: Vec, y: Vec, orders: Orders) -> None:
    """Add Shakhov's shape for q = 5x and q_y = 5y."""
    gas = gas_of(block)
    for k in range(4):
        add_shape(block, k, heat_flux_coefficient(k, x, y, gas), gas, orders)


@kernel
def add_stress(block: Rows, stress: Stress, orders: Orders) -> None:
    gas = gas_of(block)
    for k in range(3):
        add_shape(block, k, stress_coefficient(k, stress, gas), gas, orders)


@kernel
def coefficient_size(cells: Rows, series: Series, degree: int) -> Vec:
    """a_d, times ρ θ^(d/2). Of the shear functions only j counts, as it drives the others."""
    size = splat(0.0)
    for function in range(system.count):
        k = degree - system.degrees[function]
        if k > 0 and system.kinds[function] != A and system.kinds[function] != R:
            value = carried(peculiar(cells, k, min(k + 3, series.order)), function)
            size = maximum(abs(value) * series.root_factorials[k], size)
    return size
