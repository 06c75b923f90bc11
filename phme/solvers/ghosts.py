"""Kernels that fill the ghost cells, for any solver."""

import math

from phme.jit.marks import kernel, subroutine
from phme.jit.memory import part_of
from phme.ragged import HALO
from phme.solvers.packing import locate, pack, unpack
from phme.solvers.records import INFLOW, MIRROR, NEIGHBOUR, OUTFLOW, OUTLET, WRAP, End, Grid

_SONIC_BAND = 0.05  # of the Mach number, in which an outlet lets go of the pressure


@kernel
def is_linked(end: End) -> bool:
    """Whether a halo lies beyond it."""
    return end.kind == NEIGHBOUR or end.kind == WRAP


@subroutine
def pack_halos(grid: Grid) -> None:
    depth = HALO * grid.halo_steps
    for side in range(2):
        end = grid.right if side else grid.left
        if is_linked(end):
            first = grid.own_first + side * (grid.own_count - depth)
            values = part_of(end.outbox, depth, depth * grid.rows)
            grid.sent[side] = depth + pack(grid, first, depth, end.outbox, values)


@subroutine
def unpack_halos(grid: Grid) -> None:
    depth = HALO * grid.halo_steps
    for side in range(2):
        end = grid.right if side else grid.left
        if is_linked(end):
            first = grid.own_first + grid.own_count if side else grid.own_first - depth
            unpack(grid, first, depth, end.inbox, part_of(end.inbox, depth, depth * grid.rows))


@subroutine
def fill_boundaries(grid: Grid) -> None:
    for side in range(2):
        end = grid.right if side else grid.left
        if is_linked(end):
            continue
        edge = grid.first + side * (grid.count - 1)
        outward = 2 * side - 1
        for depth in range(HALO):
            ghost = edge + outward * (depth + 1)
            if end.kind == INFLOW:
                unpack(grid, ghost, 1, end.inflow, part_of(end.inflow, 1, grid.rows))
            elif end.kind == OUTFLOW:
                _copy(grid, edge, ghost)
            elif end.kind == MIRROR:
                _mirror(grid, end, edge - outward * depth, ghost)
            elif end.kind == OUTLET:
                _hold_pressure(grid, end, edge - outward * depth, ghost, outward)
            elif depth == 0:
                _extrapolate(grid, edge, outward)


@kernel
def _make_like(grid: Grid, source: int, ghost: int) -> int:
    """Give the ghost the source's kind. Returns the rows that it needs."""
    grid.orders[ghost], grid.wide[ghost] = grid.orders[source], grid.wide[source]
    return grid.rows if grid.wide[source] else grid.narrow_rows


@kernel
def _copy(grid: Grid, source: int, ghost: int) -> None:
    rows, lane = locate(grid, source)
    ghost_rows, ghost_lane = locate(grid, ghost)
    for row in range(_make_like(grid, source, ghost)):
        ghost_rows[row, ghost_lane] = rows[row, lane]


@kernel
def _mirror(grid: Grid, end: End, source: int, ghost: int) -> None:
    """f(v) becomes f(2u - v). Only the Euler solver has a mirror whose u is not 0."""
    rows, lane = locate(grid, source)
    ghost_rows, ghost_lane = locate(grid, ghost)
    for row in range(_make_like(grid, source, ghost)):
        ghost_rows[row, ghost_lane] = (
            grid.mirror_signs[row] * rows[int(grid.mirror_rows[row]), lane]
        )
    if end.u != 0.0:
        ghost_rows[grid.velocity_row, ghost_lane] += 2.0 * end.u


@kernel
def _hold_pressure(grid: Grid, end: End, source: int, ghost: int, outward: int) -> None:
    """The source's distribution, scaled so that their mean pressure is the outlet's.

    A supersonic stream cannot feel what lies beyond, so it is only continued.
    """
    rows, lane = locate(grid, source)
    ghost_rows, ghost_lane = locate(grid, ghost)
    theta, held = rows[grid.theta_row, lane], end.rho * end.theta
    pressure = rows[grid.density_row, lane] * theta
    mach = outward * rows[grid.velocity_row, lane] / math.sqrt(end.gamma * abs(theta))
    grip = min(max((1.0 - mach) / _SONIC_BAND, 0.0), 1.0)
    gain = grip * (max(2.0 * held - pressure, 0.5 * held) / pressure - 1.0)
    for row in range(_make_like(grid, source, ghost)):
        ghost_rows[row, ghost_lane] = rows[row, lane] * (1.0 + gain * grid.extensive[row])


@kernel
def _extrapolate(grid: Grid, edge: int, outward: int) -> None:
    """At a wall the ghost only gives the edge cell a one-sided slope. The wall sets the flux."""
    rows, lane = locate(grid, edge)
    second_rows, second_lane = locate(grid, edge - outward)
    third_rows, third_lane = locate(grid, edge - 2 * outward)
    ghost_rows, ghost_lane = locate(grid, edge + outward)
    for row in range(_make_like(grid, edge, edge + outward)):
        value, second = rows[row, lane], second_rows[row, second_lane]
        near, far = value - second, 2.0 * (second - third_rows[row, third_lane])
        ghost = value + max(min(near, far), min(max(near, far), 0.0))
        if row == grid.density_row or row == grid.theta_row:
            ghost = max(ghost, 0.25 * value)
        ghost_rows[row, ghost_lane] = ghost
