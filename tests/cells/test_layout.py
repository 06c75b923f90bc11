"""A layout names every value, and what moves or mirrors a cell follows those names."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from phme.cells.layout import CellLayout, CellState, series_names
from phme.ragged import Ragged
from phme.solvers.conversion import _rearranged

SHEARED = "g", "h", "j", "a", "r"


def layout_with(functions, order, state_rows=8):
    state = tuple(CellState.places)[:state_rows]
    return CellLayout(functions, series_names(functions, order), state, 4, (-2.0, 2.0))


def names_of(layout):
    at_velocities = [f"{name}({v})" for v in layout.speeds for name in layout.functions]
    return [*layout.series, *(f"state {name}" for name in layout.state), *at_velocities]


def test_a_fluid_cell_is_its_frame_and_the_moments_of_degree_four():
    names = "g_0", "u", "g_1", "theta", "g_2", "h_0", "g_3", "h_1", "g_4", "h_2"
    assert series_names(("g", "h"), 4) == names == series_names(("g", "h"), 40)[:10]


def test_a_mirror_swaps_the_velocities_and_turns_what_is_odd():
    layout = layout_with((*SHEARED, "further"), 3)
    names, (partners, signs) = np.array(names_of(layout)), layout.mirror()
    assert dict(zip(names, names[partners], strict=True))["further(-1.5)"] == "further(1.5)"
    odd = {"u", "g_1", "g_3", "h_1", "j_1", "a_1", "state u", "state q", "state sigma_xy"}
    assert set(names[signs < 0]) == odd


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(st.sampled_from([4, 6, -6]), min_size=1, max_size=6), st.sampled_from([8, 11]))
def test_values_keep_their_names_when_a_cell_gains_functions(kinds, state_rows):
    old, new = layout_with(("g", "h"), 6, state_rows), layout_with((*SHEARED, "further"), 6)
    lengths = np.array([old.rows if kind < 0 else 2 * (kind + 1) for kind in kinds])
    cells = Ragged(lengths.astype(float), 1.0 + np.arange(lengths.sum()))
    moved = _rearranged(cells, old, new)
    assert new.kinds(moved.lengths).tolist() == kinds
    for before, after in zip(cells.to_table(old.rows), moved.to_table(new.rows), strict=True):
        held = dict(zip(names_of(old), before, strict=True))
        assert after.tolist() == [held.get(name, 0.0) for name in names_of(new)]
