"""One step of the discrete-velocity scheme, for a block of cells.

Along a characteristic, with the equilibrium S linear in time over an interval of z = Δt/τ,
    f′ = e^-z f + (φ - e^-z) S + (1 - φ) S′,    φ = (1 - e^-z)/z.
The first two terms are φ f̄, with f̄ = S + (e^-z/φ)(f - S), and f̄ has the conserved moments of f′,
so S′ needs no iteration. Over Δt/2 this gives the distribution at a face, and with it the
Navier-Stokes fluxes when Δt ≫ τ. Over Δt it advances the cell.
"""

from math import inf

from phme.jit.marks import kernel
from phme.jit.memory import Rows, left_neighbours, right_neighbours, rows_at
from phme.jit.vector import Mask, Vec, lane_max, maximum, sqrt, where
from phme.physics.collisions import collision_rate, decay_over
from phme.physics.conservation import Conserved, after_fluxes, either
from phme.physics.limiter import limited_slope
from phme.physics.positivity import Side, keep_positive, kinetic_side_of
from phme.physics.system import system
from phme.solvers.dvm.buffers import cells_of, distributions, gas_of, header_of, work_of
from phme.solvers.dvm.layout import (
    HEADER,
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
from phme.solvers.dvm.quadrature import (
    conserved_flux,
    equilibrium,
    fluxes_about,
    gas_from,
    moments_of,
)
from phme.solvers.dvm.walls import continue_to_ends, emit_at_ends
from phme.solvers.records import Grid
from phme.solvers.stepping import flux_seen_from, inner_faces, store_flux


@kernel
def trace(grid: Grid, model: VelocityModel, block: int) -> None:
    cells, work = cells_of(grid, model, block), work_of(model, block)
    gas, f, missing = gas_of(cells), distributions(cells), 1.0 - grid.prandtl
    equilibrium(work.settled, gas, missing * cells[Q], missing * cells[Q_Y], model)
    rate = collision_rate(gas.rho, gas.theta, rows_at(grid.inverse_kn, block, 1)[0], grid.omega)
    decay = decay_over(0.5 * grid.dt * rate)
    surviving = decay.keep / decay.gain
    for row in range(model.rows - HEADER):
        work.traced[row] = work.settled[row] + surviving * (f[row] - work.settled[row])


@kernel
def face_values(grid: Grid, model: VelocityModel, block: int) -> Conserved:
    """Fill the block's faces, and return their conserved fluxes."""
    work, count = work_of(model, block), system.count
    _upwind(grid, model, block)
    if system.walls:
        continue_to_ends(grid, model, block)

    moments = moments_of(work.face, model)
    cells = cells_of(grid, model, block)
    left = left_neighbours(cells_of(grid, model, block - 1), cells)
    gas = gas_from(moments)
    sound = (gas.rho > 0.0) & (gas.theta > 0.0)  # steep slopes can leave no gas at a face
    gas = either(sound, gas, either(left[RHO] < cells[RHO], gas_of(left), gas_of(cells)))
    inverse_kn = rows_at(grid.inverse_kn, block, 1)
    mean = 0.5 * (
        left_neighbours(rows_at(grid.inverse_kn, block - 1, 1), inverse_kn)[0] + inverse_kn[0]
    )
    gain = decay_over(0.5 * grid.dt * collision_rate(gas.rho, gas.theta, mean, grid.omega)).gain
    fluxes = fluxes_about(moments, gas)
    share = (1.0 - grid.prandtl) * gain * _heat_flux_factor(gain, grid.prandtl)
    share = where(sound, share, 0.0)
    equilibrium(work.spare, gas, share * fluxes.q, share * fluxes.q_y, model)
    for row in range(count * model.velocities):
        work.face[row] = gain * work.face[row] + (1.0 - gain) * work.spare[row]
    if system.walls:
        emit_at_ends(grid, model, block)

    flux, nu = conserved_flux(moments_of(work.face, model)), grid.dt / grid.dx
    flux = keep_positive(flux, _side(left, nu), _side(cells, nu), nu, inner_faces(grid, block))
    store_flux(header_of(work.face), flux)
    return flux


@kernel
def _side(cells: Rows, nu: float) -> Side:
    return kinetic_side_of(gas_of(cells), cells[SIGMA], cells[SIGMA_XY], cells[Q], nu)


@kernel
def _heat_flux_factor(gain: Vec, prandtl: float) -> Vec:
    """S′ holds (1 - Pr) q′, so q′ is this factor times the heat flux of the other terms."""
    return 1.0 / (1.0 - (1.0 - gain) * (1.0 - prandtl))


@kernel
def _upwind(grid: Grid, model: VelocityModel, block: int) -> None:
    """f̄(x_face - v Δt/2), from the limited slope in the upwind cell."""
    before, work, after = (
        work_of(model, block - 1),
        work_of(model, block),
        work_of(model, block + 1),
    )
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
def update(grid: Grid, model: VelocityModel, block: int) -> None:
    cells, work, after = (
        cells_of(grid, model, block),
        work_of(model, block),
        work_of(model, block + 1),
    )
    old, f, nu = gas_of(cells), distributions(cells), grid.dt / grid.dx
    left_flux = flux_seen_from(header_of(work.face), old.u)
    right_flux = flux_seen_from(
        right_neighbours(header_of(work.face), header_of(after.face)), old.u
    )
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


@kernel
def watch_limits(model: VelocityModel, cells: Rows, counted: Mask) -> None:
    """Note how near these cells come to the limits of the velocity grid."""
    gas, f = gas_of(cells), distributions(cells)
    edge = maximum(abs(f[0]), abs(f[system.count * (model.velocities - 1)]))
    weight = where(counted, edge * sqrt(gas.theta) / gas.rho, 0.0)
    model.edge_weight = max(model.edge_weight, lane_max(weight))
    model.coldest = min(model.coldest, -lane_max(where(counted, -gas.theta, -inf)))
