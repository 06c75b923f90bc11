"""The kernel of the operator: Q(f, f*) - Q(M, M*) for a batch of blocks, with * the partner.

M is the cell's Maxwellian, so that a gas in equilibrium stays so. Each lane is one cell, and shares
only the tables.
"""

from phme.jit.call import run
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, Table, every, flush_denormals, part_of, restore_denormals, rows_at
from phme.jit.vector import Vec, splat
from phme.physics.collisions.boltzmann.balance import conserve
from phme.physics.collisions.boltzmann.records import TILE, Block, Collision, Side, cells_in, padded


def collide(w: Collision) -> None:
    mode, blocks = flush_denormals(), int(w.own.blocks[0])
    for block in range(blocks):
        _transform(w.own, cells_in(w.own, block))
        if not w.alike:
            _transform(w.partner, cells_in(w.partner, block))
    _gain(w, blocks)
    for block in range(blocks):
        _loss(w, block)
        _combine(w, cells_in(w.own, block))
        if not w.goes_on:
            conserve(w.own, cells_in(w.own, block))
    restore_denormals(mode)
    if w.goes_on:
        run(w.then)


@kernel
def _partner(w: Collision) -> Side:
    return w.own if w.alike else w.partner


@subroutine
def _add_product(
    a: Rows, b: Rows, matrix: Table, rows: int, x: Rows, y: Rows, columns: int
) -> None:
    """a += matrix x and b += matrix y. Nearly all the operator's time is spent here."""
    for i in range(0, rows, TILE):
        tile = part_of(matrix, i * columns, TILE * columns)
        a0, a1, a2, a3 = a[i], a[i + 1], a[i + 2], a[i + 3]
        b0, b1, b2, b3 = b[i], b[i + 1], b[i + 2], b[i + 3]
        for column in range(columns):
            first, second, entries = x[column], y[column], part_of(tile, TILE * column, TILE)
            a0, b0 = a0 + first * entries[0], b0 + second * entries[0]
            a1, b1 = a1 + first * entries[1], b1 + second * entries[1]
            a2, b2 = a2 + first * entries[2], b2 + second * entries[2]
            a3, b3 = a3 + first * entries[3], b3 + second * entries[3]
        a[i], a[i + 1], a[i + 2], a[i + 3] = a0, a1, a2, a3
        b[i], b[i + 1], b[i + 2], b[i + 3] = b0, b1, b2, b3


@kernel
def _cleared(table: Table, index: int, count: int) -> Rows:
    """Buffer `index`, of those with room for so many rows."""
    rows = rows_at(table, index * padded(count), padded(count))
    for row in range(padded(count)):
        rows[row] = splat(0.0)
    return rows


@kernel
def _mode(side: Side, block: int, n: int) -> tuple[Rows, Rows]:
    """Its real and its imaginary part, by function."""
    length, count = padded(2 * (side.top + 1)), side.functions + 2
    own = rows_at(side.modes, block * length * count, length * count)
    return every(own, n, length), every(own, side.top + 1 + n, length)


@subroutine
def _transform(side: Side, cells: Block) -> None:
    """F(k) = ∫ f e^(-ikv) dv, two functions at a time."""
    count, length = side.functions, 2 * (side.top + 1)
    for j in range(0, count + 1, 2):
        x = every(cells.f, j, count) if j < count else cells.along
        y = every(cells.f, j + 1, count) if j + 1 < count else cells.along
        first = cells.number * (count + 2) + j
        a, b = _cleared(side.modes, first, length), _cleared(side.modes, first + 1, length)
        _add_product(a, b, side.to_modes, length, x, y, side.velocities)


@kernel
def _term(side: Side, table: Table, index: int) -> Rows:
    """The modes of one function of v."""
    return rows_at(table, index * 2 * (side.top + 1), 2 * (side.top + 1))


@kernel
def _keep(side: Side, table: Table, index: int, n: int, real: Vec, imaginary: Vec) -> None:
    term = _term(side, table, index)
    term[n], term[side.top + 1 + n] = real, imaginary


