"""Rows that go by name."""

from typing import Any, ClassVar, TypeVar, get_type_hints

from phme.jit.memory import Rows, Table, left_neighbours, right_neighbours, rows_at
from phme.jit.vector import Mask, Vec, where


class NamedRows:
    """A subclass annotates its rows as Vec, as Mask, or as a NamedTuple with a Vec in each row.

    It is a view: of given rows, or of one block in a table that has such rows for every block.
    """

    size: ClassVar[int]
    places: ClassVar[dict[str, tuple[int, Any]]]  # the first row and the kind of each name

    def __init_subclass__(cls) -> None:
        cls.size, cls.places = 0, {}
        for name, kind in get_type_hints(cls).items():
            if name not in NamedRows.__annotations__:
                cls.places[name] = cls.size, kind
                setattr(cls, name, _accessor(cls.size, kind))
                cls.size += len(getattr(kind, "_fields", [name]))

    def __init__(self, source: Rows | Table, block: int = 0) -> None:
        self.source, self.block, first = source, block, block * self.size
        self.rows = rows_at(source, first, self.size) if isinstance(source, Table) else source


_View = TypeVar("_View", bound=NamedRows)


def on_left(view: _View) -> _View:
    """As `left_neighbours`, for a block of a table."""
    return type(view)(left_neighbours(type(view)(view.source, view.block - 1).rows, view.rows))


def on_right(view: _View) -> _View:
    return type(view)(right_neighbours(view.rows, type(view)(view.source, view.block + 1).rows))


def _accessor(first: int, kind: Any) -> property:
    def read(view: NamedRows) -> Any:
        if kind in (Vec, Mask):
            return view.rows[first] > 0.0 if kind is Mask else view.rows[first]
        return kind._make(view.rows[first + row] for row in range(len(kind._fields)))

    def write(view: NamedRows, value: Any) -> None:
        value = where(value, 1.0, 0.0) if kind is Mask else value
        for row, member in enumerate(value if isinstance(value, tuple) else [value]):
            view.rows[first + row] = member

    return property(read, write)
