"""Writes a unit as text, and records where in the sources each of its lines came from."""

import ast
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

from stetho.build.linker.joining import Statement, Unit, source_name, symbol
from stetho.build.linker.parameters import shorten_parameters
from stetho.build.linker.resolving import MODULE_OBJECT
from stetho.build.linker.scopes import Definition
from stetho.build.linker.sources import LinkError


class Origin(NamedTuple):
    file: str
    line: int
    function: str


@dataclass(frozen=True)
class LinkedUnit:
    text: str
    origins: list[Origin]  # There is one for each line of the text.
    names: dict[str, str]

    def linked_name(self, module: str, name: str = MODULE_OBJECT) -> str:
        """What a global of a module is called in this unit. `module` is the full dotted name.

        Without `name`, this is the object that stands for a module that is passed as a value.
        """
        try:
            return self.names[symbol(module, name)]
        except KeyError:
            raise LinkError(f"This unit has no {name} of {module}, or never uses it.") from None


def write_unit(
    unit: Unit, statements: list[Statement], names: dict[str, str], keywords: set[str | None]
) -> LinkedUnit:
    lines, origins = [], []
    global_names, public = set(names.values()), set(map(source_name, unit.exports))
    for statement in statements:
        module, tree = statement.module, ast.Module([deepcopy(statement.node)], [])
        _Namer(names).visit(tree)
        shorten_parameters(tree, keywords, global_names, public)
        text = ast.unparse(tree)
        # Parsing the text again gives the same statements, now with their new line numbers.
        pairs = zip(_statements(ast.parse(text)), _statements(tree), strict=True)
        source_lines = {new.lineno: old.lineno for new, old in pairs}
        source_line = statement.node.lineno
        for number, line in enumerate(text.split("\n"), 1):
            source_line = source_lines.get(number, source_line)
            lines.append(line + "\n")
            origins.append(Origin(module.file, source_line, module.function_at(source_line)))
    aliases = {a: names[m] for a, m in unit.meanings.items() if isinstance(m, str) and m in names}
    return LinkedUnit("".join(lines), origins, names | aliases)


def _statements(tree: ast.AST) -> list[ast.stmt | ast.ExceptHandler]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt | ast.ExceptHandler)]


class _Namer(ast.NodeTransformer):
    def __init__(self, names: dict[str, str]) -> None:
        self._names = names

    def _named(self, name: str) -> str:
        return self._names.get(name, name)

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.Name):
            node.id = self._named(node.id)
        elif isinstance(node, ast.Global):
            node.names = list(map(self._named, node.names))
        elif isinstance(node, ast.alias) and node.asname:
            name = self._named(node.asname)
            node.asname = None if name == node.name else name
        elif isinstance(node, Definition | ast.ExceptHandler) and node.name:
            node.name = self._named(node.name)
        return super().generic_visit(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> list[ast.stmt]:
        """A class that cannot keep its name is still made under it, so `__name__` is right."""
        own = source_name(node.name)
        self.generic_visit(node)
        if not own.isidentifier() or own == node.name:
            return [node]
        moves = ast.parse(f"{node.name} = {own}\ndel {own}").body
        node.name = own
        return [node, *(ast.copy_location(move, node) for move in moves)]
