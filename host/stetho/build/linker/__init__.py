"""Links the firmware's many small modules into a few units, to save the chip's heap.

On the chip a module costs about 400 bytes, and a global name about 40. So each unit takes in the
modules that it imports. Integer constants become literals, unreachable definitions are dropped,
and names that no other unit can see shrink to one or two letters.

The linked code behaves as its source does, or linking stops with the file, the line and a remedy.
The steps are, in order: sources, joining, resolving, pruning, naming, parameters and output.
"""

from stetho.build.linker.joining import Joiner
from stetho.build.linker.naming import choose_names
from stetho.build.linker.output import LinkedUnit, Origin, write_unit
from stetho.build.linker.parameters import keywords_in
from stetho.build.linker.pruning import reachable
from stetho.build.linker.resolving import resolve
from stetho.build.linker.shared_state import refuse_copied_state
from stetho.build.linker.sources import LinkError, SourceTree

__all__ = ["LinkError", "LinkedUnit", "Origin", "SourceTree", "link"]


def link(tree: SourceTree) -> dict[str, LinkedUnit]:
    """Links every unit. The keys are those of `tree.units`."""
    units, kept, names = {}, {}, {}
    for name in tree.units:
        units[name] = unit = Joiner(tree, name).join()
        uses = resolve(unit)
        kept[name] = reachable(unit)
        names[name] = choose_names(unit, kept[name], uses)
    refuse_copied_state(tree, kept)
    keywords = keywords_in(each.node for statements in kept.values() for each in statements)
    return {name: write_unit(units[name], kept[name], names[name], keywords) for name in units}
