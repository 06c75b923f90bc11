"""What the kernels are compiled for: the vector width and the processor."""

import os

from phme.errors import InputError


def _lanes() -> int:
    text = os.environ.get("PHME_VECTOR_WIDTH") or "8"
    if text not in ("1", "2", "4", "8", "16"):
        raise InputError(f"PHME_VECTOR_WIDTH must be 1, 2, 4, 8 or 16, not {text!r}")
    return int(text)


LANES = _lanes()


def processor() -> tuple[str, str]:
    """The LLVM name and features of the processor. NUMBA_CPU_NAME overrides it, as in numba."""
    import llvmlite.binding as llvm

    if name := os.environ.get("NUMBA_CPU_NAME"):
        return name, os.environ.get("NUMBA_CPU_FEATURES", "")
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system
        features = ""
    return llvm.get_host_cpu_name(), features
