"""Kernels that fill the cells beyond each end of a rank's range: halos, or ghosts."""

from phme.cells.blocks import locate
from phme.cells.ghosts import copy_cell, extrapolate_cell, mirror_cell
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
                mirror_cell(grid, edge - outward * depth, ghost)
            elif end.kind == OUTFLOW or feeding or depth > 0:
                copy_cell(grid, ghost - outward, ghost)
            else:
                extrapolate_cell(grid, edge, outward)
