"""A checksum that ranks can compute on their own slabs, however the array is cut."""

import numpy as np

_CHUNK = 1 << 14  # words, so that the passes over them stay in the cache
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_ODD = np.uint64(0xD6E8FEB86659FD93)
_HALF = np.uint64(32)


def partial_checksum(values: np.ndarray, start: int) -> int:
    """Σ mix(bits_i + (i + 1) γ) mod 2⁶⁴ over 8-byte values that stand from index `start` on.

    The mix is a bijection, so any change to a single value changes the sum.
    """
    words, total = np.ascontiguousarray(values).view(np.uint64), 0
    for first in range(0, len(words), _CHUNK):
        chunk = words[first : first + _CHUNK]
        mixed = np.arange(start + first + 1, start + first + 1 + len(chunk), dtype=np.uint64)
        mixed *= _GOLDEN
        mixed += chunk
        for _ in range(2):
            mixed ^= mixed >> _HALF
            mixed *= _ODD
        mixed ^= mixed >> _HALF
        total += int(mixed.sum(dtype=np.uint64))
    return total


def combined(partials: list[int]) -> str:
    return f"{sum(partials) % 2**64:016x}"
