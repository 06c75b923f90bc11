"""What the kernels are compiled for: the vector width and the processor."""

import contextlib
import os
import platform

from phme.errors import InputError

_AVX512_NAMES = (
    "x86-64-v4",
    "skylake-avx512",
    "cascade",
    "icelake",
    "sapphire",
    "znver4",
    "znver5",
)


def _has_avx512() -> bool:
    """Without LLVM, which takes long to import. numba's variables override the processor."""
    if (features := os.environ.get("NUMBA_CPU_FEATURES")) is not None:
        return "+avx512f" in features
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return name.startswith(_AVX512_NAMES)
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as lines:
        return "avx512f" in next((line for line in lines if line.startswith("flags")), "")
    return False


def _lanes() -> int:
    """Without AVX-512 a vector of 8 takes two registers or more, and the kernels run out."""
    text = os.environ.get("PHME_VECTOR_WIDTH") or ("8" if _has_avx512() else "4")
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
