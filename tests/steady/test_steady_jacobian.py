"""The sweeps' Jacobian against differences of the residual."""

import numpy as np
import pytest
from helpers import long_but
from plates import gap, reservoir, shock, wall

from phme import Case
from phme.case.problem import Problem
from phme.jit.cache import object_code
from phme.steady.elements import Mesh
from phme.steady.equations import Equations
from phme.steady.flow import flow_of
from phme.steady.velocities import Velocities

_SLIDING = wall(theta=2, uy=1, accommodation=0.6)
FLOWS = {
    "closed": gap("0.2 + x", "specular", _SLIDING, "shakhov", 0.7, force={"y": 0.4}),
    "open": gap(3, reservoir(p=1, theta=1, u=0.3), wall(uy=1), force={"y": 0.4}),
    "shock": shock(2, reach=3),
    "falling": gap(2, _SLIDING, wall(), "shakhov", force={"x": -0.5, "y": 0.4}),
    "rising": gap(2, reservoir(p=1, theta=1), "specular", force={"x": 0.5}),
    "piled up": gap(2, wall(theta=2), reservoir(p=1, theta=1), "es-bgk", force={"x": -0.5}),
}
for collision in ("shakhov", "es-bgk"):
    gas = {"kn": 0.3, "collision": collision, "gamma": 1.4, "omega": 0.7}
    FLOWS[f"molecular {collision}"] = FLOWS["closed"] | {"gas": gas}


@pytest.mark.parametrize("name", long_but(list(FLOWS), "closed", "open", "shock"))
def test_the_jacobian_is_exact(name):
    flow = flow_of(Problem(Case(**FLOWS[name])))
    velocities = Velocities(np.linspace(-3.5, 3.5, 8), np.ones(8), 2 if flow.force_x else 1)
    mesh = Mesh(np.array([0, 0.1, 0.5, 1]), 3)
    equations = Equations(flow, mesh, velocities, lambda spec: object_code(spec, print))
    vector, *ways = 0.1 * np.random.default_rng(1).normal(size=(4, equations.size))
    matrix = equations.jacobian(equations.at(vector))
    for way in ways:
        ahead, behind = (equations.at(vector + h * way).residual for h in (1e-5, -1e-5))
        np.testing.assert_allclose(matrix @ way, (ahead - behind) / 2e-5, atol=1e-8)
