"""The Boltzmann operator on one set of velocities, for a gas with μ = θ^ω.

A distribution is shaped (velocities, cells, functions).
"""

import math
from typing import NamedTuple

import numpy as np

from phme.jit.binding import Compile, KernelSpec, bind
from phme.jit.memory import Table, aligned_zeros, row_table
from phme.jit.target import LANES
from phme.physics.collisions.boltzmann.basis import Span, TransverseBasis
from phme.physics.collisions.boltzmann.kernel import TILE, Collision, padded
from phme.physics.collisions.boltzmann.tables import Integrals, Modes
from phme.physics.molecules import Molecules

KERNEL = KernelSpec(f"{__package__}.kernel:collide", f"{__name__}:trial")
_TAPER, _TAPER_REACH = 1.5, 2.5  # its width in modes, and the widths from its middle to the cut


class State(NamedTuple):
    rho: np.ndarray
    u: np.ndarray
    theta: np.ndarray
    uy: np.ndarray


class Maxwellians(NamedTuple):
    along: np.ndarray  # by velocity and cell
    across: np.ndarray  # by cell and function

    def values(self) -> np.ndarray:
        return np.asarray(self.along[:, :, None] * self.across)


class Tables(NamedTuple):
    """In the kernel's tiles."""

    gain: np.ndarray
    loss: np.ndarray


def _tiled(matrices: np.ndarray) -> np.ndarray:
    """The last two axes are the rows and the columns."""
    *others, rows, columns = matrices.shape
    full = np.zeros((*others, padded(rows), columns))
    full[..., :rows, :] = matrices
    return full.reshape(*others, -1, TILE, columns).swapaxes(-1, -2).reshape(*others, -1)


def table_size(functions: int, modes: Modes) -> int:
    """Of the gain, in doubles. A cell takes about three multiply-adds for each."""
    return modes.pairs * padded(functions) * functions**2


def multiply_adds(functions: int, modes: Modes, velocities: int) -> int:
    """For one cell: the gain, and the transforms of f, of the gain and of the rates of loss."""
    transforms = velocities * 2 * (modes.top + 1) * functions * (functions + 4)
    return 3 * table_size(functions, modes) + transforms


def build_tables(molecules: Molecules, basis: TransverseBasis, modes: Modes) -> Tables:
    integrals, count = Integrals(molecules, basis, modes), basis.count
    gain, used = np.empty((modes.pairs, padded(count) * count**2)), 0
    for part in integrals.gain():
        gain[used : used + len(part)] = _tiled(part.reshape(len(part), count, -1))
        used += len(part)
    return Tables(gain, _tiled(integrals.loss().reshape(-1, count**2, count)))


def tapered(tables: Tables, modes: Modes) -> Tables:
    """With a gain that fades out over the last modes.

    A sharp cut rings at all v, and over a wide range that would spoil the heat flux of cold gas.
    """
    beyond = (np.arange(modes.top + 1) - modes.top - 1) / _TAPER
    shares = [0.5 * math.erfc((each + _TAPER_REACH) / math.sqrt(2)) for each in beyond]
    counts = [modes.top + 1 - modes.first_partner(n) for n in range(modes.top + 1)]
    gain = tables.gain.reshape(modes.pairs, -1) * np.repeat(shares, counts)[:, None]
    return tables._replace(gain=gain)


def collision_record(
    basis: TransverseBasis, modes: Modes, tables: Tables, quadrature: tuple[np.ndarray, np.ndarray]
) -> Collision:
    """The velocities must span at most one period, and be close enough for the last mode."""
    w, (speeds, weights) = Collision(), quadrature
    count, length = basis.count, 2 * (modes.top + 1)
    w.functions, w.velocities, w.top = count, len(speeds), modes.top
    w.gain, w.loss, w.speeds, w.weights = map(Table, (*tables, *quadrature))
    phases = np.outer(modes.step * np.arange(modes.top + 1), speeds)
    waves = np.vstack([np.cos(phases), -np.sin(phases)])
    shares = np.where(np.arange(length) % (modes.top + 1), 1.0, 0.5) / modes.half_period
    w.to_modes, w.from_modes = Table(_tiled(waves * weights)), Table(_tiled(waves.T * shares))
    w.mass, w.momentum, w.energy = map(Table, (basis.reduced.g, basis.reduced.j, basis.reduced.h))
    w.sheared, w.slide = basis.span.sheared, Table(basis.carriers[-1])
    w.losses, w.products = row_table(length * count * (count + 1)), row_table(2 * count**2)
    w.values = row_table(2 * padded(w.velocities))
    return w


