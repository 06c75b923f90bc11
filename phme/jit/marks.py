"""The mark of a kernel, and the description that a kernel is compiled for."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

kernels: list[Callable[..., Any]] = []
description: ContextVar[Any] = ContextVar("description")


def kernel(function: _Function) -> _Function:
    """Mark a function as callable from compiled code. Python can still call it."""
    kernels.append(function)
    return function


class CompileTime:
    """Stands for the description in a kernel's source. The compiler folds its attributes in."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(description.get(), name)
