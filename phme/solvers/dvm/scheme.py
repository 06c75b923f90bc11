"""One step of the discrete-velocity scheme, for a block of cells.

Along a characteristic, with the equilibrium S linear in time over an interval of z = Δt/τ,
    f′ = e^-z f + (φ - e^-z) S + (1 - φ) S′,    φ = (1 - e^-z)/z.
The first two terms are φ f̄, with f̄ = S + (e^-z/φ)(f - S), and f̄ has the conserved moments of f′,
so S′ needs no iteration. Over Δt/2 this gives the distribution at a face, and with it the
Navier-Stokes fluxes when Δt ≫ τ. Over Δt it advances the cell.
"""

from typing import NamedTuple

from phme.jit.marks import kernel
from phme.jit.memory import Rows, every, left_neighbours, right_neighbours, rows_at
from phme.jit.target import LANES
from phme.jit.vector import Mask, Vec, splat, where
from phme.physics.collisions import collision_rate, decay_over
from phme.physics.conservation import Conserved, Gas, after_fluxes
from phme.physics.system import system
from phme.solvers.dvm.layout import HEADER, Q_Y, RHO, SIGMA, SIGMA_XY, THETA, UY, Model, Q, U
from phme.solvers.dvm.quadrature import (
    conserved_flux,
    equilibrium,
    fluxes_about,
    gas_from,
    moments_of,
)
from phme.solvers.packing import block_of
from phme.solvers.records import WALL, End, Grid
from phme.solvers.stepping import (
    emits,
    end_face,
    ends_in_block,
    flux_seen_from,
    lanes_between,
    limited_slope,
)


class Work(NamedTuple):
    """The scratch of one block, each buffer shaped like a block of cells."""

    spare: Rows
    settled: Rows  # S at the start of the step
    traced: Rows  # f̄
    leaving: Rows  # f̄ at the foot of the characteristic through the downwind face
    face: Rows  # f at each cell's left face, at the half step; its header has the conserved flux


@kernel
def work_of(grid: Grid, block: int) -> Work:
    third, parity = block % 3, block & 1
    return Work(
        _buffer(grid, 0),
        _buffer(grid, 1 + third),
        _buffer(grid, 4 + third),
        _buffer(grid, 7 + parity),
        _buffer(grid, 9 + parity),
    )


@kernel
def _buffer(grid: Grid, index: int) -> Rows:
    return distributions(rows_at(grid.scratch, index * (grid.rows + 1), grid.rows))


@kernel
def gas_of(cells: Rows) -> Gas:
    return Gas(cells[RHO], cells[U], cells[THETA], cells[UY])


@kernel
def distributions(cells: Rows) -> Rows:
    return every(cells, HEADER, 1)


@kernel
def _header(buffer: Rows) -> Rows:
    return every(buffer, -HEADER, 1)


@kernel
def trace(grid: Grid, model: Model, block: int) -> None:
    cells, work = block_of(grid, block), work_of(grid, block)
    gas, f, missing = gas_of(cells), distributions(cells), 1.0 - grid.prandtl
    equilibrium(work.settled, gas, missing * cells[Q], missing * cells[Q_Y], model)
    rate = collision_rate(gas.rho, gas.theta, rows_at(grid.inverse_kn, block, 1)[0], grid.omega)
    decay = decay_over(0.5 * grid.dt * rate)
    surviving = decay.keep / decay.gain
    for row in range(grid.rows - HEADER):
        work.traced[row] = work.settled[row] + surviving * (f[row] - work.settled[row])


@kernel
def face_values(grid: Grid, model: Model, block: int) -> Conserved:
    """Fill the block's faces, and return their conserved fluxes."""
    work, count = work_of(grid, block), system.count
    _upwind(grid, model, block)
    if system.walls:
        _continue_to_ends(grid, model, block)

    moments = moments_of(work.face, model)
    gas = gas_from(moments)
    inverse_kn = rows_at(grid.inverse_kn, block, 1)
    mean = 0.5 * (
        left_neighbours(rows_at(grid.inverse_kn, block - 1, 1), inverse_kn)[0] + inverse_kn[0]
    )
    gain = decay_over(0.5 * grid.dt * collision_rate(gas.rho, gas.theta, mean, grid.omega)).gain
    fluxes = fluxes_about(moments, gas)
    share = (1.0 - grid.prandtl) * gain * _heat_flux_factor(gain, grid.prandtl)
    equilibrium(work.spare, gas, share * fluxes.q, share * fluxes.q_y, model)
    for row in range(count * model.velocities):
        work.face[row] = gain * work.face[row] + (1.0 - gain) * work.spare[row]
    if system.walls:
        _emit_at_ends(grid, model, block)

    flux, header = conserved_flux(moments_of(work.face, model)), _header(work.face)
    for row in range(4):
        header[row] = flux[row]
    return flux


@kernel
def _heat_flux_factor(gain: Vec, prandtl: float) -> Vec:
    """S′ holds (1 - Pr) q′, so q′ is this factor times the heat flux of the other terms."""
    return 1.0 / (1.0 - (1.0 - gain) * (1.0 - prandtl))


