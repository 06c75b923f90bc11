"""What the kernels are compiled for: the vector width and the processor."""

import os
import platform

from phme.errors import InputError


def _lanes() -> int:
    text = os.environ.get("PHME_VECTOR_WIDTH") or "8"
    if text not in ("1", "2", "4", "8", "16"):
        raise InputError(f"PHME_VECTOR_WIDTH must be 1, 2, 4, 8 or 16, not {text!r}")
    return int(text)


LANES = _lanes()


def processor() -> tuple[str, str]:
    """The LLVM name and features of the processor, with numba's variables to override them."""
    import llvmlite.binding as llvm

    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if name else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot list them on every system
            features = ""
    if os.environ.get("NUMBA_ENABLE_AVX", "").strip() == "0" and platform.machine() == "x86_64":
        others = [each for each in features.split(",") if each and "avx" not in each]
        features = ",".join([*others, "-avx"])  # last, so that it undoes all that build on AVX
    return name or llvm.get_host_cpu_name(), features
