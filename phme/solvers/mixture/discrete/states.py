"""Between a cell's state and the distributions of its species."""

from phme.cells.blocks import block_of
from phme.cells.layout import CellState
from phme.cells.mixture import DEPARTURE, species_of_cell
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import Rows
from phme.jit.vector import Mask, Vec, maximum, minimum, no_lanes, splat, sqrt, where
from phme.physics.conservation import Fluxes, Gas, either
from phme.physics.moments import Moments, fluxes_about, gas_from
from phme.physics.shear import Reduced, added, boosted, carried
from phme.physics.system import G, H, J, system
from phme.solvers.dvm.buffers import cells_of, distributions, gas_of, store_gas, work_of
from phme.solvers.dvm.further import complete
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.quadrature import moments_of
from phme.solvers.dvm.target import fill_maxwellian
from phme.solvers.mixture.records import MixtureModel, member_of
from phme.solvers.records import Grid

_NOTABLE = 0.01  # of a species' largest given mole fraction
_MOST_DRIFT = 0.3  # of a species through a fluid, in its thermal speeds; f is then still positive


@kernel
def temperature_of(model: MixtureModel, cells: Rows) -> Vec:
    number = splat(0.0)
    for a in range(model.count):
        number += species_of_cell(cells, a).rho * (1 / model.masses[a])
    return CellState(cells).rho * CellState(cells).theta / number


@kernel
def in_equilibrium(model: MixtureModel, cells: Rows, temperature: Vec, a: int) -> Gas:
    """A species at the whole gas's velocity and temperature, as far as its grid can hold it.

    This is the state that its distributions carry. Its own may be noise, where it is a trace.
    """
    gas = gas_of(cells)
    theta = temperature * (1 / model.masses[a])
    grid = member_of(model, a).velocities
    u = maximum(minimum(gas.u, grid.speeds[grid.velocities - 1]), grid.speeds[0])
    return Gas(species_of_cell(cells, a).rho, u, theta, gas.uy, gas.e_rot)


@kernel
def is_notable(model: MixtureModel, cells: Rows, temperature: Vec, a: int) -> Mask:
    """Whether the cell has enough of a species for the plan to heed it."""
    own = species_of_cell(cells, a).rho * temperature * (model.weights[a] / model.masses[a])
    return own > _NOTABLE * CellState(cells).rho * CellState(cells).theta


@subroutine
def conserve(f: Rows, wanted: Gas, shape: Gas, model: VelocityModel) -> None:
    """Add (a + b v) W to g, and multiples of W to the others, so that f has the wanted state.

    W is the Maxwellian of that shape. f itself would not do, as that of a trace changes sign.
    """
    w = work_of(model, 0).target
    fill_maxwellian(w, Gas(splat(1.0), shape.u, shape.theta, shape.uy, shape.e_rot), model)
    has, unit = moments_of(f, model), moments_of(w, model)
    rho, u, theta, uy, _ = wanted
    volume, mass = 1.0 / unit.zeroth.g, rho - has.zeroth.g
    mean = unit.first.g * volume
    b = (rho * u - has.first.g - mean * mass) / (unit.second.g - mean * unit.first.g)
    a = mass * volume - b * mean
    along = has.second.g + a * unit.second.g + b * unit.third_g
    heat = volume * (0.5 * (rho * (3.0 * theta + u * u + uy * uy) - along) - has.zeroth.h)
    for i in range(model.velocities):
        row = model.functions * i
        f[row + G] += (a + b * model.speeds[i]) * w[row + G]
        f[row + H] += heat * w[row + G]
        if system.shear:
            f[row + J] += volume * (rho * uy - has.zeroth.j) * w[row + G]


