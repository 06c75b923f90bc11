"""Solve (T + ν) f = ν S + Q + (what a force across x feeds), element by element from upwind.

T is transport in x, and in v if a force acts along x. The unknown is φ = f - S, which keeps its
digits in a dense gas: (T + ν) φ = Q - T S + what enters from upwind.

One sweep takes the whole target. The others take its derivative by one unknown in each lane, and
so give columns of the Jacobian.
"""

from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.memory import Rows, Table, flush_denormals, part_of, restore_denormals, rows_at
from phme.jit.vector import any_lane, splat, where
from phme.steady.kernels.inverse import invert
from phme.steady.kernels.layout import Shape, Sweep, shape_of, variant


class Pass(NamedTuple):
    """One function of one group of velocities, on its way across the domain."""

    block: int
    group: int
    function: int
    face: Rows  # the inlets, of which the first are f at the upwind face
    phi: Rows
    target: Rows
    source: Rows


@kernel
def sweep(w: Sweep) -> None:
    mode, n = flush_denormals(), shape_of(w)
    if w.whole:
        for matrix in range(w.groups * n.elements):
            invert(w, n, matrix)
    count = w.moment_count * n.line
    sums, edge = rows_at(w.sums, 0, count), rows_at(w.edge, 0, n.functions * n.line)
    face, phi = rows_at(w.local, 0, n.inlets), rows_at(w.local, 4 * n.size, n.size)
    target, source = rows_at(w.local, 2 * n.size, n.size), rows_at(w.local, 3 * n.size, n.size)
    for block in range(n.blocks):
        for row in range(count):
            sums[row] = splat(0.0)
        for row in range(n.functions * n.line if variant.pushed else 0):
            edge[row] = splat(0.0)
        for turn in range(w.groups):
            group = turn if w.rising else w.groups - 1 - turn
            first = _first_step(w, n, block, group)
            for function in range(n.functions):
                _cross(w, n, Pass(block, group, function, face, phi, target, source), first)
        for row in range(count):
            rows_at(w.moments, 0, count * n.blocks)[row * n.blocks + block] = sums[row]
    restore_denormals(mode)


@kernel
def _by_column(table: Table, n: Shape, row: int) -> Rows:
    return rows_at(table, row * n.blocks, n.blocks)


@kernel
def _first_step(w: Sweep, n: Shape, block: int, group: int) -> int:
    """How many elements lie upwind of all the block's sources."""
    rightward, low, high = group >= w.leftward, group, group + 1
    if variant.pushed:  # the groups before feed this one, and particles that turned come from afar
        if rightward == bool(w.rising):
            return 0
        low, high = (group, w.groups) if rightward else (0, group + 1)
    for row in range(low * n.members * n.functions, high * n.members * n.functions):
        if any_lane(_by_column(w.incoming, n, row)[block] != 0.0):
            return 0
    if rightward:
        return int(w.spans[2 * block])
    return int(n.elements - 1 - w.spans[2 * block + 1])


@kernel
def _cross(w: Sweep, n: Shape, p: Pass, first: int) -> None:
    rightward, fed, whole = p.group >= w.leftward, w.fed, w.whole
    low, high = int(w.spans[2 * p.block]), int(w.spans[2 * p.block + 1])
    last = n.nodes - 1 if rightward else 0
    for member in range(n.members):
        p.face[member] = _by_column(w.incoming, n, _row(n, p, member))[p.block]
    for step in range(first, n.elements):
        element = step if rightward else n.elements - 1 - step
        matrix, sourced = p.group * n.elements + element, low <= element <= high
        _respond(w, n, p, element)
        if sourced or (fed and p.function > 0):
            _gather_feeds(w, n, p, element)
            if sourced:
                _gather_given(w, n, p, element)
                _add_product(p.source, -1.0, w.transport, matrix, p.target, n.size)
            _add_product(p.phi, 1.0, w.inverse, matrix, p.source, n.size)
        if whole:
            _keep_values(w, n, p, element)
        else:
            _keep_moments(w, n, p, element)
        for member in range(n.members):
            end = member * n.nodes + last
            p.face[member] = p.phi[end] + p.target[end] if sourced else p.phi[end]
            if step == n.elements - 1 and not whole:
                _by_column(w.kept, n, _row(n, p, member))[p.block] = p.phi[end]
        if variant.pushed or fed:
            _keep_for_forces(w, n, p, element, sourced)


@kernel
def _row(n: Shape, p: Pass, member: int) -> int:
    return (p.group * n.members + member) * n.functions + p.function


@kernel
def _f_of(w: Sweep, n: Shape, function: int, element: int) -> Rows:
    return rows_at(w.f, (function * n.elements + element) * n.size, n.size)


