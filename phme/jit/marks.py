"""The mark of a kernel, and the description that a kernel is compiled for."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

kernels: list[Callable[..., Any]] = []
subroutines: set[Callable[..., Any]] = set()
description: ContextVar[Any] = ContextVar("description")


def kernel(function: _Function) -> _Function:
    """Mark a function as callable from compiled code. Python can still call it."""
    kernels.append(function)
    return function


def subroutine(function: _Function) -> _Function:
    """A kernel that is not inlined, and so sees none of its caller's constants.

    LLVM's time grows faster than a function's length, so this suits what is long or seldom run.
    """
    subroutines.add(function)
    return kernel(function)


class CompileTime:
    """Stands for the description in a kernel's source. The compiler folds its attributes in."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(description.get(), name)
