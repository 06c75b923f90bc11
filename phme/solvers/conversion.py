"""Cells that were written in one layout, for a solver with another."""

from dataclasses import replace

import numpy as np

from phme.cells.layout import CellLayout, series_names
from phme.ragged import Ragged
from phme.solvers.base import Solver


def take_over(solver: Solver, cells: Ragged, old: CellLayout) -> np.ndarray:
    """Put the cells into the solver. Returns the number and the new kind of each that changed.

    ρ, u, uy and θ keep their bits, so all that is conserved stays so.
    """
    store, new = solver.store, solver.layout
    series = series_names(new.functions, old.order)
    between = replace(old, functions=new.functions, series=series, state=new.state)
    adapted = solver.adapt(cells if between == old else _rearranged(cells, old, between), between)
    store.unpack(store.start, adapted)
    after, logged = new.kinds(adapted.lengths), solver.problem.case.method.traits.switches
    changed = np.flatnonzero((old.kinds(cells.lengths) != after) & logged)
    return np.transpose([store.start + changed, after[changed]])


def _rearranged(cells: Ragged, old: CellLayout, new: CellLayout) -> Ragged:
    """Each value goes to the row of its name. A function or a moment that is new starts as 0."""
    of_series = [new.series.index(name) if name else -1 for name in old.series]
    of_state = [new.state_row(name) if name in new.state else -1 for name in old.state]
    of_functions = new.velocity_rows()[:, [new.functions.index(name) for name in old.functions]]
    kinds, held = old.kinds(cells.lengths), cells.lengths.astype(int)
    lengths = np.where(kinds < 0, new.rows, (kinds + 1) * new.rows_per_order).astype(int)
    rows = np.arange(held.sum()) - np.repeat(np.cumsum(held) - held, held)
    rows = np.append(of_series + of_state, of_functions).astype(int)[rows]
    values, starts = np.zeros(lengths.sum()), np.repeat(np.cumsum(lengths) - lengths, held)
    values[(starts + rows)[rows >= 0]] = cells.values[rows >= 0]
    return Ragged(lengths.astype(float), values)
