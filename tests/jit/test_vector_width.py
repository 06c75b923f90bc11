"""The bits of a result do not depend on the vector width, so a job may mix processors."""

import sys

import pytest
from helpers import assert_same_run, cli, finish, launch, tube

_CLOSURE = """
import numpy as np
from phme.jit.memory import Table
from phme.physics import maxent, tables

work = maxent.workspace(
    Table(tables.maxent_quadrature(12)), 12, Table(np.zeros(2 * tables.MAXENT_NODES))
)
work.target.values[2:] = 0.03, -0.05, 0.02
assert maxent.solve(work)
print([maxent.coefficient(work, k).hex() for k in range(13)])
"""


def test_maximum_entropy_sums_in_one_order():
    runs = [
        launch([sys.executable, "-c", _CLOSURE], {"PHME_VECTOR_WIDTH": str(width)})
        for width in (1, 2, 4, 8, 16)
    ]
    assert len({finish(run)[0] for run in runs}) == 1


@pytest.mark.long
@pytest.mark.parametrize(
    ("overrides", "widths"),
    [
        ({"method": "hme", "boundaries": "periodic"}, ("1", "8")),
        ({"method": "hybrid"}, ("4", "8")),
    ],
    ids=["hme", "hybrid"],
)
def test_the_vector_width_does_not_change_the_result(overrides, widths):
    for width in widths:
        cli(*tube(width, overrides), env={"PHME_VECTOR_WIDTH": width})
    assert_same_run(*widths)
