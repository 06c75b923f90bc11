"""Kernels that read and write a block of expansions: cells, edge values, slopes or fluxes."""

from typing import NamedTuple

from phme.jit.marks import Vec, kernel
from phme.jit.memory import Record, Rows, every, rows_at
from phme.jit.vector import lane_max, splat, where
from phme.physics.conservation import Gas
from phme.physics.hermite import Frame
from phme.physics.shear import Reduced, boosted, function_count
from phme.solvers.moments.layout import DEGREE, NOTE_ROWS, A, G, H, J, R, row_of


class Orders(NamedTuple):
    """The order of each lane, and bounds for the loops."""

    each: Vec
    lowest: int
    highest: int


class Work(NamedTuple):
    """The scratch of one block. Neighbouring blocks have their own `plus`, `flux` and `notes`."""

    spare: Rows
    minus: Rows  # half-step values at each cell's left edge
    plus: Rows  # and at its right edge
    flux: Rows  # through each cell's left face
    notes: Rows


@kernel
def work_of(grid: Record, model: Record, block: int) -> Work:
    size, parity = model.buffer_rows, block & 1
    return Work(
        rows_at(grid.scratch, 0),
        rows_at(grid.scratch, size),
        rows_at(grid.scratch, (2 + parity) * size),
        rows_at(grid.scratch, (4 + parity) * size),
        rows_at(grid.scratch, 6 * size + parity * NOTE_ROWS),
    )


@kernel
def orders_of(each: Vec) -> Orders:
    return Orders(each, int(-lane_max(-each)), int(lane_max(each)))


@kernel
def part(block: Rows, function: int, shear: object) -> Rows:
    """The coefficients of one distribution."""
    count = function_count(shear)
    return every(block, row_of(function, 0, count), count)


@kernel
def entry(block: Rows, function: int, k: int, shear: object) -> Vec:
    return block[row_of(function, k, function_count(shear))]


@kernel
def frame_of(block: Rows, shear: object) -> Frame:
    return Frame(entry(block, H, -2, shear), entry(block, H, -1, shear))


@kernel
def set_frame(block: Rows, frame: Frame, shear: object) -> None:
    h = part(block, H, shear)
    h[-2] = frame.u
    h[-1] = frame.theta


@kernel
def gas_of(block: Rows, shear: object) -> Gas:
    rho, frame = entry(block, G, 0, shear), frame_of(block, shear)
    if shear is None:
        return Gas(rho, frame.u, frame.theta, splat(0.0))
    return Gas(rho, frame.u, frame.theta, entry(block, J, 0, shear) / rho)


@kernel
def restore_constraints(block: Rows, shear: object) -> None:
    """g₁ = 0 and h₀ = ρθ - g₂ + ½ρ uy², which make (u, θ) the gas's own frame."""
    g, gas = part(block, G, shear), gas_of(block, shear)
    g[1] = 0.0
    h0 = gas.rho * gas.theta - g[2]
    if shear is not None:
        h0 += 0.5 * gas.rho * gas.uy * gas.uy
    part(block, H, shear)[0] = h0


@kernel
def heat_flux(block: Rows, shear: object) -> Vec:
    """q = 3 g₃ + h₁ - uy j₁."""
    q = 3.0 * entry(block, G, 3, shear) + entry(block, H, 1, shear)
    if shear is not None:
        q -= gas_of(block, shear).uy * entry(block, J, 1, shear)
    return q


@kernel
def coefficients(block: Rows, k: int, order: int, shear: object) -> Reduced:
    """Coefficient k of all five distributions; zero beyond the order."""
    zero = splat(0.0)
    return Reduced(
        entry(block, G, k, shear),
        entry(block, H, k, shear) if k + DEGREE[H] <= order else zero,
        entry(block, J, k, shear) if k + DEGREE[J] <= order else zero,
        entry(block, A, k, shear) if k + DEGREE[A] <= order else zero,
        entry(block, R, k, shear) if k + DEGREE[R] <= order else zero,
    )


@kernel
def peculiar(block: Rows, k: int, order: int, shear: object) -> Reduced:
    """Coefficient k, with v₂ measured from the gas's own uy."""
    if shear is None:
        zero = splat(0.0)
        h = entry(block, H, k, shear) if k + DEGREE[H] <= order else zero
        return Reduced(entry(block, G, k, shear), h, zero, zero, zero)
    return boosted(coefficients(block, k, order, shear), -gas_of(block, shear).uy)


@kernel
def tangential_heat_flux(block: Rows, shear: object) -> Vec:
    """q_y = j₂ + r₀, in peculiar velocities."""
    return peculiar(block, 2, 3, shear).j + peculiar(block, 0, 3, shear).r


@kernel
def add_coefficients(block: Rows, k: int, values: Reduced, orders: Orders, shear: object) -> None:
    """Add to coefficient k of each distribution, where the lane's order includes it."""
    for function in range(function_count(shear)):
        degree = k + DEGREE[function]
        if degree <= orders.highest:
            f = part(block, function, shear)
            f[k] += where(orders.each >= degree, values[function], 0.0)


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
def clear_degrees(block: Rows, first: int, last: int, shear: object) -> None:
    count = function_count(shear)
    for row in range(count * first, count * (last + 1)):
        block[row] = 0.0