@kernel
def _respond(w: Sweep, n: Shape, p: Pass, element: int) -> None:
    """φ from what enters through the upwind face, and from the group before."""
    count = n.size * n.inlets
    response = part_of(w.response, (p.group * n.elements + element) * count, count)
    if variant.pushed:
        edge = rows_at(w.edge, p.function * n.line + element * n.nodes, n.nodes)
        for k in range(n.nodes):
            p.face[n.members + k] = edge[k]
        for i in range(0, n.size, 4):  # four rows at once keep the processor's units busy
            j, k, m = min(i + 1, n.size - 1), min(i + 2, n.size - 1), min(i + 3, n.size - 1)
            first = second = third = fourth = splat(0.0)
            for inlet in range(n.inlets):
                value = p.face[inlet]
                first += response[i * n.inlets + inlet] * value
                second += response[j * n.inlets + inlet] * value
                third += response[k * n.inlets + inlet] * value
                fourth += response[m * n.inlets + inlet] * value
            p.phi[i], p.phi[j], p.phi[k], p.phi[m] = first, second, third, fourth
    else:
        for i in range(n.size):
            p.phi[i] = response[i] * p.face[0]


@kernel
def _gather_feeds(w: Sweep, n: Shape, p: Pass, element: int) -> None:
    """What the force across x brings from the earlier functions."""
    stretch = part_of(w.stretch, element * n.nodes, n.nodes)
    for i in range(n.size):
        p.source[i] = splat(0.0)
    for earlier in range(p.function):
        feed, f = w.feeds[p.function * n.functions + earlier], _f_of(w, n, earlier, element)
        if feed != 0.0:
            for member in range(n.members):
                for k in range(n.nodes):
                    p.source[member * n.nodes + k] += feed * stretch[k] * f[member * n.nodes + k]


@kernel
def _gather_given(w: Sweep, n: Shape, p: Pass, element: int) -> None:
    """S and Q. Those of a derivative are zero but at its lane's own node."""
    for member in range(n.members):
        row, start, first = _row(n, p, member), member * n.nodes, element * n.nodes
        if w.whole:
            for k in range(n.nodes):
                p.target[start + k] = splat(w.target[row * n.line + first + k])
                if variant.pushed:
                    p.source[start + k] += w.extra[row * n.line + first + k]
        else:
            own = rows_at(w.own_nodes, 0, n.blocks)[p.block] - first
            target = _by_column(w.target, n, row)[p.block]
            extra = _by_column(w.extra, n, row)[p.block]
            for k in range(n.nodes):
                p.target[start + k] = where(own == k, target, 0.0)
                p.source[start + k] += where(own == k, extra, 0.0)


@kernel
def _add_product(out: Rows, sign: float, matrices: Table, matrix: int, x: Rows, size: int) -> None:
    table = part_of(matrices, matrix * size * size, size * size)
    for i in range(0, size, 2):  # two rows at once keep the processor's units busy
        below = min(i + 1, size - 1)
        first = second = splat(0.0)
        for j in range(size):
            first += table[i * size + j] * x[j]
            second += table[below * size + j] * x[j]
        out[i] += sign * first
        if below > i:
            out[below] += sign * second


@kernel
def _keep_values(w: Sweep, n: Shape, p: Pass, element: int) -> None:
    for member in range(n.members):
        kept = part_of(w.kept, _row(n, p, member) * n.line + element * n.nodes, n.nodes)
        for k in range(n.nodes):
            kept[k] = p.phi[member * n.nodes + k, 0]


@kernel
def _keep_moments(w: Sweep, n: Shape, p: Pass, element: int) -> None:
    for moment in range(int(w.first_moments[p.function]), int(w.first_moments[p.function + 1])):
        sums = rows_at(w.sums, moment * n.line + element * n.nodes, n.nodes)
        for member in range(n.members):
            weight = w.powers[moment * n.velocities + p.group * n.members + member]
            for k in range(n.nodes):
                sums[k] += weight * p.phi[member * n.nodes + k]


@kernel
def _keep_for_forces(w: Sweep, n: Shape, p: Pass, element: int, sourced: bool) -> None:
    """f = S + φ, and its value where the force carries it into the next group."""
    f = _f_of(w, n, p.function, element)
    for i in range(n.size):
        f[i] = p.phi[i] + p.target[i] if sourced else p.phi[i]
    if variant.pushed:
        edge = rows_at(w.edge, p.function * n.line + element * n.nodes, n.nodes)
        for k in range(n.nodes):
            total = splat(0.0)
            for member in range(n.members):
                total += w.exits[member] * f[member * n.nodes + k]
            edge[k] = total
