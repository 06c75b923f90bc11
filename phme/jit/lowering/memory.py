"""A Table is an address, and Rows are two addresses and a stride. Neither checks its bounds."""

import operator
import platform
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin

from phme.jit import memory
from phme.jit.lowering.extension import call_llvm, implements, stored_as, typed, within
from phme.jit.lowering.vectors import DOUBLES, shuffle, vec
from phme.jit.target import LANES

_POINTER = ir.DoubleType().as_pointer()
_INDEX = ir.IntType(64)
ROWS = ir.LiteralStructType([_POINTER, _POINTER, _INDEX])
_X86 = platform.machine() == "x86_64"
_FLUSH_TO_ZERO = 0x8040


class _RowsType(types.Type):
    """Rows of one block, or (offset > 0) a window that starts inside it and ends in the next."""

    def __init__(self, offset: int) -> None:
        self.offset = offset
        super().__init__(f"Rows({offset})")


stored_as(_RowsType, ROWS)
table = types.CPointer(types.float64)
own_rows, from_left, from_right = _RowsType(0), _RowsType(LANES - 1), _RowsType(1)


def _make(builder: Any, *members: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, members, ROWS)


def _address(builder: Any, rows: Any, member: int, index: Any) -> Any:
    offset = builder.mul(index, builder.extract_value(rows, 2))
    return builder.gep(builder.extract_value(rows, member), [offset], inbounds=True)


def _vector_address(builder: Any, rows: Any, member: int, index: Any) -> Any:
    return builder.bitcast(_address(builder, rows, member, index), DOUBLES.as_pointer())


def _lane_address(builder: Any, rows: Any, indices: Any) -> Any:
    row, lane = cgutils.unpack_tuple(builder, indices, 2)
    return builder.gep(_address(builder, rows, 0, row), [lane], inbounds=True)


def _index_and_value(index: Any) -> tuple[Any, Any]:
    if isinstance(index, types.BaseTuple):
        return types.UniTuple(types.intp, 2), types.float64
    return types.intp, vec


def _reading(rows: Any, index: Any) -> Any:
    index, value = _index_and_value(index)
    return value(rows, index) if isinstance(rows, _RowsType) else None


def _writing(rows: Any, index: Any, value: Any) -> Any:
    return types.none(rows, *_index_and_value(index)) if rows == own_rows else None


typed(operator.getitem, _reading)
typed(operator.setitem, _writing)


@lower_builtin(operator.getitem, _RowsType, types.Integer)
def load_row(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    first = builder.load(_vector_address(builder, args[0], 0, args[1]), align=8)
    if not (offset := sig.args[0].offset):
        return first
    second = builder.load(_vector_address(builder, args[0], 1, args[1]), align=8)
    return shuffle(builder, first, second, list(range(offset, offset + LANES)))


@lower_builtin(operator.getitem, _RowsType, types.UniTuple)
def _load_lane(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.load(_lane_address(builder, *args))


@lower_builtin(operator.setitem, _RowsType, types.Integer, type(vec))
def store_row(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    within("rows", builder.store(args[2], _vector_address(builder, args[0], 0, args[1]), align=8))
    return context.get_dummy_value()


@lower_builtin(operator.setitem, _RowsType, types.UniTuple, types.Float)
def _store_lane(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    within("rows", builder.store(args[2], _lane_address(builder, args[0], args[1])))
    return context.get_dummy_value()


@implements(memory.part_of, table, table, types.intp, types.intp)
def _part_of(builder: Any, start: Any, first: Any, count: Any) -> Any:
    return builder.gep(start, [first])


@implements(memory.looked_up, vec, table, vec)
def _looked_up(builder: Any, start: Any, indices: Any) -> Any:
    def entry(index: Any) -> Any:
        return builder.load(builder.gep(start, [builder.fptosi(index, _INDEX)]))

    if LANES == 1:
        return entry(indices)
    values = indices
    for lane in map(ir.IntType(32), range(LANES)):
        values = builder.insert_element(values, entry(builder.extract_element(indices, lane)), lane)
    return values


@implements(memory.rows_at, own_rows, table, types.intp, types.intp)
def rows_from(builder: Any, address: Any, first: Any, count: Any) -> Any:
    start = builder.gep(address, [builder.mul(first, _INDEX(LANES))])
    return _make(builder, start, start, _INDEX(LANES))


typed(memory.every, lambda rows, first, step: rows(rows, types.intp, types.intp))


@lower_builtin(memory.every, _RowsType, types.Integer, types.Integer)
def _every(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    rows, first, step = args
    starts = (_address(builder, rows, member, first) for member in range(2))
    return _make(builder, *starts, builder.mul(step, builder.extract_value(rows, 2)))


@implements(memory.right_neighbours, from_right, own_rows, own_rows)
@implements(memory.left_neighbours, from_left, own_rows, own_rows)
def joined(builder: Any, first: Any, second: Any) -> Any:
    return builder.insert_value(first, builder.extract_value(second, 0), 1)


@implements(memory.prefetch, types.none, own_rows, types.intp)
def _prefetch(builder: Any, rows: Any, row: Any) -> None:
    offset = builder.mul(row, builder.extract_value(rows, 2))
    address = builder.bitcast(
        builder.gep(builder.extract_value(rows, 0), [offset]), cgutils.voidptr_t
    )
    read, to_second_level, data = map(ir.IntType(32), (0, 2, 1))
    call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, to_second_level, data)


def _control_word(builder: Any, instruction: str, value: Any) -> Any:
    slot = cgutils.alloca_once_value(builder, value)
    if _X86:
        pointer = builder.bitcast(slot, cgutils.voidptr_t)
        call_llvm(builder, f"llvm.x86.sse.{instruction}", ir.VoidType(), pointer)
    return builder.load(slot)


@implements(memory.flush_denormals, types.int32)
def _flush_denormals(builder: Any) -> Any:
    mode = _control_word(builder, "stmxcsr", ir.IntType(32)(0))
    _control_word(builder, "ldmxcsr", builder.or_(mode, mode.type(_FLUSH_TO_ZERO)))
    return mode


@implements(memory.restore_denormals, types.none, types.int32)
def _restore_denormals(builder: Any, mode: Any) -> None:
    _control_word(builder, "ldmxcsr", mode)
