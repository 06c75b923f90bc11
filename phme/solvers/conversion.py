"""Cells that were written under one plan, for a solver with another."""

from dataclasses import replace

import numpy as np

from phme.case.problem import Problem
from phme.case.schema import Case
from phme.physics.system import System
from phme.planning.plan import series_order, system_of
from phme.planning.scales import FlowScales
from phme.ragged import Ragged
from phme.solvers.base import Solver


def take_over(solver: Solver, cells: Ragged, case: Case, scales: FlowScales) -> np.ndarray:
    """Put the cells into the solver. Returns the number and the new kind of each that changed.

    ρ, u, uy and θ keep their bits, so all that is conserved stays so.
    """
    store, system = solver.store, system_of(Problem(case), scales)
    degrees = series_order(case.method, scales) + 1 if case.method.traits.has_series else 0
    before = np.where(
        cells.lengths > system.count * degrees, 1 - degrees, cells.lengths / system.count - 1
    )
    if solver.scales.shear and not scales.shear and case.method.traits.kinetic:
        cells = _with_shear(cells, system, degrees)
    store.unpack(store.start, solver.adapt(cells, case, scales))
    after = np.where(store.wide, -store.orders, store.orders)
    changed = np.flatnonzero(before != after) if case.method.traits.switches else np.zeros(0, int)
    return np.transpose([store.start + changed, after[changed]])


def _with_shear(cells: Ragged, system: System, degrees: int) -> Ragged:
    """The three further functions are zero in a gas that has had no shear."""
    sheared = replace(system, shear=True)
    places = np.array([sheared.kinds.index(kind) for kind in system.kinds])

    def spread(rows: np.ndarray) -> np.ndarray:
        return np.asarray(rows // system.count * sheared.count + places[rows % system.count])

    # A cell is a series, then the state of a discrete cell, and then its distributions.
    series, longest = system.count * degrees, int(cells.lengths.max())
    state = sheared.count * degrees + np.arange(system.state_rows)
    body = state[-1] + 1 + spread(np.arange(max(longest - series - system.state_rows, 0)))
    moved = np.concatenate([spread(np.arange(series)), state, body])

    old = cells.lengths.astype(int)
    groups = (old - system.state_rows * (old > series)) // system.count
    new = old + groups * (sheared.count - system.count)
    rows = np.arange(old.sum()) - np.repeat(np.cumsum(old) - old, old)
    values = np.zeros(new.sum())
    values[np.repeat(np.cumsum(new) - new, old) + moved[rows]] = cells.values
    return Ragged(new.astype(float), values)
