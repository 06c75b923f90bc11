"""The distribution g(v) of one cell, from a checkpoint."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phme.case.problem import Problem
from phme.case.schema import METHODS
from phme.cells.decoding import summed
from phme.errors import InputError
from phme.physics.system import H
from phme.planning.plan import plan_of
from phme.planning.scales import FlowScales
from phme.solvers.dvm.layout import RHO, THETA, U
from phme.solvers.moments.layout import row_of
from phme.storage.checkpoint import read_cell, read_header
from phme.storage.folder import RunFolder
from phme.storage.inputs import kept_case


class Distribution(NamedTuple):
    """In the case's units."""

    v: np.ndarray
    g: np.ndarray
    maxwellian: np.ndarray
    x: float
    time: float
    si: bool


def distribution_at(source: Path, x: float) -> Distribution:
    """`source` is a checkpoint, or a run whose newest checkpoint is meant."""
    paths = [source] if source.is_file() else RunFolder(source).whole_files("checkpoints")
    if not paths:
        traits = METHODS.get((RunFolder(source).read_summary() or {}).get("method", ""))
        hint = ": steady keeps no distribution, and dvm does" * bool(traits and not traits.marches)
        raise InputError(f"there is no checkpoint in {source}{hint}")
    header = read_header(paths[-1])
    problem, scales = (
        Problem(kept_case(header["case"], paths[-1].parent.parent)),
        FlowScales.from_dict(header["survey"]),
    )
    low, high = problem.case.domain.x
    if not low <= x <= high:
        raise InputError(f"x = {x:g} lies outside the domain [{low:g}, {high:g}]")
    if not problem.case.method.traits.kinetic:
        raise InputError(f"{source} is an Euler run, which has no distribution")
    cell = min(int((x - low) / (high - low) * problem.cells), problem.cells - 1)
    values, plan = read_cell(paths[-1], cell), plan_of(problem, scales)
    system = plan.system
    series_rows = system.count * (plan.order + 1) if problem.case.method.traits.has_series else 0
    if len(values) > series_rows:
        rho, u, theta = values[series_rows:][[RHO, U, THETA]]
        v, g = scales.velocity_grid(), values[series_rows + system.state_rows :: system.count]
        xi = (v - u) / math.sqrt(theta)
    else:
        rho, u, theta = values[[0, row_of(H, -2, system.degrees), row_of(H, -1, system.degrees)]]
        xi = np.linspace(-6, 6, 601)
        v, g = u + math.sqrt(theta) * xi, summed(values[:: system.count], theta, xi)
    speed = problem.units.of("speed")
    scale, maxwellian = problem.units.density / speed, summed(np.array([rho]), theta, xi)
    position, time = problem.position(cell + 0.5), header["ledger"]["case_time"]
    return Distribution(v * speed, g * scale, maxwellian * scale, position, time, problem.units.si)
