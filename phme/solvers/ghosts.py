"""Kernels that fill the ghost cells, for any solver."""

from phme.cells.blocks import locate
from phme.cells.packing import pack, unpack
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import part_of
from phme.ragged import HALO
from phme.solvers.records import MIRROR, NEIGHBOUR, OUTFLOW, OUTLET, WRAP, End, Grid, Halos


@kernel
def is_linked(end: End) -> bool:
    """Whether a halo lies beyond it."""
    return end.kind == NEIGHBOUR or end.kind == WRAP


@subroutine
def pack_halos(grid: Grid, halos: Halos) -> None:
    depth = HALO * halos.steps
    for side in range(2):
        end = grid.right if side else grid.left
        if is_linked(end):
            first = grid.own_first + side * (grid.own_count - depth)
            values = part_of(end.outbox, depth, depth * grid.layout.rows)
            halos.sent[side] = depth + pack(grid, first, depth, end.outbox, values)


@subroutine
def unpack_halos(grid: Grid, halos: Halos) -> None:
    depth = HALO * halos.steps
    for side in range(2):
        end = grid.right if side else grid.left
        if is_linked(end):
            first = grid.own_first + grid.own_count if side else grid.own_first - depth
            unpack(
                grid, first, depth, end.inbox, part_of(end.inbox, depth, depth * grid.layout.rows)
            )


@subroutine
def fill_boundaries(grid: Grid) -> None:
    for side in range(2):
        end = grid.right if side else grid.left
        edge, outward = grid.first + side * (grid.count - 1), 2 * side - 1
        rows, lane = locate(grid, edge)
        # Gas that flows back in would carry a slope on for ever.
        feeding = end.kind == OUTLET and outward * rows[grid.layout.u, lane] < 0.0
        for depth in range(0 if is_linked(end) else HALO):
            ghost = edge + outward * (depth + 1)
            if end.kind == MIRROR:
                _mirror(grid, edge - outward * depth, ghost)
            elif end.kind == OUTFLOW or feeding or depth > 0:
                _copy(grid, ghost - outward, ghost)
            else:
                _extrapolate(grid, edge, outward)


@kernel
def _make_like(grid: Grid, source: int, ghost: int) -> int:
    """Give the ghost the source's kind. Returns the rows that it needs."""
    grid.orders[ghost], grid.discrete[ghost] = grid.orders[source], grid.discrete[source]
    return grid.layout.rows if grid.discrete[source] else grid.layout.common_rows


@kernel
def _copy(grid: Grid, source: int, ghost: int) -> None:
    rows, lane = locate(grid, source)
    ghost_rows, ghost_lane = locate(grid, ghost)
    for row in range(_make_like(grid, source, ghost)):
        ghost_rows[row, ghost_lane] = rows[row, lane]


@kernel
def _mirror(grid: Grid, source: int, ghost: int) -> None:
    """f(v) becomes f(-v)."""
    rows, lane = locate(grid, source)
    ghost_rows, ghost_lane = locate(grid, ghost)
    for row in range(_make_like(grid, source, ghost)):
        ghost_rows[row, ghost_lane] = (
            grid.layout.mirror_signs[row] * rows[int(grid.layout.mirror_rows[row]), lane]
        )


@kernel
def _extrapolate(grid: Grid, edge: int, outward: int) -> None:
    """This ghost only gives the edge cell a one-sided slope. The end itself sets the flux."""
    rows, lane = locate(grid, edge)
    second_rows, second_lane = locate(grid, edge - outward)
    third_rows, third_lane = locate(grid, edge - 2 * outward)
    ghost_rows, ghost_lane = locate(grid, edge + outward)
    all_discrete = grid.discrete[edge - outward] + grid.discrete[edge - 2 * outward] == 2.0
    for row in range(_make_like(grid, edge, edge + outward)):
        value, second = rows[row, lane], second_rows[row, second_lane]
        near, far = value - second, 2.0 * (second - third_rows[row, third_lane])
        ghost = value + max(min(near, far), min(max(near, far), 0.0))
        if row == 0 or row == grid.layout.theta:
            ghost = max(ghost, 0.25 * value)
        ghost_rows[row, ghost_lane] = (
            ghost if row < grid.layout.common_rows or all_discrete else value
        )
