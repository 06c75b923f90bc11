"""The distribution g(v) of one cell, from a checkpoint."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from phme.case.problem import Problem
from phme.case.schema import METHODS
from phme.cells.decoding import summed
from phme.cells.layout import CellLayout
from phme.cells.mixture import MixtureLayout
from phme.errors import InputError
from phme.storage.checkpoint import read_cell, read_header
from phme.storage.folder import RunFolder
from phme.storage.inputs import kept_case

_REACH = np.linspace(-6, 6, 601)  # in √θ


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
    problem = Problem(kept_case(header.case, paths[-1].parent.parent))
    low, high = problem.case.domain.x
    if not low <= x <= high:
        raise InputError(f"x = {x:g} lies outside the domain [{low:g}, {high:g}]")
    if not problem.case.method.traits.kinetic:
        raise InputError(f"{source} is an Euler run, which has no distribution")
    cell = min(int((x - low) / (high - low) * problem.cells), problem.cells - 1)
    values, layout = read_cell(paths[-1], cell), header.layout
    if isinstance(layout, MixtureLayout):
        v, g, maxwellian = _of_mixture(values, layout, problem.the_mixture.masses)
    else:
        v, g, maxwellian = _of_one_gas(values, layout)
    speed = problem.units.of("speed")
    scale = problem.units.density / speed
    position, time = problem.position(cell + 0.5), header.progress["case_time"]
    return Distribution(v * speed, g * scale, maxwellian * scale, position, time, problem.units.si)


def _of_one_gas(values: np.ndarray, layout: CellLayout) -> tuple[np.ndarray, ...]:
    rho, u, theta = values[[0, layout.row("u"), layout.row("theta")]]
    if len(values) > len(layout.series):
        v, g = layout.speeds, values[layout.velocity_rows()[:, 0]]
        xi = (v - u) / math.sqrt(theta)
    else:
        xi = _REACH
        v, g = u + math.sqrt(theta) * xi, summed(values[:: layout.rows_per_order], theta, xi)
    return v, g, summed(np.array([rho]), theta, xi)


def _of_mixture(
    values: np.ndarray, layout: MixtureLayout, masses: tuple[float, ...]
) -> tuple[np.ndarray, ...]:
    """The sum over the species. A fluid cell gives its Maxwellians."""
    densities = values[[row for row, name in enumerate(layout.state) if name.startswith("rho_")]]
    rho, u, theta = values[[0, layout.row("u"), layout.row("theta")]]
    thetas = rho * theta / (densities / masses).sum() / np.array(masses)
    v = u + math.sqrt(thetas.max()) * _REACH
    maxwellian = g = np.sum(
        [
            summed(np.array([d]), t, (v - u) / math.sqrt(t))
            for d, t in zip(densities, thetas, strict=True)
        ],
        axis=0,
    )
    if len(values) > layout.common_rows:
        g = np.zeros_like(v)
        for a, part in enumerate(layout.parts):
            own = values[layout.first_row(a) + part.velocity_rows()[:, 0]]
            g += np.nan_to_num(CubicSpline(part.speeds, own, extrapolate=False)(v))
    return v, g, maxwellian