def make_room(w: Collision, blocks: int) -> None:
    count, length, w.blocks = w.functions, 2 * (w.top + 1), blocks
    w.modes = row_table(blocks * padded(length) * (count + 2))
    w.gains = row_table(blocks * length * count)
    w.result = row_table(blocks * w.velocities * count)
    w.sums = row_table(2 * max(padded(count**2), blocks * padded(count)))


class Operator:
    def __init__(
        self,
        basis: TransverseBasis,
        modes: Modes,
        tables: Tables,
        quadrature: tuple[np.ndarray, np.ndarray],
        compiled: Compile,
    ) -> None:
        self.basis, (self.speeds, self.weights) = basis, quadrature
        self._powers = self.weights * self.speeds ** np.arange(3)[:, None]
        self._record = collision_record(basis, modes, tables, quadrature)
        self._collide = bind(KERNEL, compiled, self._record)

    def release(self) -> None:
        """Let go of the tables, which may be large. All but the collisions still works."""
        self._record.gain = self._record.loss = Table(np.zeros(0))
        del self._collide

    def maxwellians(self, state: State) -> Maxwellians:
        return Maxwellians(self.gaussians(state), self.basis.gaussians(state.theta, state.uy))

    def gaussians(self, state: State) -> np.ndarray:
        """In v, with the given ρ, u and θ under the velocities' own quadrature."""
        c = (self.speeds[:, None] - state.u) / np.sqrt(state.theta)
        square = c * c
        normal = np.exp(-0.5 * square) / np.sqrt(2 * math.pi * state.theta)
        mass, drift, width = (self.weights @ (normal * each) for each in (1.0, c, square - 1))
        return np.asarray(state.rho * normal * (2 - mass - drift * c - 0.5 * width * (square - 1)))

    def state_of(self, f: np.ndarray) -> State:
        sums = np.tensordot(self._powers, f, 1)
        rho, flow, square = sums @ self.basis.reduced.g
        u, uy = flow / rho, sums[0] @ self.basis.reduced.j / rho
        theta = ((square + 2 * sums[0] @ self.basis.reduced.h) / rho - u * u - uy * uy) / 3
        return State(rho, u, theta, uy)

    def __call__(self, f: np.ndarray, equilibria: Maxwellians) -> np.ndarray:
        """Q(f, f). No bit of a cell's result depends on the other cells."""
        w, cells = self._record, f.shape[1]
        if (blocks := -(-cells // LANES)) != w.blocks:
            make_room(w, blocks)
        w.f, w.along = _in_blocks(f.swapaxes(0, 1)), _in_blocks(equilibria.along.T)
        w.across = _in_blocks(equilibria.across)
        self._collide()
        result = w.result.values.reshape(w.blocks, w.velocities, w.functions, LANES)
        return result.transpose(1, 0, 3, 2).copy().reshape(w.velocities, -1, w.functions)[:, :cells]


def _in_blocks(by_cell: np.ndarray) -> Table:
    """The last cell fills the spare lanes."""
    blocks = -(-len(by_cell) // LANES)
    cells = np.minimum(np.arange(blocks * LANES), len(by_cell) - 1).reshape(blocks, LANES)
    table = aligned_zeros(blocks, *by_cell.shape[1:], LANES)
    np.moveaxis(table, -1, 1)[...] = by_cell[cells]
    return Table(table)


def trial(spec: KernelSpec, compiled: Compile) -> np.ndarray:
    """Two beams with shear, on far too few modes and velocities."""
    basis, modes = TransverseBasis(Span(3, 0.7, 1.5, -0.5, 0.5)), Modes(2, 4.0)
    quadrature = np.linspace(-3, 3, 7), np.ones(7)
    operator = Operator(
        basis, modes, build_tables(Molecules(0.7), basis, modes), quadrature, compiled
    )
    beams = (State(*np.array([[1, 2], [u, 0], [1, 0.8], [u, 0.1]])) for u in (-0.4, 0.5))
    f = np.sum([operator.maxwellians(beam).values() for beam in beams], axis=0)
    return operator(f, operator.maxwellians(operator.state_of(f))).ravel()
