"""Anderson's acceleration of the iteration x ← x + step(x)."""

import numpy as np

_DEPTH = 20  # of the history; more saves few iterations, and each takes two copies of x
_MIXING = 0.8  # of a step, since one can overshoot by up to √3
_CUT_OFF = 1e-12  # of the normal equations, below which the history has become dependent


class Anderson:
    """The next x combines the last ones so that their steps cancel as far as they can."""

    def __init__(self, size: int) -> None:
        self._steps, self._points = np.empty((2, _DEPTH, size))  # differences, in a ring
        self._gram, self._products = np.zeros((_DEPTH, _DEPTH)), np.zeros(_DEPTH)
        self._last: tuple[np.ndarray, np.ndarray] | None = None
        self._count = 0

    def next(self, x: np.ndarray, step: np.ndarray) -> np.ndarray:
        point, last = x + _MIXING * step, self._last
        self._last = point, step
        if last is None:
            return point
        row, self._count = self._count % _DEPTH, self._count + 1
        used, new = slice(0, min(self._count, _DEPTH)), self._steps[row]
        np.subtract(step, last[1], out=new)
        np.subtract(point, last[0], out=self._points[row])
        # The new row's products follow from those with the two steps, which spares a pass.
        products = self._steps[used] @ step
        self._gram[row, used] = self._gram[used, row] = products - self._products[used]
        self._gram[row, row], self._products[used] = new @ new, products
        scales = 1 / np.sqrt(np.diag(self._gram)[used] + 1e-300)
        gram = self._gram[used, used] * np.outer(scales, scales)
        weights = scales * np.linalg.lstsq(gram, scales * products, _CUT_OFF)[0]
        return np.asarray(point - weights @ self._points[used])
