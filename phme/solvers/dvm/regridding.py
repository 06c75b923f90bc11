"""Move distributions from one grid of velocities to another.

Each cell's result is made of its own values alone, in a fixed order, so it does not depend on which
cells a rank has.
"""

import numpy as np

_HALF_WIDTH = 12  # intervals of the old grid. With the next, a wave of 2.5 per interval is kept
_KAISER = 7.0  # to 1e-3, and the ringing of a jump ends with the window


def resampled(values: np.ndarray, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Along axis 1, by a windowed sinc. It is zero beyond the old grid."""
    places = (new - old[0]) / (old[1] - old[0])
    nearest = np.floor(places).astype(int)
    result = np.zeros((len(values), len(new), *values.shape[2:]))
    for shift in range(1 - _HALF_WIDTH, _HALF_WIDTH + 1):
        source = nearest + shift
        inside = np.flatnonzero((source >= 0) & (source < len(old)))
        gap = places[inside] - source[inside]
        window = np.i0(_KAISER * np.sqrt(1 - (gap / _HALF_WIDTH) ** 2)) / np.i0(_KAISER)
        result[:, inside] += (np.sinc(gap) * window)[:, None] * values[:, source[inside]]
    return result
