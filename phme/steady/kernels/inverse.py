"""(T + ν)⁻¹ in one element, by Gauss and Jordan's elimination with pivoting."""

from phme.jit.marks import kernel
from phme.jit.memory import Rows, part_of, rows_at
from phme.jit.target import LANES
from phme.jit.vector import splat
from phme.steady.kernels.layout import Shape, Sweep, variant


@kernel
def invert(w: Sweep, n: Shape, matrix: int) -> None:
    """Also finds the element's response to each of its inlets."""
    width = (2 * n.size + LANES - 1) // LANES
    rows, table, stride = rows_at(w.tableau, 0, n.size * width), w.tableau, width * LANES
    base = matrix * n.size
    for i in range(n.size):
        for k in range(width):
            rows[i * width + k] = splat(0.0)
        for j in range(n.size):
            table[i * stride + j] = w.transport[(base + i) * n.size + j]
        table[i * stride + i] += w.rates[matrix % n.elements * n.nodes + i % n.nodes]
        table[i * stride + n.size + i] = 1.0
    for column in range(n.size):
        _eliminate(rows, n.size, width, column)
    for i in range(n.size):
        for member in range(n.members):
            total = 0.0
            for j in range(member * n.nodes, (member + 1) * n.nodes):
                value = table[i * stride + n.size + j]
                w.inverse[(base + i) * n.size + j] = value
                total += value * w.entry[base + j]
            w.response[(base + i) * n.inlets + member] = total
    if variant.pushed:
        _respond_to_pushes(w, n, matrix)


@kernel
def _respond_to_pushes(w: Sweep, n: Shape, matrix: int) -> None:
    """The group before hands over one value a node, so a sweep need not apply the whole inverse."""
    pushes = part_of(w.pushes, matrix // n.elements * n.members, n.members)
    stretch = part_of(w.stretch, matrix % n.elements * n.nodes, n.nodes)
    for row in range(matrix * n.size, (matrix + 1) * n.size):
        for k in range(n.nodes):
            total = 0.0
            for member in range(n.members):
                total += w.inverse[row * n.size + member * n.nodes + k] * pushes[member]
            w.response[row * n.inlets + n.members + k] = total * stretch[k]


@kernel
def _eliminate(rows: Rows, size: int, width: int, column: int) -> None:
    """A row of the tableau is `width` vectors long."""
    first, lane, pivot = column // LANES, column % LANES, column
    for i in range(column + 1, size):
        if abs(rows[i * width + first, lane]) > abs(rows[pivot * width + first, lane]):
            pivot = i
    scale = 1.0 / rows[pivot * width + first, lane]
    for k in range(first, width):
        value = rows[pivot * width + k] * scale
        rows[pivot * width + k] = rows[column * width + k]
        rows[column * width + k] = value
    for i in range(size):
        if i != column:
            factor = rows[i * width + first, lane]
            for k in range(first, width):
                rows[i * width + k] -= factor * rows[column * width + k]
