"""A layout may name further functions, which the same compiled kernels then transport."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import CASES

from phme.case.loading import open_case, overridden
from phme.case.problem import Problem
from phme.jit.cache import object_code
from phme.marching.domain import Domain
from phme.marching.progress import Progress
from phme.parallel.team import Team
from phme.planning.examination import examine
from phme.planning.plan import layout_of
from phme.ragged import Ragged
from phme.solvers.dvm.solver import VelocitySolver
from phme.solvers.hybrid.discrete.solver import DiscreteSolver

END = 0.4


def marched(overrides, further):
    """Each further function starts as its number times g. Returns all, and the fields."""
    given = {"domain.cells": 20, "method.name": "dvm", "time.end": END, "output": None}
    case, scales = examine(overridden(open_case(CASES["shock_tube"]), given | overrides), 1e9)
    layout = layout_of(case, scales)
    layout = replace(layout, functions=(*layout.functions, *map(str, range(1, further + 1))))
    kind = DiscreteSolver if layout.series else VelocitySolver
    solver = kind(Problem(case), scales, layout, lambda spec: object_code(spec, print))
    domain, rows = Domain(Team(), solver), layout.velocity_rows()
    solver.initialise()
    cells = solver.store.pack(0, 20)
    table = cells.to_table(layout.rows)
    table[:, rows[:, 2:]] = table[:, rows[:, :1]] * np.arange(1, further + 1)
    solver.store.unpack(0, Ragged.from_table(table, cells.lengths))
    domain.start_from(Progress())
    solver.control.target, solver.control.batch_end = END, 1000
    solver.march()
    assert solver.grid.clock.time == END
    return solver.store.pack(0, 20).to_table(layout.rows)[:, rows], solver.fields()


@pytest.mark.parametrize("ends", ["specular", "periodic"])
def test_in_free_flight_they_follow_g(ends):
    f, _ = marched({"gas.kn": 1e30, "boundaries": ends}, further=3)
    assert f[..., 2:] == pytest.approx(f[..., :1] * [1, 2, 3], abs=1e-12)


def test_collisions_take_them_away_at_the_common_rate():
    f, _ = marched({"gas.kn": 0.5, "initial.0.rho": 1}, further=1)
    assert f[..., 2] == pytest.approx(f[..., 0] * np.exp(-END / 0.5), abs=1e-7)


@pytest.mark.parametrize("method", ["dvm", "hybrid"])
def test_they_change_no_bit_of_the_gas(method):
    flow = {"method.name": method, "initial.0.theta": 9, "boundaries": "specular"}
    (_, plain), (f, with_further) = marched(flow, further=0), marched(flow, further=3)
    assert f[..., 2:].max() > 0
    for name, values in plain.items():
        assert np.array_equal(with_further[name], values), name
