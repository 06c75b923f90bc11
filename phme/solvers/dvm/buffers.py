"""Views of a block of discrete-velocity cells, and of its scratch."""

from typing import NamedTuple

from phme.cells.blocks import Blocks
from phme.cells.layout import CellState
from phme.jit.marks import kernel
from phme.jit.memory import Rows, every, rows_at
from phme.jit.vector import splat
from phme.physics.conservation import Fluxes, Gas
from phme.physics.system import system
from phme.solvers.dvm.layout import VelocityModel


class Work(NamedTuple):
    """The scratch of one block, each buffer shaped like a block of cells."""

    spare: Rows
    target: Rows  # S at the start of the step
    traced: Rows  # f̄
    leaving: Rows  # f̄ at the foot of the characteristic through the downwind face
    face: Rows  # f at each cell's left face, at the half step; its header has the conserved flux


@kernel
def work_of(model: VelocityModel, block: int) -> Work:
    third, parity = block % 3, block & 1
    return Work(
        _buffer(model, 0),
        _buffer(model, 1 + third),
        _buffer(model, 4 + third),
        _buffer(model, 7 + parity),
        _buffer(model, 9 + parity),
    )


@kernel
def _buffer(model: VelocityModel, index: int) -> Rows:
    return distributions(rows_at(model.scratch, index * (model.rows + 1), model.rows))


@kernel
def cells_of(blocks: Blocks, model: VelocityModel, block: int) -> Rows:
    return rows_at(blocks.cells, block * blocks.layout.rows + model.first_row, model.rows)


@kernel
def distributions(cells: Rows) -> Rows:
    return every(cells, system.state_rows, 1)


@kernel
def header_of(buffer: Rows) -> Rows:
    return every(buffer, -system.state_rows, 1)


@kernel
def gas_of(cells: Rows) -> Gas:
    own = CellState(cells)
    return Gas(own.rho, own.u, own.theta, own.uy, own.e_rot if system.rotation else splat(0.0))


@kernel
def store_gas(cells: Rows, gas: Gas) -> None:
    own = CellState(cells)
    own.rho, own.u, own.theta, own.uy = gas.rho, gas.u, gas.theta, gas.uy
    if system.rotation:
        own.e_rot = gas.e_rot


@kernel
def fluxes_of(cells: Rows) -> Fluxes:
    own, zero = CellState(cells), splat(0.0)
    anisotropy = own.anisotropy if system.holds_stress else zero
    q_rot = own.q_rot if system.rotation else zero
    return Fluxes(own.sigma, own.sigma_xy, anisotropy, own.q, own.q_y, q_rot)


@kernel
def store_fluxes(cells: Rows, fluxes: Fluxes) -> None:
    own = CellState(cells)
    own.sigma, own.sigma_xy, own.q, own.q_y = fluxes.sigma, fluxes.sigma_xy, fluxes.q, fluxes.q_y
    if system.holds_stress:
        own.anisotropy = fluxes.anisotropy
    if system.rotation:
        own.q_rot = fluxes.q_rot
