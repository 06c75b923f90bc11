"""Give numba a type with a fixed machine form, or a function that emits instructions."""

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

Emitter: TypeAlias = Callable[..., Any]


def stored_as(kind: type, form: Any) -> None:
    register_model(kind)(lambda manager, each: models.PrimitiveModel(manager, each, form))


def typed(function: Any, typer: Callable[..., Any]) -> None:
    """`typer` takes the types of a call's arguments, and returns its signature or None."""
    members = {"key": function, "generic": lambda self, args, kwargs: typer(*args)}
    members["metadata"] = {"target": "cpu"}  # so it is asked before an operator's many others
    infer_global(function, types.Function(type("Template", (AbstractTemplate,), members)))


def implements(function: Any, result: Any, *operands: Any) -> Callable[[Emitter], Emitter]:
    """Compile calls of `function` with an emitter, which takes a builder and the operands.

    An operator keeps its meaning for other types.
    """
    ours = getattr(function, "__module__", "").startswith("phme")

    def typer(*args: Any) -> Any:
        applies = len(args) == len(operands) and (ours or operands[0] in args)
        return result(*operands) if applies else None

    def decorate(emit: Emitter) -> Emitter:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            value = emit(builder, *args)
            return context.get_dummy_value() if result == types.none else value

        typed(function, typer)
        lower_builtin(function, *map(type, operands))(lower)
        return emit

    return decorate


def call_llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def within(region: str, access: Any) -> Any:
    """Tell LLVM that this load or store overlaps none in a region of another name."""
    module = access.module
    kind = module.add_metadata([region, module.add_metadata(["phme"]), ir.IntType(64)(0)])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, ir.IntType(64)(0)]))
    return access
