"""Translate a kernel and all that it calls into one LLVM module, with an entry point for C.

`numba.njit` would link, optimise and assemble each function anew with all below it. Here numba only
translates, and with none of the passes for features that kernels lack. That halves its time.
"""

import functools
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.extending import lower_builtin

from phme.jit import marks
from phme.jit.lowering import named
from phme.jit.lowering.extension import typed
from phme.jit.named import NamedRows
from phme.jit.specialise import specialised

_NEEDLESS_PASSES = {
    "with_lifting",
    "inline_closure_likes",
    "rewrite_semantic_constants",
    "Rewrite dynamic raises",
    "make_function_op_code_to_jit_function",
    "inline_inlinables",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "inline_overloads",
    "nopython_rewrites",
    "ir_legalization",
    "annotate_types",
}


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [each for each in manager.passes if each[0].name() not in _NEEDLESS_PASSES]
        manager.finalize()
        return [manager]


class _Collector(JITCodeLibrary):
    """Takes each function's code as it is, and never makes it ready to run."""

    def __init__(self) -> None:
        super().__init__(cpu_target.target_context.codegen(), "kernel")
        self.texts: dict[Any, str] = {}  # by module or library

    def add_ir_module(self, module: Any) -> None:
        self.texts[module] = str(module)

    def add_linking_library(self, library: Any) -> None:
        """That of a built-in function which numba defines in Python, such as max."""
        if library not in self.texts:
            self.texts[library] = library.get_llvm_str()


class Translation:
    """There can be one in a process, as numba keeps what it has been told."""

    def __init__(self) -> None:
        self._library = _Collector()
        self.subroutines: set[str] = set()  # by their names in the module
        for function in marks.kernels:
            self._register(function)
        for view in NamedRows.__subclasses__():
            named.register(view)

    def _register(self, function: Callable[..., Any]) -> None:
        source = functools.cache(lambda: specialised(function))
        translated = functools.cache(lambda *args: self._translate(source(), args))

        def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            callee = translated(*signature.args).fndesc
            if function in marks.subroutines:
                self.subroutines.add(callee.llvm_func_name)
            return context.call_internal(builder, callee, signature, args)

        typed(function, lambda *args: translated(*args).signature)
        lower_builtin(function, types.VarArg(types.Any))(call)

    def _translate(self, function: Any, args: tuple[Any, ...], for_c: bool = False) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = True
        # Without numba's runtime a kernel cannot allocate, and its object code needs no Python.
        flags.no_cfunc_wrapper, flags.nrt, flags.error_model = not for_c, False, "numpy"
        contexts = cpu_target.typing_context, cpu_target.target_context
        return compiler.compile_extra(
            *contexts, function, args, None, flags, {}, self._library, _Pipeline
        )

    def module_for(self, function: Callable[..., Any], args: tuple[Any, ...]) -> tuple[Any, str]:
        """With the name of the function's wrapper for C, which is the one that `cfunc` makes."""
        entry = self._translate(specialised(function), args, for_c=True).fndesc
        module, *others = map(llvm.parse_assembly, reversed(self._library.texts.values()))
        for other in others:
            module.link_in(other)
        return module, entry.llvm_cfunc_wrapper_name
