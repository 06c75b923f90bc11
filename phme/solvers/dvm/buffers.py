"""Views of a block of discrete-velocity cells, and of its scratch."""

from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.memory import Rows, every, rows_at
from phme.jit.vector import splat
from phme.physics.conservation import Fluxes, Gas
from phme.physics.system import system
from phme.solvers.dvm.layout import (
    ANISOTROPY,
    E_ROT,
    Q_ROT,
    Q_Y,
    RHO,
    SIGMA,
    SIGMA_XY,
    THETA,
    UY,
    Q,
    U,
    VelocityModel,
)
from phme.solvers.records import Grid


class Work(NamedTuple):
    """The scratch of one block, each buffer shaped like a block of cells."""

    spare: Rows
    settled: Rows  # S at the start of the step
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
def cells_of(grid: Grid, model: VelocityModel, block: int) -> Rows:
    return rows_at(grid.cells, block * grid.rows + model.first_row, model.rows)


@kernel
def gas_of(cells: Rows) -> Gas:
    return Gas(
        cells[RHO],
        cells[U],
        cells[THETA],
        cells[UY],
        cells[E_ROT] if system.rotation else splat(0.0),
    )


@kernel
def store_gas(cells: Rows, gas: Gas) -> None:
    cells[RHO], cells[U], cells[THETA], cells[UY] = gas.rho, gas.u, gas.theta, gas.uy
    if system.rotation:
        cells[E_ROT] = gas.e_rot


@kernel
def fluxes_of(cells: Rows) -> Fluxes:
    anisotropy = cells[ANISOTROPY] if system.holds_stress else splat(0.0)
    q_rot = cells[Q_ROT] if system.rotation else splat(0.0)
    return Fluxes(cells[SIGMA], cells[SIGMA_XY], anisotropy, cells[Q], cells[Q_Y], q_rot)


@kernel
def store_fluxes(cells: Rows, fluxes: Fluxes) -> None:
    cells[SIGMA], cells[SIGMA_XY] = fluxes.sigma, fluxes.sigma_xy
    cells[Q], cells[Q_Y] = fluxes.q, fluxes.q_y
    if system.holds_stress:
        cells[ANISOTROPY] = fluxes.anisotropy
    if system.rotation:
        cells[Q_ROT] = fluxes.q_rot


@kernel
def distributions(cells: Rows) -> Rows:
    return every(cells, system.state_rows, 1)


@kernel
def header_of(buffer: Rows) -> Rows:
    return every(buffer, -system.state_rows, 1)
