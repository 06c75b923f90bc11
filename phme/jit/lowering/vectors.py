"""The machine instructions of `Vec` and `Mask`.

Results must not depend on which cells share a vector, or on how LLVM specialises a loop. So no
fast-math flag is set, and the only contraction is the one visible in the source: a product that
is added or subtracted on the spot becomes one fused multiply-add.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.typeconv import Conversion
from numba.extending import lower_cast

from phme.jit import vector
from phme.jit.lowering.extension import Emitter, call_llvm, implements, stored_as
from phme.jit.target import LANES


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
stored_as(_VecType, DOUBLES)
stored_as(_MaskType, _lanes_of(ir.IntType(1)))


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
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


for _functions, _result, _operands, _emit in (
    ((operator.add, operator.iadd), vec, (vec, vec), _add),
    ((operator.sub, operator.isub), vec, (vec, vec), _subtract),
    ((operator.mul, operator.imul), vec, (vec, vec), ir.IRBuilder.fmul),
    ((operator.truediv, operator.itruediv), vec, (vec, vec), ir.IRBuilder.fdiv),
    ((operator.neg,), vec, (vec,), ir.IRBuilder.fneg),
    ((abs,), vec, (vec,), _llvm_math("fabs")),
    ((vector.sqrt,), vec, (vec,), _llvm_math("sqrt")),
    ((vector.minimum,), vec, (vec, vec), _choose("<")),
    ((vector.maximum,), vec, (vec, vec), _choose(">")),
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
        implements(_function, _result, *_operands)(_emit)


@implements(vector.splat, vec, vec)
def _splat(builder: Any, value: Any) -> Any:
    return value


@implements(vector.lane_numbers, vec)
def _lane_numbers(builder: Any) -> Any:
    return DOUBLES([float(lane) for lane in range(LANES)] if LANES > 1 else 0.0)


@implements(vector.no_lanes, mask)
def _no_lanes(builder: Any) -> Any:
    return _lanes_of(ir.IntType(1))(None)


@implements(vector.where, vec, mask, vec, vec)
def _where(builder: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    return builder.select(condition, if_true, if_false)


@implements(vector.in_lane, types.float64, vec, types.intp)
def _in_lane(builder: Any, value: Any, lane: Any) -> Any:
    return _extract(builder, value, lane)


@implements(vector.holds_in_lane, types.boolean, mask, types.intp)
def _holds_in_lane(builder: Any, condition: Any, lane: Any) -> Any:
    return _extract(builder, condition, lane)


@implements(vector.any_lane, types.boolean, mask)
def _any_lane(builder: Any, condition: Any) -> Any:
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


@implements(vector.lane_sum, types.float64, vec)
def _lane_sum(builder: Any, value: Any) -> Any:
    return _fold(builder, value, ir.IRBuilder.fadd)


@implements(vector.lane_max, types.float64, vec)
def _lane_max(builder: Any, value: Any) -> Any:
    return _fold(builder, value, _choose(">"))


@implements(vector.shift_bits, vec, vec, types.int64)
def _shift_bits(builder: Any, value: Any, places: Any) -> Any:
    left = _in_all_lanes(builder, places)
    bits = builder.bitcast(value, _INTEGERS)
    moved = builder.select(
        builder.icmp_signed(">", places, places.type(0)),
        builder.shl(bits, left),
        builder.lshr(bits, builder.sub(_INTEGERS(None), left)),
    )
    return builder.bitcast(moved, DOUBLES)


@implements(vector.or_bits, vec, vec, vec)
def _or_bits(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.or_(builder.bitcast(a, _INTEGERS), builder.bitcast(b, _INTEGERS))
    return builder.bitcast(bits, DOUBLES)
