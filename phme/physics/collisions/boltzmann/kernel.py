"""The kernel of the operator: Q(f, f) - Q(M, M) for a block of cells, made to conserve.

M is the cell's Maxwellian, so that a gas in equilibrium stays so. It is the product of a function
of v and of one transverse function. Each lane is one cell, and shares only the tables.
"""

from typing import NamedTuple

from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows, Table, every, flush_denormals, part_of, restore_denormals, rows_at
from phme.jit.record import Record
from phme.jit.vector import Vec, splat

TILE = 4  # rows of a matrix at a time; their eight sums keep two multiply-add units busy


class Collision(Record):
    """The four matrices are stored in tiles: by tile, column, and row within the tile."""

    functions: int
    velocities: int
    top: int  # the last mode
    blocks: int
    sheared: bool
    adding: bool  # to what the result holds. The sum is then weighted, and made to conserve
    window: Table  # those weights, by velocity

    to_modes: Table  # the real parts of all modes, and then the imaginary ones
    from_modes: Table
    gain: Table  # a matrix for each pair of modes
    loss: Table  # a matrix for each mode
    speeds: Table
    weights: Table
    mass: Table  # of each transverse function, as are the next three
    momentum: Table
    energy: Table
    slide: Table  # the coefficients of one that has momentum, and neither mass nor energy

    f: Table  # by block, velocity and function, as is the result
    along: Table  # M's function of v
    across: Table  # and its transverse coefficients
    result: Table

    modes: Table  # scratch: by block, function and then M, part and mode
    gains: Table  # the same for the gain
    losses: Table  # the same for one block's loss of M, and then its rates
    values: Table  # two of those, by velocity
    products: Table
    sums: Table


class Block(NamedTuple):
    number: int
    f: Rows
    along: Rows
    across: Rows
    result: Rows


def collide(w: Collision) -> None:
    mode = flush_denormals()
    for block in range(w.blocks):
        _transform(w, cells_in(w, block))
    _gain(w)
    for block in range(w.blocks):
        _loss(w, cells_in(w, block))
        _combine(w, cells_in(w, block))
        _conserve(w, cells_in(w, block))
    restore_denormals(mode)


@kernel
def cells_in(w: Collision, block: int) -> Block:
    size, along = w.velocities * w.functions, rows_at(w.along, block * w.velocities, w.velocities)
    f, result = rows_at(w.f, block * size, size), rows_at(w.result, block * size, size)
    return Block(block, f, along, rows_at(w.across, block * w.functions, w.functions), result)


@kernel
def padded(rows: int) -> int:
    return (rows + TILE - 1) // TILE * TILE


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
def _mode(w: Collision, block: int, n: int) -> tuple[Rows, Rows]:
    """Its real and its imaginary part, by function."""
    length = padded(2 * (w.top + 1))
    own = rows_at(w.modes, block * length * (w.functions + 2), length * (w.functions + 2))
    return every(own, n, length), every(own, w.top + 1 + n, length)


@subroutine
def _transform(w: Collision, cells: Block) -> None:
    """F(k) = ∫ f e^(-ikv) dv, two functions at a time."""
    count, length = w.functions, 2 * (w.top + 1)
    for j in range(0, count + 1, 2):
        x = every(cells.f, j, count) if j < count else cells.along
        y = every(cells.f, j + 1, count) if j + 1 < count else cells.along
        first = cells.number * (count + 2) + j
        a, b = _cleared(w.modes, first, length), _cleared(w.modes, first + 1, length)
        _add_product(a, b, w.to_modes, length, x, y, w.velocities)


@kernel
def _term(w: Collision, table: Table, index: int) -> Rows:
    """The modes of one function of v."""
    return rows_at(table, index * 2 * (w.top + 1), 2 * (w.top + 1))


@kernel
def _keep(w: Collision, term: Rows, n: int, real: Vec, imaginary: Vec) -> None:
    term[n], term[w.top + 1 + n] = real, imaginary


