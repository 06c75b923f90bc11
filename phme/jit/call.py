"""A bound kernel, which Python or another kernel can call.

So a part that few runs need is compiled apart, and only by them.
"""

import ctypes
import functools
from collections.abc import Callable

import numpy as np

MOST_RECORDS = 6  # as many as C passes in registers


class Call:
    """`frame` has the function's address and then its arguments. Unused ones are ignored in C."""

    def __init__(self, function: Callable[[], object], address: int | None, *records: int) -> None:
        self.function, self._address, self._records = function, address, records

    @functools.cached_property
    def frame(self) -> np.ndarray:
        if self._address is None:  # compiled code calls back into Python
            self._callback = ctypes.CFUNCTYPE(None)(self.function)
            self._address = ctypes.cast(self._callback, ctypes.c_void_p).value
        frame = np.zeros(1 + MOST_RECORDS, np.uint64)
        frame[: 1 + len(self._records)] = self._address or 0, *self._records
        return frame

    def __call__(self) -> None:
        self.function()


def run(call: Call) -> None:
    call.function()