@kernel
def _upwind(grid: Grid, model: Model, block: int) -> None:
    """f̄(x_face - v Δt/2), from the limited slope in the upwind cell."""
    before, work, after = work_of(grid, block - 1), work_of(grid, block), work_of(grid, block + 1)
    left = left_neighbours(before.traced, work.traced)
    right = right_neighbours(work.traced, after.traced)
    from_left = left_neighbours(before.leaving, work.leaving)
    speeds, count, half_nu = model.speeds, system.count, 0.5 * grid.dt / grid.dx
    for i in range(model.velocities):
        rightward = speeds[i] > 0.0
        offset = (0.5 if rightward else -0.5) - half_nu * speeds[i]
        for row in range(count * i, count * (i + 1)):
            centre = work.traced[row]
            value = centre + offset * limited_slope(left[row], centre, right[row], 2.0)
            if rightward:
                work.leaving[row] = value
                value = from_left[row]
            work.face[row] = value


@kernel
def _continue_to_ends(grid: Grid, model: Model, block: int) -> None:
    """At a wall, f̄ of the leaving velocities too comes from the inner cell's slope.

    The state at the face is then that of the gas. With the wall's own Maxwellian in their place it
    would be off by v Δt/2 times the gradient, which in a dense gas far outweighs the true slip.
    """
    before, work, after = work_of(grid, block - 1), work_of(grid, block), work_of(grid, block + 1)
    left = left_neighbours(before.traced, work.traced)
    right = right_neighbours(work.traced, after.traced)
    from_left = left_neighbours(before.leaving, work.leaving)
    speeds, count, half_nu = model.speeds, system.count, 0.5 * grid.dt / grid.dx
    for side in range(2):
        face, first = end_face(grid, side), 0 if side else model.velocities // 2
        beside = (face - side) // LANES <= block <= face // LANES
        if beside and emits(grid.right if side else grid.left):
            here = lanes_between(block, face, face + 1)
            for i in range(first, first + model.velocities // 2):
                offset = side - 0.5 - half_nu * speeds[i]
                for row in range(count * i, count * (i + 1)):
                    centre = work.traced[row]
                    value = centre + offset * limited_slope(left[row], centre, right[row], 2.0)
                    if side:
                        work.leaving[row] = value
                        value = from_left[row]
                    work.face[row] = where(here, value, work.face[row])


@kernel
def _emit_at_ends(grid: Grid, model: Model, block: int) -> None:
    for side in range(2):
        end = grid.right if side else grid.left
        if ends_in_block(grid, block, side) and emits(end):
            here = lanes_between(block, end_face(grid, side), end_face(grid, side) + 1)
            _emit(end, side, here, work_of(grid, block), model)


@kernel
def _emit(end: End, side: int, here: Mask, work: Work, model: Model) -> None:
    """Particles leave with α ρ_w M_w + (1 - α) f(-v). At a wall, ρ_w returns all that arrives."""
    speeds, count, zero = model.speeds, system.count, splat(0.0)
    wall = Gas(splat(end.rho), splat(end.u), splat(end.theta), splat(end.uy))
    equilibrium(work.spare, wall, zero, zero, model)
    half, last = model.velocities // 2, model.velocities - 1
    first = 0 if side else half
    diffuse = splat(end.accommodation)
    if end.kind == WALL:
        incident = emitted = zero
        for i in range(first, first + half):
            incident += speeds[i] * work.face[count * (last - i)]
            emitted += speeds[i] * work.spare[count * i]
        diffuse *= incident / emitted
    for i in range(first, first + half):
        for function in range(count):
            row, mirrored = count * i + function, work.face[count * (last - i) + function]
            leaving = diffuse * work.spare[row] + (1.0 - end.accommodation) * mirrored
            work.face[row] = where(here, leaving, work.face[row])


@kernel
def update(grid: Grid, model: Model, block: int) -> None:
    cells, work, after = block_of(grid, block), work_of(grid, block), work_of(grid, block + 1)
    old, f, nu = gas_of(cells), distributions(cells), grid.dt / grid.dx
    left_flux = flux_seen_from(_header(work.face), old.u)
    right_flux = flux_seen_from(right_neighbours(_header(work.face), _header(after.face)), old.u)
    new = after_fluxes(old, left_flux, right_flux, nu)
    inverse_kn = rows_at(grid.inverse_kn, block, 1)[0]
    middle_rho, middle_theta = 0.5 * (old.rho + new.rho), 0.5 * (old.theta + new.theta)
    keep, gain = decay_over(
        grid.dt * collision_rate(middle_rho, middle_theta, inverse_kn, grid.omega)
    )

    speeds, count = model.speeds, system.count
    right = right_neighbours(work.face, after.face)
    for i in range(model.velocities):
        carried = gain * (nu * speeds[i])
        for row in range(count * i, count * (i + 1)):
            relaxed = keep * f[row] + (gain - keep) * work.settled[row]
            f[row] = relaxed + carried * (work.face[row] - right[row])

    fluxes, factor = (
        fluxes_about(moments_of(f, model), new),
        _heat_flux_factor(gain, grid.prandtl),
    )
    q, q_y, missing = factor * fluxes.q, factor * fluxes.q_y, 1.0 - grid.prandtl
    equilibrium(work.spare, new, missing * q, missing * q_y, model)
    for row in range(count * model.velocities):
        f[row] += (1.0 - gain) * work.spare[row]
    cells[RHO], cells[U], cells[THETA], cells[UY] = new
    cells[Q], cells[SIGMA], cells[SIGMA_XY], cells[Q_Y] = q, fluxes.sigma, fluxes.sigma_xy, q_y
