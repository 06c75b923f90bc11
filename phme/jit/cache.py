"""Keep compiled kernels on disk, and load them without importing numba.

A file is named after all that decides its content, written by rename and checksummed. So it
cannot go stale, jobs can share the folder, and a damaged file costs only a compilation.
"""

import contextlib
import ctypes
import functools
import hashlib
import importlib.util
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from phme.jit.child import compile_in_child
from phme.jit.target import LANES, processor

ENTRY_SYMBOL = "phme_entry"
_PACKAGE = Path(__file__).parents[1]
_KERNEL_SOURCES = ("jit/*.py", "physics/*.py", "solvers/**/*.py", "ragged.py", "bench/peak.py")
_DIGEST_BYTES = hashlib.sha256().digest_size
_compiled_here: dict[str, bytes] = {}  # spares a second compilation where the disk refuses


@dataclass(frozen=True)
class KernelSpec:
    """`module:function`, and the record type of each argument.

    An argument of None switches a feature off: numba drops the branches that test it.
    """

    function: str
    arguments: tuple[np.dtype[Any] | None, ...]


def cache_folder() -> Path:
    for variable in ("PHME_CACHE_DIR", "NUMBA_CACHE_DIR"):
        if os.environ.get(variable):
            return Path(os.environ[variable])
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "phme"


@functools.cache
def _toolchain_digest() -> bytes:
    import llvmlite
    import llvmlite.binding as llvm

    digest = hashlib.sha256(repr((llvmlite.__version__, llvm.get_default_triple())).encode())
    sources = [path for pattern in _KERNEL_SOURCES for path in sorted(_PACKAGE.glob(pattern))]
    # numba's version is read from its file, as importing numba would double the start-up.
    if (numba := importlib.util.find_spec("numba")) and numba.origin:
        sources += Path(numba.origin).parent.glob("_version.py")
    for path in sources:
        digest.update(path.read_bytes())
    return digest.digest()


def cache_key(spec: KernelSpec, target: tuple[str, str] | None = None) -> str:
    described = repr((spec, LANES, target or processor()))
    return hashlib.sha256(_toolchain_digest() + described.encode()).hexdigest()[:32]


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    code = content[_DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == content[:_DIGEST_BYTES] else None


def _write(path: Path, code: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, temporary = tempfile.mkstemp(dir=path.parent, suffix=".tmp")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(hashlib.sha256(code).digest() + code)
        os.chmod(temporary, 0o644)
        os.replace(temporary, path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(temporary)


def object_code(spec: KernelSpec, say: Callable[[str], None]) -> bytes:
    """The kernel's object code: from the cache, or compiled now."""
    key = cache_key(spec)
    path = cache_folder() / f"{key}.kernel"
    if code := _compiled_here.get(key) or _read(path):
        return code
    reason = "the cached copy is damaged" if os.path.exists(path) else "first use"
    say(f"compiling {spec.function} for {processor()[0]} ({reason}); later runs reuse it")
    code = _compiled_here[key] = compile_in_child(spec, key, processor())
    try:
        _write(path, code)
    except OSError as error:
        say(f"cannot cache kernels in {path.parent} ({error.strerror}); set PHME_CACHE_DIR")
    return code


@functools.cache
def _link(code: bytes) -> tuple[Any, int]:
    """The entry's address, with the engine that owns its memory."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_default_triple().create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine, engine.get_function_address(ENTRY_SYMBOL)


def bind(code: bytes, *records: np.ndarray | None) -> Callable[[], object]:
    """The kernel as a call without arguments, on records that the caller keeps alive."""
    # numba's calling convention starts with slots for the result and for an exception.
    slots = [ctypes.byref(ctypes.c_void_p()) for _ in range(2)]
    pointers = [ctypes.c_void_p(None if r is None else r.ctypes.data) for r in records]
    return functools.partial(ctypes.CFUNCTYPE(None)(_link(code)[1]), *slots, *pointers)
