"""Name a kernel, and make it callable: from its object code, or checked, from its source."""

import ctypes
import functools
import importlib
import os
import socket
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from phme.jit import marks
from phme.jit.call import Call
from phme.jit.record import Record

ENTRY_SYMBOL = "phme_entry"
CHECKED = b""  # in place of object code: Python is to run the kernel


@dataclass(frozen=True)
class KernelSpec:
    """Both names have the form `module:function`.

    The function takes records, whose classes its annotations give. `trial(spec, compiled)` puts
    it to work on a small problem, and returns the results as one array.
    """

    function: str
    trial: str
    described: Any = None  # what `system` stands for in its source
    modules: tuple[str, ...] = ()  # that it reaches by way of that, and not by an import


Compile = Callable[[KernelSpec], bytes]


def find(name: str) -> Any:
    module, function = name.split(":")
    return getattr(importlib.import_module(module), function)


def check_executable_memory() -> None:
    """Where it is forbidden, LLVM says nothing, and the first call of a kernel crashes."""
    import llvmlite.binding as llvm

    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise PermissionError(
            f"{socket.gethostname()} does not let a process make memory executable "
            f"({os.strerror(error.errno or 0)}), which phme's compiled kernels need. Use another "
            "host, or ask its administrator to allow that: the rule is SELinux's deny_execmem, "
            "systemd's MemoryDenyWriteExecute or the like"
        ) from None


@functools.cache
def _link(code: bytes) -> tuple[Any, int]:
    """The entry's address, with the engine that owns its memory."""
    import llvmlite.binding as llvm

    check_executable_memory()  # this rank may have its code from another host
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_default_triple().create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine, engine.get_function_address(ENTRY_SYMBOL)


def bind(spec: KernelSpec, compiled: Compile, *records: Record) -> Call:
    """The kernel as a call without arguments, on records that the caller keeps alive."""
    if (code := compiled(spec)) == CHECKED:
        source = find(spec.function)
        return Call(functools.partial(_run_checked, source, spec.described, records), None)
    entry, addresses = _link(code)[1], [record.memory.ctypes.data for record in records]
    function = functools.partial(ctypes.CFUNCTYPE(None)(entry), *map(ctypes.c_void_p, addresses))
    return Call(function, entry, *addresses)


def _run_checked(function: Callable[..., None], described: Any, records: Any) -> None:
    outer = marks.description.set(described)
    try:
        with np.errstate(all="ignore"):  # unused lanes hold garbage
            function(*records)
    finally:
        marks.description.reset(outer)
