"""How far the particles of one velocity fly in a step, and what crosses a face on the way."""

from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, part_of, rows_at
from phme.jit.target import LANES
from phme.jit.vector import Vec
from phme.physics.limiter import limited_slope
from phme.solvers.records import Grid

_CENTRAL = 2.0  # the limiter's steepness, as in the short steps


class Path(NamedTuple):
    length: float  # in cells
    whole: int
    part: float  # the rest, above 0 unless the particles stand still


@kernel
def path_of(grid: Grid, speed: float) -> Path:
    length = abs(speed) * grid.dt / grid.dx
    whole = int(length)
    if whole > 0 and whole == length:
        whole -= 1
    return Path(length, whole, length - whole)


@kernel
def slope_of(behind: Vec, own: Vec, ahead: Vec) -> Vec:
    return limited_slope(behind, own, ahead, _CENTRAL)


@kernel
def front_of(behind: Vec, own: Vec, ahead: Vec, part: float) -> Vec:
    """The mean of a cell's limited linear profile over that part of it which lies ahead."""
    return own + (0.5 - 0.5 * part) * slope_of(behind, own, ahead)


@kernel
def beyond_end(last: float, inner: float) -> float:
    """The value past the last cell, on its line as far as that keeps its sign."""
    return last + max(-abs(last), min(last - inner, abs(last)))


@kernel
def blocks_from(line: Table, start: int, count: int) -> Rows:
    """Of a line of values, starting at any of them."""
    return rows_at(part_of(line, start, count * LANES), 0, count)


@kernel
def rebin(
    values: Table, slopes: Table | None, length: float, width: float, means: Table, count: int
) -> None:
    """The means of pieces of length 1, over intervals of this width. The last ends at `length`."""
    piece, start, used = 0, 0.0, 0.0
    for n in range(count):
        stop, amount = length if n == count - 1 else min((n + 1) * width, length), -used
        while piece + 1 < stop:
            amount, piece = amount + values[piece], piece + 1
        part, mean = stop - piece, values[piece]
        if slopes is not None:
            mean += (0.5 * part - 0.5) * slopes[piece]
        used = part * mean
        means[n], start = (amount + used) / (stop - start) if stop > start else mean, stop
