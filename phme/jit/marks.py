"""The mark of a kernel. It needs no numba, so Python can call the plain formulas on arrays too."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

# Annotations for values that exist only in compiled code.
Vec: TypeAlias = Any
Mask: TypeAlias = Any

_Function = TypeVar("_Function", bound=Callable[..., Any])
_unregistered: list[Callable[..., Any]] = []


def kernel(function: _Function) -> _Function:
    """Mark a function as callable from compiled code."""
    _unregistered.append(function)
    return function


def register_kernels() -> None:
    """Tell numba about the marked functions."""
    from numba.extending import register_jitable

    # Without numba's runtime a kernel cannot allocate, and its object code needs no Python.
    register = register_jitable(error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
    while _unregistered:
        register(_unregistered.pop())