@subroutine
def _gain(w: Collision) -> None:
    """Σ T F(k₁) F(k₂) over k₁ + k₂ = k. All blocks take each T while it is in the cache."""
    count, pairs, size, used = w.functions, w.functions**2, padded(w.functions), 0
    real, imaginary = rows_at(w.products, 0, pairs), rows_at(w.products, pairs, pairs)
    for n in range(w.top + 1):
        sums = _cleared(w.sums, 0, 2 * w.blocks * size)
        for n1 in range((n + 1) // 2, w.top + 1):
            matrix, used = part_of(w.gain, used, size * pairs), used + size * pairs
            for block in range(w.blocks):
                _multiply(w, cells_in(w, block), n1, n - n1, real, imaginary)
                a, b = every(sums, 2 * block * size, 1), every(sums, (2 * block + 1) * size, 1)
                _add_product(a, b, matrix, count, real, imaginary, pairs)
        for block in range(w.blocks):
            for i in range(count):
                row = 2 * block * size + i
                _keep(w, _term(w, w.gains, block * count + i), n, sums[row], sums[row + size])


@kernel
def _multiply(w: Collision, cells: Block, n1: int, n2: int, real: Rows, imaginary: Rows) -> None:
    """F(k₁) F(k₂) for each pair of functions, less the same for M. F(-k) is F(k)'s conjugate."""
    (re1, im1), (re2, im2) = _mode(w, cells.number, n1), _mode(w, cells.number, abs(n2))
    count, sign = w.functions, 1.0 if n2 >= 0 else -1.0
    own_re = re1[count] * re2[count] - (sign * im1[count]) * im2[count]
    own_im = im1[count] * re2[count] + (sign * re1[count]) * im2[count]
    for j1 in range(count):
        re, im, turned_re, turned_im = re1[j1], im1[j1], sign * re1[j1], sign * im1[j1]
        less_re, less_im = own_re * cells.across[j1], own_im * cells.across[j1]
        for j2 in range(count):
            x, y, share = re2[j2], im2[j2], cells.across[j2]
            real[j1 * count + j2] = re * x - turned_im * y - less_re * share
            imaginary[j1 * count + j2] = im * x + turned_re * y - less_im * share


@subroutine
def _loss(w: Collision, cells: Block) -> None:
    """The modes of the rate at which function j loses to function i, and those of M's loss."""
    count, pairs, across = w.functions, w.functions**2, cells.across
    for n in range(w.top + 1):
        matrix = part_of(w.loss, n * padded(pairs) * count, padded(pairs) * count)
        real, imaginary = _mode(w, cells.number, n)
        a, b = _cleared(w.sums, 0, pairs), _cleared(w.sums, 1, pairs)
        _add_product(a, b, matrix, pairs, real, imaginary, count)
        for pair in range(pairs):
            _keep(w, _term(w, w.losses, count + pair), n, a[pair], b[pair])
        a = _cleared(w.sums, 0, pairs)
        _add_product(a, b, matrix, pairs, across, across, count)
        for i in range(count):
            total = splat(0.0)
            for j in range(count):
                total += a[i * count + j] * across[j]
            _keep(w, _term(w, w.losses, i), n, total * real[count], total * imaginary[count])


@subroutine
def _combine(w: Collision, cells: Block) -> None:
    """The loss acts on f itself, and not on its modes, so that a jump at a wall stays sharp."""
    count, f, out = w.functions, cells.f, cells.result
    for i in range(count):
        gain, loss = _term(w, w.gains, cells.number * count + i), _term(w, w.losses, i)
        gained, spared = _at_velocities(w, gain, loss)
        for v in range(w.velocities):
            more = gained[v] + spared[v] * cells.along[v]
            out[v * count + i] = out[v * count + i] + more if w.adding else more
        for j in range(0, count, 2):
            other, first = min(j + 1, count - 1), (1 + i) * count
            own, others = _term(w, w.losses, first + j), _term(w, w.losses, first + other)
            rate, other_rate = _at_velocities(w, own, others)
            for v in range(w.velocities):
                lost = rate[v] * f[v * count + j]
                if other > j:
                    lost += other_rate[v] * f[v * count + other]
                out[v * count + i] -= lost
        for v in range(w.velocities if w.adding else 0):
            out[v * count + i] *= w.window[v]


@kernel
def _at_velocities(w: Collision, x: Rows, y: Rows) -> tuple[Rows, Rows]:
    a, b = _cleared(w.values, 0, w.velocities), _cleared(w.values, 1, w.velocities)
    _add_product(a, b, w.from_modes, w.velocities, x, y, 2 * (w.top + 1))
    return a, b


@subroutine
def _conserve(w: Collision, cells: Block) -> None:
    """Take off M times a quadratic in c = v - u, and then a slide, for what truncation has left."""
    count, zero, (_, _, along, across, out) = w.functions, splat(0.0), cells
    rho = flow = heat = slide = zero
    for v in range(w.velocities):
        rho, flow = rho + w.weights[v] * along[v], flow + w.weights[v] * w.speeds[v] * along[v]
    for j in range(count):
        heat, slide = heat + w.energy[j] * across[j], slide + w.momentum[j] * across[j]
    u = flow / rho
    second = third = fourth = mass = momentum = energy = drag = zero
    for v in range(w.velocities):
        c, g, h, drift = w.speeds[v] - u, zero, zero, zero
        for j in range(count):
            value = w.weights[v] * out[v * count + j]
            g, h, drift = (
                g + w.mass[j] * value,
                h + w.energy[j] * value,
                drift + w.momentum[j] * value,
            )
        mass, momentum, drag = mass + g, momentum + c * g, drag + drift
        energy += 0.5 * c * c * g + h
        square = w.weights[v] * along[v] * c * c
        second, third, fourth = second + square, third + square * c, fourth + square * c * c
    # 1, c and c² - θ - skew·c are orthogonal under M.
    theta, skew = second / rho, third / second
    warming = 2.0 * (energy - heat * mass) - theta * mass - skew * momentum
    warming /= fourth - theta * second - skew * third
    drag = (drag - slide * mass) / rho if w.sheared else zero
    for v in range(w.velocities):
        c = w.speeds[v] - u
        excess = mass / rho + momentum / second * c + warming * (c * (c - skew) - theta)
        for j in range(count):
            out[v * count + j] -= along[v] * (excess * across[j] + drag * w.slide[j])
