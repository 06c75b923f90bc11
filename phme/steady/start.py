"""The cold start: a coarse solution, at once or by way of milder flows."""

import math
from dataclasses import replace

from phme.steady.flow import Flow
from phme.steady.guess import first_gas, first_mesh
from phme.steady.levels import Aim, Level, Work, settle

_DEGREE = 3
_AIM = Aim(digits=3.4, step=1e-2, jacobians=12)
_MOST_STAGES = 60
_LEAST_SHARE = 1e-9


def _milder(flow: Flow, share: float) -> Flow:
    """With weaker forces, and more rarefied if it is dense."""
    return replace(
        flow,
        rate=max(share * flow.rate, min(flow.rate, 0.1)),
        force_x=share * flow.force_x,
        force_y=share * flow.force_y,
    )


def cold_start(work: Work, flow: Flow) -> Level | None:
    """Back off until a flow is mild enough for the first guess, and then go on from each one."""
    mesh, found = first_mesh(flow, _DEGREE), None
    share, reached, factor = 1.0, 0.0, 10.0
    for _ in range(_MOST_STAGES):
        stage, before = _milder(flow, share), work.jacobians
        if share < 1:
            work.note(f"by way of a milder flow, at {share:.3g} of the density and the forces")
        guess = found.point.state if found else flow.model.state_of(first_gas(stage, mesh.nodes()))
        if level := settle(work, stage, mesh, guess, found, _AIM):
            if share == 1:
                return level
            found, reached = level, share
            factor **= 1.5 if work.jacobians - before <= 3 else 1.0
        elif found:
            factor = math.sqrt(share / reached)
        elif stage == _milder(flow, 0.0):
            break
        share = min(reached * factor, 1.0) if found else min(share / 30, 10 / flow.rate)
        share = 1.0 if share > 0.99 else share
        if factor < 1.05 or share < _LEAST_SHARE:
            break
    return None
