"""Start the compiler in a process that sees this very phme, and nothing of the user's folder."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from phme.errors import PhmeError
from phme.jit.target import LANES

_PACKAGE = Path(__file__).resolve().parents[1]
_CRASHES = (signal.SIGILL, signal.SIGSEGV, signal.SIGTRAP, signal.SIGABRT, signal.SIGBUS)
# phme is loaded by its path. The parent's search path comes last, so it can shadow nothing.
_BOOTSTRAP = """
import importlib.util, sys
sys.path += sys.argv[3:]
spec = importlib.util.spec_from_file_location("phme", sys.argv[1])
sys.modules["phme"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["phme"])
importlib.import_module("phme.jit.compiler").serve(int(sys.argv[2]))
"""


def _environment() -> dict[str, str]:
    """Without numba's settings, which could change the code but are not in the cache's key."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    entries = filter(None, kept.get("PYTHONPATH", "").split(os.pathsep))
    path = os.pathsep.join(map(os.path.abspath, entries))
    return kept | {"NUMBA_OPT": "0", "PYTHONPATH": path, "PHME_VECTOR_WIDTH": str(LANES)}


def compile_in_child(spec: object, key: str, target: tuple[str, str]) -> bytes:
    """The request and the code pass through a file of their own: anything may print."""
    with tempfile.TemporaryFile(buffering=0) as exchange:
        pickle.dump((spec, key, target), exchange)
        exchange.seek(0)
        arguments = [str(_PACKAGE / "__init__.py"), str(exchange.fileno())]
        child = subprocess.run(
            [sys.executable, "-P", "-c", _BOOTSTRAP, *arguments, *map(os.path.abspath, sys.path)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            cwd=os.sep,  # numba reads settings from the current folder
            env=_environment(),
            pass_fds=[exchange.fileno()],
            start_new_session=True,  # a warning signal to the job must not kill the compiler
            check=False,
        )
        exchange.seek(0)
        stamp, code = exchange.read(len(key)), exchange.read()
    if -child.returncode in _CRASHES:
        name = signal.Signals(-child.returncode).name
        raise PhmeError(
            f"compiling a kernel, or trying its code, ended in {name}. "
            "Unset NUMBA_CPU_NAME and NUMBA_CPU_FEATURES if they do not fit this processor; "
            "otherwise install another version of numba, and please report this"
        )
    if child.returncode or stamp != key.encode():
        details = child.stderr.decode(errors="replace")[-3000:].strip()
        raise PhmeError(f"could not compile a kernel (status {child.returncode}): {details}")
    return code
