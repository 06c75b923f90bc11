"""Kernels that make a ghost from the cells inside, by their layout alone."""

from phme.cells.blocks import Blocks, locate
from phme.jit.marks import kernel


@kernel
def _make_like(blocks: Blocks, source: int, ghost: int) -> int:
    """Give the ghost the source's kind. Returns the rows that it needs."""
    blocks.orders[ghost], blocks.discrete[ghost] = blocks.orders[source], blocks.discrete[source]
    return blocks.layout.rows if blocks.discrete[source] else blocks.layout.common_rows


@kernel
def copy_cell(blocks: Blocks, source: int, ghost: int) -> None:
    rows, lane = locate(blocks, source)
    ghost_rows, ghost_lane = locate(blocks, ghost)
    for row in range(_make_like(blocks, source, ghost)):
        ghost_rows[row, ghost_lane] = rows[row, lane]


@kernel
def mirror_cell(blocks: Blocks, source: int, ghost: int) -> None:
    """f(v) becomes f(-v)."""
    rows, lane = locate(blocks, source)
    ghost_rows, ghost_lane = locate(blocks, ghost)
    for row in range(_make_like(blocks, source, ghost)):
        ghost_rows[row, ghost_lane] = (
            blocks.layout.mirror_signs[row] * rows[int(blocks.layout.mirror_rows[row]), lane]
        )


@kernel
def extrapolate_cell(blocks: Blocks, edge: int, outward: int) -> None:
    """This ghost only gives the edge cell a one-sided slope. The end itself sets the flux."""
    rows, lane = locate(blocks, edge)
    second_rows, second_lane = locate(blocks, edge - outward)
    third_rows, third_lane = locate(blocks, edge - 2 * outward)
    ghost_rows, ghost_lane = locate(blocks, edge + outward)
    all_discrete = blocks.discrete[edge - outward] + blocks.discrete[edge - 2 * outward] == 2.0
    for row in range(_make_like(blocks, edge, edge + outward)):
        value, second = rows[row, lane], second_rows[row, second_lane]
        near, far = value - second, 2.0 * (second - third_rows[row, third_lane])
        ghost = value + max(min(near, far), min(max(near, far), 0.0))
        if row == 0 or row == blocks.layout.theta:
            ghost = max(ghost, 0.25 * value)
        ghost_rows[row, ghost_lane] = (
            ghost if row < blocks.layout.common_rows or all_discrete else value
        )