@subroutine
def expand(grid: Grid, model: MixtureModel, block: int, lanes: Mask, exact: bool) -> None:
    """Give these fluid cells Grad's distribution. Each species has its share of the fluxes.

    If it must be `exact` in all that is conserved, the species do not drift.
    """
    cells, zero = block_of(grid, block), splat(0.0)
    state = CellState(cells)
    temperature = temperature_of(model, cells)
    heat = CellState(cells).q
    carriers = zero
    for a in range(model.count):
        gas = in_equilibrium(model, cells, temperature, a)
        heat -= 2.5 * gas.rho * gas.theta * (species_of_cell(cells, a).u - gas.u)
        carriers += gas.rho * gas.theta * sqrt(gas.theta)
    pressure = state.rho * state.theta
    strain, slide = 0.5 * state.sigma / pressure, state.sigma_xy / pressure
    heat = maximum(minimum(heat / carriers, 0.5), -0.5)
    for a in range(model.count):
        velocities = member_of(model, a).velocities
        gas = in_equilibrium(model, cells, temperature, a)
        f, count, thermal = work_of(velocities, 0).spare, velocities.functions, sqrt(gas.theta)
        drift = zero if exact else (species_of_cell(cells, a).u - gas.u) / thermal
        drift = maximum(minimum(drift, _MOST_DRIFT), -_MOST_DRIFT) / thermal
        held = Fluxes(zero, zero, zero, heat * gas.rho * gas.theta * thermal, zero, zero)
        fill_maxwellian(f, gas, velocities)
        for i in range(velocities.velocities):
            c, normal = velocities.speeds[i] - gas.u, f[count * i + G]
            square, sheared = c * c / gas.theta, slide * c
            g = strain * (square - 1.0) + drift * c
            more = Reduced(
                g, gas.theta * (g - strain), sheared, zero, 2.0 * gas.theta * sheared, zero
            )
            values = added(
                system.collisions.at_velocity(c, normal, gas.theta, gas, held), normal, more
            )
            for function in range(system.count):
                f[count * i + function] = carried(boosted(values, gas.uy), function)
        if exact:
            conserve(f, Gas(gas.rho, state.u, gas.theta, gas.uy, zero), gas, velocities)
        complete(f, gas.theta, gas.uy, ~no_lanes(), velocities)
        own = cells_of(grid, velocities, block)
        for row in range(count * velocities.velocities):
            distributions(own)[row] = where(lanes, f[row], distributions(own)[row])
        store_gas(own, either(lanes, gas, gas_of(own)))
        if exact:
            species_of_cell(cells, a).u = where(lanes, state.u, species_of_cell(cells, a).u)
    grid.activity.touched[block] = 1.0


@subroutine
def summarise(grid: Grid, model: MixtureModel, block: int, lanes: Mask) -> None:
    """Give these discrete cells the state that their distributions have."""
    cells, zero, one = block_of(grid, block), splat(0.0), splat(1.0)
    nothing = Reduced(zero, zero, zero, zero, zero, zero)
    total = Moments(nothing, nothing, nothing, zero)
    for a in range(model.count):
        velocities, kept = member_of(model, a).velocities, species_of_cell(cells, a)
        own = cells_of(grid, velocities, block)
        m = moments_of(distributions(own), velocities)
        zeroth, first = added(total.zeroth, one, m.zeroth), added(total.first, one, m.first)
        total = Moments(
            zeroth, first, added(total.second, one, m.second), total.third_g + m.third_g
        )
        gas = gas_from(m)
        kept.rho, kept.u = where(lanes, gas.rho, kept.rho), where(lanes, gas.u, kept.u)
        kept.uy = where(lanes, gas.uy, kept.uy)
        kept.temperature = where(lanes, model.masses[a] * gas.theta, kept.temperature)
    gas, state = gas_from(total), CellState(cells)
    fluxes = fluxes_about(total, gas)
    store_gas(cells, either(lanes, gas, gas_of(cells)))
    state.sigma, state.q = where(lanes, fluxes.sigma, state.sigma), where(lanes, fluxes.q, state.q)
    state.sigma_xy = where(lanes, fluxes.sigma_xy, state.sigma_xy)
    state.q_y = where(lanes, fluxes.q_y, state.q_y)
    cells[DEPARTURE] = where(lanes, _departure(model, cells), cells[DEPARTURE])
    temperature = temperature_of(model, cells)
    for a in range(model.count):
        own = cells_of(grid, member_of(model, a).velocities, block)
        store_gas(own, either(lanes, in_equilibrium(model, cells, temperature, a), gas_of(own)))


@kernel
def _departure(model: MixtureModel, cells: Rows) -> Vec:
    """The largest stress, heat flux, drift or lag of T. A species counts by its amount."""
    state, temperature = CellState(cells), temperature_of(model, cells)
    pressure = state.rho * state.theta
    found = maximum(
        maximum(abs(state.sigma), abs(state.sigma_xy)), abs(state.q) / sqrt(state.theta)
    )
    for a in range(model.count):
        own, theta = species_of_cell(cells, a), temperature * (1 / model.masses[a])
        lag = (abs(own.u - state.u) + abs(own.uy - state.uy)) / sqrt(theta)
        lag = maximum(lag, abs(own.temperature / temperature - 1.0))
        found = maximum(found, lag * model.weights[a] * abs(own.rho) * theta)
    return found / pressure