@subroutine
def _gain(w: Collision, blocks: int) -> None:
    """Σ T F(k₁) F*(k₂) over k₁ + k₂ = k. All blocks take each T while it is in the cache."""
    count, top, reach = w.own.functions, w.own.top, _partner(w).top
    pairs, size, used = count * _partner(w).functions, padded(count), 0
    real, imaginary = rows_at(w.products, 0, pairs), rows_at(w.products, pairs, pairs)
    for n in range(top + 1):
        sums = _cleared(w.sums, 0, 2 * blocks * size)
        for n1 in range((n + 1) // 2 if w.alike else max(n - reach, -top), min(n + reach, top) + 1):
            matrix, used = part_of(w.gain, used, size * pairs), used + size * pairs
            for block in range(blocks):
                _multiply(w.own, _partner(w), block, n1, n - n1, real, imaginary)
                a, b = every(sums, 2 * block * size, 1), every(sums, (2 * block + 1) * size, 1)
                _add_product(a, b, matrix, count, real, imaginary, pairs)
        for block in range(blocks):
            for i in range(count):
                row = 2 * block * size + i
                _keep(w.own, w.gains, block * count + i, n, sums[row], sums[row + size])


@kernel
def _multiply(
    own: Side, partner: Side, block: int, n1: int, n2: int, real: Rows, imaginary: Rows
) -> None:
    """F(k₁) F*(k₂) for each pair of functions, less the same for M. F(-k) is F(k)'s conjugate."""
    (re1, im1), (re2, im2) = _mode(own, block, abs(n1)), _mode(partner, block, abs(n2))
    first, second = 1.0 if n1 >= 0 else -1.0, 1.0 if n2 >= 0 else -1.0
    count, others = own.functions, partner.functions
    across, other_across = cells_in(own, block).across, cells_in(partner, block).across
    own_re = re1[count] * re2[others] - (first * second * im1[count]) * im2[others]
    own_im = (first * im1[count]) * re2[others] + (second * re1[count]) * im2[others]
    for j1 in range(count):
        re, im = re1[j1], first * im1[j1]
        turned_re, turned_im = second * re, second * im
        less_re, less_im = own_re * across[j1], own_im * across[j1]
        for j2 in range(others):
            x, y, share = re2[j2], im2[j2], other_across[j2]
            real[j1 * others + j2] = re * x - turned_im * y - less_re * share
            imaginary[j1 * others + j2] = im * x + turned_re * y - less_im * share


@subroutine
def _loss(w: Collision, block: int) -> None:
    """The modes of the rate at which function j loses to function i, and those of M's loss."""
    partner, count, across = _partner(w), w.own.functions, cells_in(w.own, block).across
    others, pairs, other_across = partner.functions, count**2, cells_in(partner, block).across
    for n in range(partner.top + 1):
        matrix = part_of(w.loss, n * padded(pairs) * others, padded(pairs) * others)
        real, imaginary = _mode(partner, block, n)
        a, b = _cleared(w.sums, 0, pairs), _cleared(w.sums, 1, pairs)
        _add_product(a, b, matrix, pairs, real, imaginary, others)
        for pair in range(pairs):
            _keep(partner, w.losses, count + pair, n, a[pair], b[pair])
        a = _cleared(w.sums, 0, pairs)
        _add_product(a, b, matrix, pairs, other_across, other_across, others)
        for i in range(count):
            total = splat(0.0)
            for j in range(count):
                total += a[i * count + j] * across[j]
            _keep(partner, w.losses, i, n, total * real[others], total * imaginary[others])


@subroutine
def _combine(w: Collision, cells: Block) -> None:
    """The loss acts on f itself, and not on its modes, so that a jump at a wall stays sharp."""
    own, partner, count, f, out = w.own, _partner(w), w.own.functions, cells.f, cells.result
    for row in range(0 if w.adding else count * own.velocities):
        out[row] = splat(0.0)
    for i in range(0, count, 2):
        second, first = min(i + 1, count - 1), cells.number * count
        gained, more = _at_velocities(w, own, w.gains, first + i, first + second)
        for v in range(own.velocities):
            out[v * count + i] += gained[v]
            if second > i:
                out[v * count + second] += more[v]
    for i in range(count):
        # Two at a time, of the rates for each j and then the loss of M.
        for j in range(0, count + 1, 2):
            first = (1 + i) * count + j
            one, other = first if j < count else i, first + 1 if j + 1 < count else i
            rate, other_rate = _at_velocities(w, partner, w.losses, one, other)
            for v in range(own.velocities):
                lost = rate[v] * (f[v * count + j] if j < count else -cells.along[v])
                if j < count:
                    lost += other_rate[v] * (
                        f[v * count + j + 1] if j + 1 < count else -cells.along[v]
                    )
                out[v * count + i] -= lost


@kernel
def _at_velocities(
    w: Collision, side: Side, table: Table, one: int, other: int
) -> tuple[Rows, Rows]:
    """Two terms with the modes of this side."""
    count, x, y = w.own.velocities, _term(side, table, one), _term(side, table, other)
    a, b = _cleared(w.values, 0, count), _cleared(w.values, 1, count)
    _add_product(a, b, side.from_modes, count, x, y, 2 * (side.top + 1))
    return a, b
