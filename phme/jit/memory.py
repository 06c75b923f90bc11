"""Views of memory for kernels. Python owns the arrays; kernels get their addresses.

`Rows` is a sequence of vectors: `rows[k]` is a vector and `rows[k, lane]` one double.
`Table` is a sequence of doubles. Neither checks its bounds.
"""

import operator
import platform
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from phme.jit.target import LANES
from phme.jit.vector import DOUBLES, call_llvm, primitive, shuffle, vec

Rows: TypeAlias = Any
Table: TypeAlias = Any
Record: TypeAlias = Any

_POINTER = ir.DoubleType().as_pointer()
_INDEX = ir.IntType(64)
_ROWS = ir.LiteralStructType([_POINTER, _POINTER, _INDEX])


class _RowsType(types.Type):
    """Rows of one block, or (offset > 0) a window that starts inside it and ends in the next."""

    def __init__(self, offset: int) -> None:
        self.offset = offset
        super().__init__(f"Rows({offset})")


register_model(_RowsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _ROWS))
_rows, _from_left, _from_right = _RowsType(0), _RowsType(LANES - 1), _RowsType(1)


def _make(builder: Any, *members: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, members, _ROWS)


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


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: tuple[Any, ...], kwargs: Any) -> Any:
        if not isinstance(args[0], _RowsType):
            return None
        index, value = _index_and_value(args[1])
        return signature(value, args[0], index)


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: tuple[Any, ...], kwargs: Any) -> Any:
        if args[0] != _rows:
            return None
        return signature(types.none, _rows, *_index_and_value(args[1]))


@lower_builtin(operator.getitem, _RowsType, types.Integer)
def _load(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    first = builder.load(_vector_address(builder, args[0], 0, args[1]), align=8)
    if not (offset := sig.args[0].offset):
        return first
    second = builder.load(_vector_address(builder, args[0], 1, args[1]), align=8)
    return shuffle(builder, first, second, list(range(offset, offset + LANES)))


@lower_builtin(operator.getitem, _RowsType, types.UniTuple)
def _load_lane(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.load(_lane_address(builder, *args))


@lower_builtin(operator.setitem, _RowsType, types.Integer, type(vec))
def _store(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    builder.store(args[2], _vector_address(builder, args[0], 0, args[1]), align=8)
    return context.get_dummy_value()


@lower_builtin(operator.setitem, _RowsType, types.UniTuple, types.Float)
def _store_lane(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    builder.store(args[2], _lane_address(builder, args[0], args[1]))
    return context.get_dummy_value()


@primitive(types.CPointer(types.float64), types.intp)
def table_at(builder: Any, address: Any) -> Any:
    return builder.inttoptr(address, _POINTER)


@primitive(_rows, types.intp, types.intp)
def rows_at(builder: Any, address: Any, first: Any) -> Any:
    """The rows of an array, from row `first` on."""
    start = builder.gep(builder.inttoptr(address, _POINTER), [builder.mul(first, _INDEX(LANES))])
    return _make(builder, start, start, _INDEX(LANES))


@primitive(_rows, _rows, types.intp, types.intp)
def every(builder: Any, rows: Any, first: Any, step: Any) -> Any:
    """rows[first::step]"""
    start = _address(builder, rows, 0, first)
    return _make(builder, start, start, builder.mul(step, builder.extract_value(rows, 2)))


@primitive(_from_left, _rows, _rows)
def left_neighbours(builder: Any, previous: Any, rows: Any) -> Any:
    """A read-only view in which each lane holds the cell to its left."""
    return builder.insert_value(previous, builder.extract_value(rows, 0), 1)


@primitive(_from_right, _rows, _rows)
def right_neighbours(builder: Any, rows: Any, following: Any) -> Any:
    """A read-only view in which each lane holds the cell to its right."""
    return builder.insert_value(rows, builder.extract_value(following, 0), 1)


@primitive(types.intp, _rows, types.intp)
def prefetch(builder: Any, rows: Any, row: Any) -> Any:
    """Start to fetch a row into the cache. It need not exist."""
    offset = builder.mul(row, builder.extract_value(rows, 2))
    address = builder.bitcast(
        builder.gep(builder.extract_value(rows, 0), [offset]), cgutils.voidptr_t
    )
    read, to_second_level, data = map(ir.IntType(32), (0, 2, 1))
    call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, read, to_second_level, data)
    return row


_X86 = platform.machine() == "x86_64"
_FLUSH_TO_ZERO = 0x8040


def _control_word(builder: Any, instruction: str, value: Any) -> Any:
    slot = cgutils.alloca_once_value(builder, value)
    if _X86:
        pointer = builder.bitcast(slot, cgutils.voidptr_t)
        call_llvm(builder, f"llvm.x86.sse.{instruction}", ir.VoidType(), pointer)
    return builder.load(slot)


@primitive(types.int32)
def flush_denormals(builder: Any) -> Any:
    """Treat denormals as zero, and return the old mode. They are slow on many x86 processors."""
    mode = _control_word(builder, "stmxcsr", ir.IntType(32)(0))
    _control_word(builder, "ldmxcsr", builder.or_(mode, mode.type(_FLUSH_TO_ZERO)))
    return mode


@primitive(types.int32, types.int32)
def restore_denormals(builder: Any, mode: Any) -> Any:
    return _control_word(builder, "ldmxcsr", mode)
