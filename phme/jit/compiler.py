"""Compile a kernel to object code.

This runs in a process of its own, so that numba's and LLVM's global settings and memory stay out
of the run. numba only translates. All functions are then inlined into the entry point and
optimised once, which is much quicker than optimising at every level of the call tree.
"""

import gc
import importlib
import pickle
import sys
from typing import Any

import llvmlite.binding as llvm
import numba

from phme.jit.cache import ENTRY_SYMBOL, KernelSpec, cache_key
from phme.jit.marks import register_kernels


def _translate(spec: KernelSpec) -> Any:
    module_name, function_name = spec.function.split(":")
    function = getattr(importlib.import_module(module_name), function_name)
    register_kernels()
    arguments = tuple(
        numba.types.none if dtype is None else numba.from_dtype(dtype) for dtype in spec.arguments
    )
    dispatcher = numba.njit(
        numba.types.none(*arguments),
        error_model="numpy",
        _nrt=False,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )(function)
    entry = dispatcher.overloads[arguments].fndesc.mangled_name
    module = llvm.parse_assembly(dispatcher.inspect_llvm(arguments))
    for member in module.functions:
        if member.name == entry:
            member.name = ENTRY_SYMBOL
        elif not member.is_declaration:
            member.linkage = "internal"
            member.add_function_attribute("alwaysinline")
    for variable in module.global_variables:
        if not variable.is_declaration:
            variable.linkage = "internal"
    return module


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


def serve(descriptor: int) -> None:
    """Replace the request in this open file by its key and its object code."""
    gc.disable()  # numba makes millions of objects, and this process is short-lived
    with open(descriptor, "r+b") as exchange:
        spec, key, target = pickle.load(exchange)
        code = compile_kernel(spec, target)
        if cache_key(spec, target) != key:
            sys.exit("the files of phme or numba have changed since this run began; start it again")
        exchange.seek(0)
        exchange.truncate()
        exchange.write(key.encode() + code)
