"""The Boltzmann operator on one set of velocities, for a gas with μ = θ^ω.

A distribution is shaped (velocities, cells, functions).
"""

import math
from typing import NamedTuple

import numpy as np

from phme.jit.binding import Compile, bind
from phme.jit.memory import Table
from phme.jit.target import LANES
from phme.physics.collisions.boltzmann.assembly import (
    KERNEL,
    Quadrature,
    Tables,
    collision_record,
    party_of,
)
from phme.physics.collisions.boltzmann.basis import TransverseBasis
from phme.physics.collisions.boltzmann.records import Party
from phme.physics.collisions.boltzmann.tables import Modes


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


class Space:
    """One species' velocities and transverse basis."""

    def __init__(self, basis: TransverseBasis, quadrature: Quadrature) -> None:
        self.basis, (self.speeds, self.weights) = basis, quadrature
        self._powers = self.weights * self.speeds ** np.arange(3)[:, None]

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

    def party(self, blocks: Table) -> Party:
        return party_of(self.basis, (self.speeds, self.weights), blocks)


class Operator(Space):
    def __init__(
        self,
        basis: TransverseBasis,
        modes: Modes,
        tables: Tables,
        quadrature: Quadrature,
        compiled: Compile,
    ) -> None:
        super().__init__(basis, quadrature)
        self._modes, self._tables, self._compiled, self._cells = modes, tables, compiled, 0

    def release(self) -> None:
        """Let go of the tables, which may be large. All but the collisions still works."""
        del self._tables, self._record, self._collide

    def __call__(self, f: np.ndarray, equilibria: Maxwellians) -> np.ndarray:
        """Q(f, f). No bit of a cell's result depends on the other cells."""
        if f.shape[1] != self._cells:
            self._cells, party = f.shape[1], self.party(blocks_for(f.shape[1]))
            self._record = collision_record(party, party, self._modes, self._tables)
            self._collide = bind(KERNEL, self._compiled, self._record)
        load(self._record.own, f, equilibria)
        self._collide()
        return result_of(self._record.own, self._cells)


def blocks_for(cells: int) -> Table:
    return Table(np.array([-(-cells // LANES)]))


def load(party: Party, f: np.ndarray, equilibria: Maxwellians) -> None:
    """The last cell fills the spare lanes."""
    blocks = int(party.blocks[0])
    cells = np.minimum(np.arange(blocks * LANES), f.shape[1] - 1).reshape(blocks, LANES)
    given = f.swapaxes(0, 1), equilibria.along.T, equilibria.across
    for table, by_cell in zip((party.f, party.along, party.across), given, strict=True):
        shaped = table.values.reshape(blocks, *by_cell.shape[1:], LANES)
        np.moveaxis(shaped, -1, 1)[...] = by_cell[cells]


def result_of(party: Party, cells: int) -> np.ndarray:
    shape = party.velocities, -1, party.functions
    result = party.result.values.reshape(-1, party.velocities, party.functions, LANES)
    return result.transpose(1, 0, 3, 2).copy().reshape(shape)[:, :cells]
