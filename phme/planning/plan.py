"""Which kinds of cell a run of the moment methods may have."""

import math
from dataclasses import dataclass, replace

from phme.case.problem import Problem
from phme.case.schema import MOST_VELOCITIES, Case, Method
from phme.cells.layout import CellLayout, CellState, series_names
from phme.physics.system import FLUID_ORDER, System
from phme.planning.scales import FlowScales

# Beside discrete cells. The waves of a higher order would be faster than the fastest particles.
_GRADED_TOP = 12
_FLUID = 15  # times as dense, a free path is a hundredth of a cell


@dataclass(frozen=True)
class Plan:
    order: int  # the highest that a series has
    system: System  # of the moment kernels
    least_rate: float = math.inf  # the 1/τ above which a cell is dense
    fluid_rate: float = 0.0  # and above which a dense cell never turns kinetic
    velocities: bool = False

    @property
    def has_dense_part(self) -> bool:
        return self.velocities or self.least_rate < math.inf

    @property
    def all_fluid(self) -> bool:
        """The case needs more velocities than there can be, so every cell counts as dense."""
        return self.least_rate < 0


def _wants_velocities(method: Method, scales: FlowScales) -> bool:
    return method.allows_discrete_cells and scales.strong


def has_discrete_cells(method: Method, scales: FlowScales) -> bool:
    fits = scales.velocities <= MOST_VELOCITIES or bool(scales.mixture)
    return _wants_velocities(method, scales) and fits


def uses_velocities(method: Method, scales: FlowScales) -> bool:
    return method.traits.all_discrete or has_discrete_cells(method, scales)


def series_order(method: Method, scales: FlowScales) -> int:
    """Beside velocities, order M would cost as much as they do, and halve the time step."""
    if not has_discrete_cells(method, scales):
        return method.highest_order
    return _GRADED_TOP if is_graded(method, scales) else FLUID_ORDER


def is_graded(method: Method, scales: FlowScales) -> bool:
    """A series cannot call the Boltzmann operator, so none of a higher order stands in there."""
    return method.traits.switches and method.order == "auto" and not scales.operator_bounds


def system_of(problem: Problem, scales: FlowScales) -> System:
    return System(
        problem.species.target, scales.shear, problem.species.is_molecular, problem.has_emitting_end
    )


def plan_of(problem: Problem, scales: FlowScales) -> Plan:
    method = problem.case.method
    hybrid, order = method.traits.switches, series_order(method, scales)
    graded = is_graded(method, scales)
    walls = problem.has_emitting_end or problem.force_x != 0  # see `System.tilting`
    system = replace(system_of(problem, scales), walls=walls, switching=hybrid, graded=graded)
    if has_discrete_cells(method, scales):
        return Plan(order, system, scales.dense_rate, velocities=True)
    if _wants_velocities(method, scales):
        return Plan(order, system, least_rate=-1.0)
    if not hybrid or method.scheme == "paper" or not scales.dense:
        return Plan(order, system)
    fluid_rate = 0.0 if graded or scales.strong else _FLUID * scales.dense_rate
    return Plan(order, system, scales.dense_rate, fluid_rate)


def layout_of(case: Case, scales: FlowScales) -> CellLayout:
    method, species, state = case.method, case.gas.as_species(), tuple(CellState.places)
    if not method.traits.kinetic:
        return CellLayout(state=("rho", "u", "theta", "uy"))
    system = System(species.target, scales.shear, species.is_molecular)
    order = series_order(method, scales) if method.traits.has_series else -1
    series = series_names(system.functions, order)
    if not uses_velocities(method, scales):
        return CellLayout(system.functions, series)
    velocities = scales.velocities, scales.velocity_range
    return CellLayout(system.functions, series, state[: system.state_rows], *velocities)
