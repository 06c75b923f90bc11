"""NamedRows are Rows whose type knows the row of each name."""

from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
)

from phme.jit.lowering import memory
from phme.jit.lowering.extension import stored_as, typed
from phme.jit.lowering.vectors import mask, vec
from phme.jit.named import NamedRows, on_left, on_right
from phme.jit.vector import Mask, Vec


class _NamedType(types.Type):
    def __init__(self, view: type[NamedRows], rows: Any) -> None:
        self.view, self.rows = view, rows
        super().__init__(f"{view.__module__}.{view.__name__}({rows})")

    def field(self, name: str) -> Any:
        kind = self.view.places[name][1]
        return {Vec: vec, Mask: mask}.get(kind) or types.NamedUniTuple(vec, len(kind._fields), kind)


stored_as(_NamedType, memory.ROWS)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _NamedType

    def generic_resolve(self, owner: _NamedType, name: str) -> Any:
        return owner.field(name) if name in owner.view.places else None


@lower_getattr_generic(_NamedType)
def _read(context: Any, builder: Any, owner: Any, rows: Any, name: str) -> Any:
    first, field, signature = owner.view.places[name][0], owner.field(name), vec(owner.rows)
    places = map(cgutils.intp_t, range(first, first + getattr(field, "count", 1)))
    values = [memory.load_row(context, builder, signature, (rows, place)) for place in places]
    if field == mask:
        return builder.fcmp_ordered(">", values[0], values[0].type(None))
    return values[0] if field == vec else context.make_tuple(builder, field, values)


@lower_setattr_generic(_NamedType)
def _write(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    (owner, given), (rows, value) = signature.args, args
    value = context.cast(builder, value, given, field := owner.field(name))
    if field == mask:
        value = builder.uitofp(value, context.get_value_type(vec))
    members = [value] if field in (vec, mask) else cgutils.unpack_tuple(builder, value)
    for row, member in enumerate(members, owner.view.places[name][0]):
        memory.store_row(context, builder, None, (rows, cgutils.intp_t(row), member))


def _beside(function: Any, offset: Any, shift: int) -> None:
    @lower_builtin(function, _NamedType)
    def make(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        distance = cgutils.intp_t(shift * signature.args[0].view.size)
        other = memory.rows_from(builder, builder.extract_value(args[0], 0), distance, None)
        return memory.joined(builder, *(args[0], other)[::shift])

    typed(function, lambda view: _NamedType(view.view, offset)(view))


_beside(on_left, memory.from_left, -1)
_beside(on_right, memory.from_right, 1)


def register(view: type[NamedRows]) -> None:
    def typer(source: Any, *block: Any) -> Any:
        return (
            _NamedType(view, memory.own_rows)(memory.table, types.intp)
            if block
            else _NamedType(view, source)(source)
        )

    @lower_builtin(view, types.VarArg(types.Any))
    def make(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if len(args) == 1:
            return args[0]
        return memory.rows_from(
            builder, args[0], builder.mul(args[1], cgutils.intp_t(view.size)), None
        )

    typed(view, typer)
