"""A numba type for LANES doubles, one per cell, that takes part in arithmetic like a float.

Results must not depend on which cells share a vector, or on how LLVM specialises a loop. So no
fast-math flag is set, and the only contraction is the one visible in the source: a product that
is added or subtracted on the spot becomes one fused multiply-add.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
)

from phme.jit.target import LANES

Emitter: TypeAlias = Callable[..., Any]


def _lanes_of(element: Any) -> Any:
    """A width of 1 is plain scalar code: LLVM cannot compile some vectors of one element."""
    return ir.VectorType(element, LANES) if LANES > 1 else element


DOUBLES, _INTEGERS = _lanes_of(ir.DoubleType()), _lanes_of(ir.IntType(64))
_SUFFIX = f"v{LANES}f64" if LANES > 1 else "f64"


class _VecType(types.Type):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None


class _MaskType(types.Type):
    pass


vec = _VecType("Vec")
mask = _MaskType("Mask")
register_model(_VecType)(lambda manager, kind: models.PrimitiveModel(manager, kind, DOUBLES))
register_model(_MaskType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _lanes_of(ir.IntType(1)))
)


def shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    if LANES == 1:
        return second if lanes[0] else first
    indices = ir.Constant(ir.VectorType(ir.IntType(32), LANES), lanes)
    return builder.shuffle_vector(first, second, indices)


def _in_all_lanes(builder: Any, value: Any) -> Any:
    if LANES == 1:
        return value
    single = builder.insert_element(_lanes_of(value.type)(ir.Undefined), value, ir.IntType(32)(0))
    return shuffle(builder, single, single, [0] * LANES)


def _extract(builder: Any, value: Any, lane: Any) -> Any:
    return builder.extract_element(value, lane) if LANES > 1 else value


def call_llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


@lower_cast(types.Number, _VecType)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return _in_all_lanes(builder, context.cast(builder, value, source, types.float64))


def _llvm_math(name: str) -> Emitter:
    return lambda builder, *args: call_llvm(builder, f"llvm.{name}.{_SUFFIX}", DOUBLES, *args)


_multiply_add = _llvm_math("fmuladd")


def _is_product(value: Any) -> bool:
    return getattr(value, "opname", None) == "fmul"


def _add(builder: Any, a: Any, b: Any) -> Any:
    if _is_product(b):
        return _multiply_add(builder, *b.operands, a)
    if _is_product(a):
        return _multiply_add(builder, *a.operands, b)
    return builder.fadd(a, b)


def _subtract(builder: Any, a: Any, b: Any) -> Any:
    if _is_product(b):
        return _multiply_add(builder, builder.fneg(b.operands[0]), b.operands[1], a)
    if _is_product(a):
        return _multiply_add(builder, *a.operands, builder.fneg(b))
    return builder.fsub(a, b)


def _compare(symbol: str) -> Emitter:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _choose(symbol: str) -> Emitter:
    """min or max; a NaN in the second argument survives."""
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _define(function: Any, result: Any, operands: tuple[Any, ...], emit: Emitter) -> None:
    """Let a Python operator or builtin take vectors or masks."""

    class Template(AbstractTemplate):
        def generic(self, args: tuple[Any, ...], kwargs: Any) -> Any:
            if len(args) == len(operands) and operands[0] in args:
                return signature(result, *operands)
            return None

    infer_global(function, types.Function(type("Template", (Template,), {"key": function})))
    lower_builtin(function, *map(type, operands))(
        lambda context, builder, sig, args: emit(builder, *args)
    )


for _functions, _result, _operands, _emit in (
    ((operator.add, operator.iadd), vec, (vec, vec), _add),
    ((operator.sub, operator.isub), vec, (vec, vec), _subtract),
    ((operator.mul, operator.imul), vec, (vec, vec), ir.IRBuilder.fmul),
    ((operator.truediv, operator.itruediv), vec, (vec, vec), ir.IRBuilder.fdiv),
    ((operator.neg,), vec, (vec,), ir.IRBuilder.fneg),
    ((abs,), vec, (vec,), _llvm_math("fabs")),
    ((math.sqrt,), vec, (vec,), _llvm_math("sqrt")),
    ((min,), vec, (vec, vec), _choose("<")),
    ((max,), vec, (vec, vec), _choose(">")),
    ((operator.lt,), mask, (vec, vec), _compare("<")),
    ((operator.le,), mask, (vec, vec), _compare("<=")),
    ((operator.gt,), mask, (vec, vec), _compare(">")),
    ((operator.ge,), mask, (vec, vec), _compare(">=")),
    ((operator.eq,), mask, (vec, vec), _compare("==")),
    ((operator.ne,), mask, (vec, vec), _compare("!=")),
    ((operator.and_, operator.iand), mask, (mask, mask), ir.IRBuilder.and_),
    ((operator.or_, operator.ior), mask, (mask, mask), ir.IRBuilder.or_),
    ((operator.invert,), mask, (mask,), ir.IRBuilder.not_),
):
    for _function in _functions:
        _define(_function, _result, _operands, _emit)


def primitive(result: Any, *operands: Any) -> Callable[[Emitter], Any]:
    """Turn a function that emits LLVM instructions into one that kernels can call."""

    def decorate(emit: Emitter) -> Any:
        typed = result(*operands), lambda context, builder, sig, args: emit(builder, *args)
        typers = (
            lambda context: typed,
            lambda context, a: typed,
            lambda context, a, b: typed,
            lambda context, a, b, c: typed,
        )
        typer = typers[len(operands)]
        typer.__name__, typer.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(typer)

    return decorate


@primitive(vec, vec)
def splat(builder: Any, value: Any) -> Any:
    """A number in every lane."""
    return value


@primitive(vec)
def lane_numbers(builder: Any) -> Any:
    return DOUBLES([float(lane) for lane in range(LANES)] if LANES > 1 else 0.0)


@primitive(mask)
def no_lanes(builder: Any) -> Any:
    return _lanes_of(ir.IntType(1))(None)


@primitive(vec, mask, vec, vec)
def where(builder: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    return builder.select(condition, if_true, if_false)


@primitive(types.float64, vec, types.intp)
def in_lane(builder: Any, value: Any, lane: Any) -> Any:
    return _extract(builder, value, lane)


@primitive(types.boolean, mask, types.intp)
def holds_in_lane(builder: Any, condition: Any, lane: Any) -> Any:
    return _extract(builder, condition, lane)


@primitive(types.boolean, mask)
def any_lane(builder: Any, condition: Any) -> Any:
    if LANES == 1:
        return condition
    return call_llvm(builder, f"llvm.vector.reduce.or.v{LANES}i1", ir.IntType(1), condition)


def _fold(builder: Any, value: Any, combine: Emitter) -> Any:
    half = LANES // 2
    while half:
        partner = shuffle(builder, value, value, [lane ^ half for lane in range(LANES)])
        value = combine(builder, value, partner)
        half //= 2
    return _extract(builder, value, ir.IntType(32)(0))


@primitive(types.float64, vec)
def lane_sum(builder: Any, value: Any) -> Any:
    return _fold(builder, value, ir.IRBuilder.fadd)


@primitive(types.float64, vec)
def lane_max(builder: Any, value: Any) -> Any:
    return _fold(builder, value, _choose(">"))


@primitive(vec, vec, types.int64)
def shift_bits(builder: Any, value: Any, places: Any) -> Any:
    """The bits of each double, moved left (places > 0) or right, read as a double again."""
    left = _in_all_lanes(builder, places)
    bits = builder.bitcast(value, _INTEGERS)
    moved = builder.select(
        builder.icmp_signed(">", places, places.type(0)),
        builder.shl(bits, left),
        builder.lshr(bits, builder.sub(_INTEGERS(None), left)),
    )
    return builder.bitcast(moved, DOUBLES)


@primitive(vec, vec, vec)
def or_bits(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.or_(builder.bitcast(a, _INTEGERS), builder.bitcast(b, _INTEGERS))
    return builder.bitcast(bits, DOUBLES)
