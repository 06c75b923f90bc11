"""Find how sharply the collision term bends along the particles' paths, which limits the step.

The trapezoidal rule errs by Δt²/12 times the change of DQ along a path, and DQ is about the rate
1/τ times the rate at which a particle meets other gas. Over the flow, that is

    bend = Σ (change across a cell/amplitude) · (1/τ + |force|/√θ) · max(pace, (|u| + √θ)/L).

`pace` is one over the time in which the flow develops. An end counts as a change by the whole
amplitude, and so does the domain as a whole, for the changes that are still to come.
"""

from math import inf

from phme.cells.blocks import cell_numbers, in_block, left_of, owned_cells
from phme.jit.marks import kernel, subroutine
from phme.jit.memory import left_neighbours
from phme.jit.vector import Vec, any_lane, lane_max, lane_sum, maximum, minimum, splat, sqrt, where
from phme.physics.conservation import Gas
from phme.physics.knudsen_layer import KINETIC_WIDTH
from phme.physics.species import collision_rate
from phme.solvers.dvm.buffers import cells_of, gas_of
from phme.solvers.dvm.layout import VelocityModel
from phme.solvers.dvm.long_steps.borders import border_at
from phme.solvers.dvm.long_steps.records import LongStep
from phme.solvers.records import INFLOW, OUTFLOW, WRAP, Grid

# Adding and subtracting it rounds to 2⁻²⁰. Sums of such terms up to 8e9 are exact in any order.
_ROUNDER = 1.5 * 2.0**32
MOST_BEND = 2.0**30  # times pace². A sum beyond it may be inexact, and allows no long step


@subroutine
def survey_block(grid: Grid, model: VelocityModel, step: LongStep, block: int) -> None:
    survey, cells, owned = step.survey, cells_of(grid, model, block), owned_cells(grid, block)
    gas, left = gas_of(cells), gas_of(left_neighbours(cells_of(grid, model, block - 1), cells))
    inverse_kn, numbers = in_block(grid.inverse_kn, block), cell_numbers(grid, block)
    beside = left_of(grid.inverse_kn, block)
    has_left = numbers >= (0.0 if step.left.kind == WRAP else 1.0)
    rate = collision_rate(gas.rho, gas.theta, inverse_kn, grid.species)
    left_rate = collision_rate(left.rho, left.theta, beside, grid.species)
    rate = maximum(rate, where(has_left, left_rate, 0.0))
    change = _distance(left, gas) / survey.amplitude + _relative_gap(beside, inverse_kn)
    change, thermal = where(has_left, change, 0.0) + 1.0 / step.cells, sqrt(gas.theta)
    for side in range(2):
        border = border_at(step, side)
        at_end = owned & (abs(numbers - side * (step.cells - 1)) < 0.5)
        if border.kind > OUTFLOW:
            change = where(at_end, change + 1.0, change)
            rate = where(at_end, maximum(rate, border.rate), rate)
        if border.kind >= INFLOW and any_lane(at_end & (grid.dx * rate > KINETIC_WIDTH * thermal)):
            survey.fastest_rate = inf  # the continuum has a share in the flux there
    pace = maximum(survey.pace, (abs(gas.u) + thermal) / (step.cells * grid.dx))
    turning = rate + (abs(grid.force_x) + abs(grid.force_y)) / thermal
    bend = minimum(change * turning * pace / (survey.pace * survey.pace), MOST_BEND)
    survey.bend += lane_sum(where(owned, (bend + _ROUNDER) - _ROUNDER, 0.0))
    survey.fastest_rate = max(survey.fastest_rate, lane_max(where(owned, rate, 0.0)))


@kernel
def _relative_gap(a: Vec, b: Vec) -> Vec:
    return where(maximum(a, b) > 0.0, abs(a - b) / maximum(a, b), splat(0.0))


@kernel
def _distance(a: Gas, b: Gas) -> Vec:
    speeds = (abs(a.u - b.u) + abs(a.uy - b.uy)) / sqrt(maximum(a.theta, b.theta))
    return _relative_gap(a.rho, b.rho) + _relative_gap(a.theta, b.theta) + speeds
