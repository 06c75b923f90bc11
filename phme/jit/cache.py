"""Keep compiled kernels on disk, and load them without importing numba.

A file is named after all that decides its content, written by rename and checksummed. So it
cannot go stale, jobs can share the folder, and a damaged file costs only a compilation.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from phme.errors import PhmeError
from phme.jit.binding import CHECKED, KernelSpec, check_executable_memory
from phme.jit.child import compile_in_child
from phme.jit.target import LANES, processor

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from phme([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DIGEST_BYTES = hashlib.sha256().digest_size
_compiled_here: dict[str, bytes] = {}  # spares a second compilation where the disk refuses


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
    sources = sorted(_PACKAGE.glob("jit/**/*.py"))
    # numba's version is read from its file, as importing numba would double the start-up.
    if (numba := importlib.util.find_spec("numba")) and numba.origin:
        sources += Path(numba.origin).parent.glob("_version.py")
    for path in sources:
        digest.update(path.read_bytes())
    return digest.digest()


@functools.cache
def _listing(folder: Path) -> list[str]:
    """One listing spares a cluster's file system a question for each imported name."""
    return os.listdir(folder) if folder.is_dir() else []


@functools.cache
def source_digest(module: str) -> bytes:
    """Of a kernel's file, and of all of phme that it imports, directly or not."""
    digest, names = hashlib.sha256(), [module.removeprefix("phme")]
    for name in names:
        path = _PACKAGE.joinpath(*name.split(".")).with_suffix(".py")
        if path.name in _listing(path.parent):
            digest.update(source := path.read_bytes())
            for home, members in _IMPORT.findall(source):
                for member in [b"", *re.findall(rb"\w+", members)]:  # a member may be a module
                    if (imported := (home + b"." + member).rstrip(b".").decode()) not in names:
                        names.append(imported)
    return digest.digest()


def cache_key(spec: KernelSpec, target: tuple[str, str] | None = None) -> str:
    described = repr((spec, LANES, target or processor()))
    sources = b"".join(map(source_digest, (spec.function.partition(":")[0], *spec.modules)))
    return hashlib.sha256(_toolchain_digest() + sources + described.encode()).hexdigest()[:32]


def read_checked(path: Path) -> bytes | None:
    try:
        with path.open("rb", buffering=0) as file:
            digest, content = file.read(_DIGEST_BYTES), file.read()
    except OSError:
        return None
    return content if hashlib.sha256(content).digest() == digest else None


def write_checked(path: Path, *parts: bytes | memoryview) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    handle, temporary = tempfile.mkstemp(dir=path.parent, suffix=".tmp")
    try:
        with os.fdopen(handle, "wb") as file:
            file.writelines([digest.digest(), *parts])
        os.chmod(temporary, 0o644)
        os.replace(temporary, path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(temporary)


def object_code(spec: KernelSpec, say: Callable[[str], None]) -> bytes:
    """The kernel's object code: from the cache, or compiled now."""
    if os.environ.get("PHME_CHECKED", "0") not in ("", "0"):
        say(f"PHME_CHECKED is set: Python runs {spec.function}, slowly, and checks each access")
        return CHECKED
    try:
        check_executable_memory()
    except PermissionError as error:
        raise PhmeError(str(error)) from None
    key = cache_key(spec)
    path = cache_folder() / f"{key}.kernel"
    if code := _compiled_here.get(key) or read_checked(path):
        return code
    reason = "the cached copy is damaged" if os.path.exists(path) else "first use"
    say(f"compiling {spec.function} for {processor()[0]} ({reason}); later runs reuse it")
    code = _compiled_here[key] = compile_in_child(spec, key, processor())
    try:
        write_checked(path, code)
    except OSError as error:
        say(f"cannot cache kernels in {path.parent} ({error.strerror}); set PHME_CACHE_DIR")
    return code
