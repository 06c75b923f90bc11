"""Compile a kernel to object code, and try that code before anyone relies on it.

This runs in a process of its own, so that numba's and LLVM's global settings and memory stay out
of the run. numba only translates. All but the subroutines are then inlined and
optimised once, which is much quicker than optimising at every level of the call tree.
"""

import gc
import importlib
import inspect
import os
import pickle
import sys
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np

from phme.jit import marks
from phme.jit.binding import CHECKED, ENTRY_SYMBOL, KernelSpec, find
from phme.jit.cache import cache_key
from phme.jit.lowering.functions import Translation
from phme.jit.lowering.records import RecordType

_PYTHON_SYMBOLS = ("numba_", "Py", "_Py", "NRT_")
_TRIAL_TOLERANCE = 1e-9  # Python has no fused multiply-add, so the last bits differ


def _translate(spec: KernelSpec) -> Any:
    """The module, with an entry point that is `void (*)(void *record, ...)` in C."""
    function = find(spec.function)
    for module in spec.modules:
        importlib.import_module(module)
    marks.description.set(spec.described)
    records = [each.annotation for each in inspect.signature(function).parameters.values()]
    translation = Translation()
    module, entry = translation.module_for(function, tuple(map(RecordType, records)))
    module.link_in(_traps_for(module))
    for member in module.functions:
        if member.name == entry:
            member.name = ENTRY_SYMBOL
        elif not member.is_declaration:
            member.linkage = "internal"
            apart = member.name in translation.subroutines
            member.add_function_attribute("noinline" if apart else "alwaysinline")
    for variable in module.global_variables:
        if not variable.is_declaration:
            variable.linkage = "internal"
    return module


def _traps_for(module: Any) -> Any:
    """numba would report an exception through Python. A kernel has none to raise, so it traps."""
    body = "{ call void @llvm.trap()\n unreachable }"
    lines = [
        f'define void @"{member.name}"() {body}'
        for member in module.functions
        if member.is_declaration and member.name.startswith(_PYTHON_SYMBOLS)
    ]
    traps = llvm.parse_assembly("\n".join(["declare void @llvm.trap()", *lines]))
    traps.triple, traps.data_layout = module.triple, module.data_layout
    return traps


def compile_kernel(spec: KernelSpec, target: tuple[str, str]) -> bytes:
    module = _translate(spec)
    name, features = target
    machine = llvm.Target.from_default_triple().create_target_machine(
        cpu=name, features=features, opt=3, reloc="pic", codemodel="jitdefault", jit=True
    )
    # The loops of a fluid block have constant bounds, and pay off only when unrolled whole.
    llvm.set_option("phme", "-unroll-threshold=3000")
    llvm.set_option("phme", "-unroll-runtime=false")
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = tuning.slp_vectorization = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return bytes(machine.emit_object(module))


def passes_trial(spec: KernelSpec, code: bytes) -> bool:
    """Whether a small problem comes out as it does from the kernel's source, run by Python."""
    trial, unused = find(spec.trial), {spec: code}
    expected = trial(spec, lambda _: CHECKED)
    found = trial(spec, lambda each: unused.pop(each, CHECKED))
    if unused:
        raise LookupError(f"{spec.trial} does not call on {spec}")
    limit = _TRIAL_TOLERANCE * np.abs(expected).max()
    return bool(found.shape == expected.shape and np.abs(found - expected).max() <= limit)


def serve(descriptor: int) -> None:
    """Replace the request in this open file by its key and its object code."""
    gc.disable()  # numba makes millions of objects, and this process is short-lived
    with open(descriptor, "r+b") as exchange:
        spec, key, target = pickle.load(exchange)
        code = compile_kernel(spec, target)
        if cache_key(spec, target) != key:
            sys.exit("the files of phme or numba have changed since this run began; start it again")
        if not passes_trial(spec, code):
            sys.exit(
                f"numba {numba.__version__} made code for {spec.function} that gives a wrong "
                "result in a self-check. Install another version of numba, and please report this"
            )
        exchange.seek(0)
        exchange.truncate()
        exchange.write(key.encode() + code)
    os._exit(0)  # spares freeing them all
