"""Error norms between two profiles, on the coarser of their grids."""

from typing import NamedTuple

import numpy as np

from phme.analysis.runs import Snapshot
from phme.errors import InputError
from phme.storage.snapshot import QUANTITIES

_ROUND_OFF = 1e-12  # of the largest value in the reference's ρ


class Norms(NamedTuple):
    """Each relative to the same norm of the reference, unless that vanishes."""

    l1: float
    l2: float
    max: float
    relative: bool


def _edges(x: np.ndarray) -> np.ndarray:
    middles = 0.5 * (x[1:] + x[:-1])
    return np.concatenate([[2 * x[0] - middles[0]], middles, [2 * x[-1] - middles[-1]]])


def _is_even(x: np.ndarray) -> bool:
    return bool(np.allclose(np.diff(x), np.diff(x).mean(), rtol=0.02, atol=0))


def resampled(x: np.ndarray, values: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    """Averaged over the coarse cells, from a linear profile in each fine one.

    Unevenly spaced points are samples, not cells, so there the values are interpolated.
    """
    if len(x) == len(coarse) and np.allclose(x, coarse, rtol=0, atol=1e-3 * np.diff(x).min()):
        return values
    if not (_is_even(x) and _is_even(coarse)):
        return np.asarray(np.interp(coarse, x, values))
    fine = _edges(x)
    edges = np.clip(_edges(coarse), fine[0], fine[-1])
    cell = np.clip(np.searchsorted(fine, edges) - 1, 0, len(x) - 1)
    before = np.concatenate([[0], np.cumsum(values * np.diff(fine))])[cell]
    middle = values[cell] + np.gradient(values, x)[cell] * (0.5 * (fine[cell] + edges) - x[cell])
    return np.asarray(np.diff(before + (edges - fine[cell]) * middle) / np.diff(edges))


def compare(
    result: Snapshot, reference: Snapshot, names: list[str] | None = None
) -> dict[str, Norms]:
    shared = [
        n
        for n in QUANTITIES
        if n in result.fields and n in reference.fields and n not in ("x", "order")
    ]
    if missing := [name for name in names or [] if name not in shared]:
        raise InputError(f"'{missing[0]}' is not in both profiles; they share {', '.join(shared)}")
    if not shared:
        raise InputError("the two profiles have no quantity in common")
    grids = result.fields["x"], reference.fields["x"]
    low, high = max(_edges(x)[0] for x in grids), min(_edges(x)[-1] for x in grids)
    coarse = max(grids, key=lambda x: np.diff(x).mean())
    coarse = coarse[(coarse > low) & (coarse < high)]
    if len(coarse) < 2:
        raise InputError("the two profiles do not overlap in x")
    weights, norms = np.diff(_edges(coarse)), {}
    floor = _ROUND_OFF * float(np.abs(reference.fields.get("rho", 0.0)).max())
    for name in names or shared:
        a, b = (
            resampled(each.fields["x"], each.fields[name], coarse) for each in (result, reference)
        )
        error, size = _norms(a - b, weights), _norms(b, weights)
        relative = bool(size[2] > floor)
        l1, l2, largest = (error / size if relative else error).tolist()
        norms[name] = Norms(l1, l2, largest, relative)
    return norms


def _norms(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    size = np.abs(values)
    return np.array(
        [
            np.average(size, weights=weights),
            np.sqrt(np.average(size**2, weights=weights)),
            size.max(),
        ]
    )
