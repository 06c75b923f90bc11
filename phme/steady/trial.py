"""The small problem on which new object code of the sweeps is tried, before it is cached."""

import numpy as np

from phme.case.problem import Problem
from phme.case.schema import Case
from phme.jit.binding import Compile, KernelSpec
from phme.steady.elements import Mesh
from phme.steady.equations import Equations
from phme.steady.flow import flow_of
from phme.steady.velocities import Velocities


def residual_and_jacobian(spec: KernelSpec, compiled: Compile) -> np.ndarray:
    pushed = spec.described.pushed
    case = {
        "domain": {"x": [0, 1], "cells": 4},
        "gas": {"kn": 0.5, "collision": "shakhov"},
        "initial": [{"rho": 1, "theta": 1}],
        "boundaries": {"left": "wall", "right": {"type": "wall", "theta": 1.2, "uy": 0.3}},
        "force": {"x": -0.3 * pushed, "y": 0.2},
        "time": {"end": 1},
    }
    velocities = Velocities(np.array([-1.6, -0.4, 0.4, 1.6]), np.ones(4), 1 + pushed)
    flow, mesh = flow_of(Problem(Case.model_validate(case))), Mesh(np.array([0, 0.4, 1]), 2)
    equations = Equations(flow, mesh, velocities, compiled)
    point = equations.at(0.1 * np.sin(np.arange(equations.size)))
    return np.append(point.residual, equations.jacobian(point))
