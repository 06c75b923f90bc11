"""Rewrite a kernel for one description, so that numba sees constants and drops dead branches."""

import ast
import copy
import functools
import linecache
from collections.abc import Callable
from typing import Any

from phme.jit.marks import CompileTime


@functools.cache
def _definitions(path: str) -> dict[str, ast.FunctionDef]:
    tree = ast.parse("".join(linecache.getlines(path)))
    return {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}


class _Folder(ast.NodeTransformer):
    """`system.shear` becomes a global name with that value."""

    def __init__(self, names: dict[str, Any]) -> None:
        self.names = names

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = self.names.get(node.value.id) if isinstance(node.value, ast.Name) else None
        if not isinstance(owner, CompileTime):
            return self.generic_visit(node)
        name = f"described_{node.attr}"
        self.names[name] = getattr(owner, node.attr)
        return ast.copy_location(ast.Name(name, ast.Load()), node)


def specialised(function: Callable[..., Any]) -> Callable[..., Any]:
    """For the description in force. Its errors still point at the original's lines."""
    names, code = function.__globals__, function.__code__
    if not any(isinstance(names.get(name), CompileTime) for name in code.co_names):
        return function
    names, made = dict(names), dict[str, Any]()
    definition = copy.deepcopy(_definitions(code.co_filename)[function.__name__])
    definition.decorator_list = []
    module = ast.Module([_Folder(names).visit(definition)], [])
    exec(compile(module, code.co_filename, "exec"), names, made)
    return made[function.__name__]
