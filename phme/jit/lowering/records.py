"""A record is its address. Each field is read or written at the offset that its dtype gives."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, lower_setattr_generic

from phme.jit.call import MOST_RECORDS, Call, run
from phme.jit.lowering.extension import implements, stored_as, within
from phme.jit.lowering.memory import table
from phme.jit.memory import Table
from phme.jit.record import Record

_FRAME = types.CPointer(types.voidptr)
_FIELD_TYPES = {
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    Table: table,
    Call: _FRAME,
}


class RecordType(types.Type):
    def __init__(self, record: type[Record]) -> None:
        self.record = record
        super().__init__(f"{record.__module__}.{record.__name__}")

    def field(self, name: str) -> Any:
        kind = self.record.kinds.get(name)
        return kind and (_FIELD_TYPES.get(kind) or RecordType(kind))


stored_as(RecordType, cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, owner: RecordType, name: str) -> Any:
        return owner.field(name)


def _place(builder: Any, owner: Any, address: Any, name: str) -> Any:
    return builder.gep(address, [ir.IntType(64)(owner.record.dtype.fields[name][1])], inbounds=True)


def _stored(context: Any, builder: Any, place: Any, field: Any) -> tuple[Any, Any]:
    """A field's typed address, and the type that it has in memory."""
    kind = types.int64 if field == types.boolean else field
    return builder.bitcast(place, context.get_value_type(kind).as_pointer()), kind


@lower_getattr_generic(RecordType)
def _read(context: Any, builder: Any, owner: Any, address: Any, name: str) -> Any:
    place, field = _place(builder, owner, address, name), owner.field(name)
    if isinstance(field, RecordType):
        return place
    pointer, kind = _stored(context, builder, place, field)
    return context.cast(builder, within("records", builder.load(pointer)), kind, field)


@lower_setattr_generic(RecordType)
def _write(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    (owner, given), (address, value) = signature.args, args
    pointer, kind = _stored(
        context, builder, _place(builder, owner, address, name), owner.field(name)
    )
    builder.store(context.cast(builder, value, given, kind), pointer)


@implements(run, types.none, _FRAME)
def _run(builder: Any, frame: Any) -> None:
    entry, *records = (
        builder.load(builder.gep(frame, [ir.IntType(64)(i)])) for i in range(1 + MOST_RECORDS)
    )
    kind = ir.FunctionType(ir.VoidType(), [record.type for record in records])
    builder.call(builder.bitcast(entry, kind.as_pointer()), records)
