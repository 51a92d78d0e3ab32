"""Chooses each symbol's name in the linked unit."""

import ast
import keyword
from collections import Counter
from collections.abc import Iterator
from itertools import count, product
from string import ascii_letters

from stetho.build.linker.joining import Statement, Unit, is_symbol, source_name
from stetho.build.linker.pruning import identifiers_in
from stetho.build.linker.resolving import Uses
from stetho.build.linker.sources import BUILT_IN


def choose_names(unit: Unit, statements: list[Statement], uses: Uses) -> dict[str, str]:
    """The chip keeps every name on its heap, so all that can be are made short.

    Public names of the unit stay. Classes keep theirs for error messages, and imported things
    keep theirs because the import has stored that name already.
    """
    identifiers = dict.fromkeys(name for s in statements for name in identifiers_in(s.node))
    classes = {
        node.name: (statement.module, node)
        for statement in statements
        for node in ast.walk(statement.node)
        if isinstance(node, ast.ClassDef) and is_symbol(node.name)
    }
    exports = unit.exports
    for export in sorted(exports):
        name = source_name(export)
        namesakes = (p for s, p in classes.items() if s != export and source_name(s) == name)
        if (
            clash := uses.built_ins.get(name)
            or uses.hiding[export].get(name)
            or next(namesakes, None)
        ):
            clash[0].refuse(
                clash[1], f"`{name}` here clashes with `{name}` of {unit.top.name}. Rename one."
            )

    symbols = list(filter(is_symbol, identifiers))
    keepers = exports | ((classes.keys() | unit.imported) & identifiers.keys())
    claims = Counter(map(source_name, keepers))
    fresh = short_names({*identifiers, *claims, *BUILT_IN})
    names = {}
    for each in symbols:
        own = source_name(each)
        is_free = claims[own] == 1 and own not in uses.built_ins and own not in uses.hiding[each]
        keeps = each in exports or (each in keepers and own.isidentifier() and is_free)
        names[each] = own if keeps else next(fresh)
    return names


def short_names(taken: set[str]) -> Iterator[str]:
    for length in count(1):
        for name in map("".join, product(ascii_letters, repeat=length)):
            if name not in taken and not keyword.iskeyword(name):
                yield name
