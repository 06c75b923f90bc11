"""Records: the named values that Python and kernels share."""

from typing import Any, ClassVar, get_type_hints

import numpy as np

from phme.jit.call import Call
from phme.jit.memory import Table

# A Table or a Call is stored as its address.
_STORED: dict[type, str] = {bool: "i8", int: "i8", float: "f8", Table: "i8", Call: "i8"}


class Record:
    """A subclass annotates its fields as bool, int, float, Table, Call or another Record.

    They start as zeros. A record keeps its tables alive.
    """

    dtype: ClassVar[np.dtype[Any]]
    kinds: ClassVar[dict[str, Any]]

    def __init_subclass__(cls, real: type = np.float64) -> None:
        """Floats are read as `real`. numpy's double divides by zero as compiled code does."""
        hints = get_type_hints(cls)
        cls.kinds = {name: hints[name] for name in hints if name not in Record.__annotations__}
        fields = [(name, _STORED.get(kind) or kind.dtype) for name, kind in cls.kinds.items()]
        cls.dtype = np.dtype(fields)
        for name, kind in cls.kinds.items():
            setattr(cls, name, _accessor(name, kind, real))

    def __init__(self, memory: np.ndarray | None = None) -> None:
        self.memory = np.zeros((), self.dtype) if memory is None else memory
        self.held: dict[str, Any] = {
            name: Table(np.zeros(0)) if kind is Table else kind(self.memory[name])
            for name, kind in self.kinds.items()
            if kind not in (bool, int, float, Call)
        }

    def __repr__(self) -> str:
        shown = (name for name, kind in self.kinds.items() if kind not in (Table, Call))
        values = ", ".join(f"{name}={getattr(self, name)}" for name in shown)
        return f"{type(self).__name__}({values})"


def _accessor(name: str, kind: type, real: type) -> property:
    def write_number(record: Record, value: float) -> None:
        record.memory[name] = value

    def write_address(record: Record, value: Table | Call) -> None:
        array = value.values if isinstance(value, Table) else value.frame
        record.held[name], record.memory[name] = value, array.ctypes.data

    if kind in (bool, int, float):
        read = real if kind is float else kind
        return property(lambda record: read(record.memory[name][()]), write_number)
    return property(lambda record: record.held[name], write_address if kind in _STORED else None)
