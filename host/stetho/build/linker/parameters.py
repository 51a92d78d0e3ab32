"""Shortens the names of parameters, which the chip keeps on its heap for calls by keyword."""

import ast
from collections.abc import Iterable

from stetho.build.linker.naming import short_names
from stetho.build.linker.scopes import Function, bound_names
from stetho.build.linker.sources import BUILT_IN


def keywords_in(nodes: Iterable[ast.AST]) -> set[str | None]:
    """The names that calls pass arguments by. None stands for `**`, which could pass any."""
    return {each.arg for node in nodes for each in ast.walk(node) if isinstance(each, ast.keyword)}


def shorten_parameters(
    tree: ast.Module, keywords: set[str | None], global_names: set[str], public: set[str]
) -> None:
    """Renames in place. Public definitions are spared, as callers outside may use keywords."""
    if None in keywords:
        return
    for node in tree.body:
        if isinstance(node, Function | ast.ClassDef) and node.name not in public:
            for function in node.body if isinstance(node, ast.ClassDef) else [node]:
                if isinstance(function, Function):
                    outer = bound_names(node.body) if isinstance(node, ast.ClassDef) else []
                    _shorten(function, keywords, {*global_names, *outer, *BUILT_IN})


def _shorten(function: Function, keywords: set[str | None], outer: set[str]) -> None:
    """A name changes throughout the function and those inside it, so no scope is disturbed."""
    nodes = list(ast.walk(function))
    if any(isinstance(node, ast.ClassDef | ast.Nonlocal | ast.Global) for node in nodes):
        return
    bound = {node.name for node in nodes if isinstance(node, Function | ast.ExceptHandler)}
    bound |= set(bound_names(node for node in nodes if isinstance(node, ast.alias)))
    parameters = dict.fromkeys(node.arg for node in nodes if isinstance(node, ast.arg))
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    fresh = short_names({*used, *parameters, *filter(None, bound | keywords)})
    kept = keywords | bound | outer
    names = {name: next(fresh) for name in parameters if name not in kept}
    for node in nodes:
        if isinstance(node, ast.arg):
            node.arg = names.get(node.arg, node.arg)
        elif isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
