"""Linked code must behave as its source does, or be refused with its file and line."""

import ast
import subprocess
import sys

import pytest

from stetho import StethoError
from stetho.build import bundle
from stetho.build.linker import LinkError, SourceTree, link
from stetho.emulator import benchmark
from support.micropython import run_micropython

# Each program is a package `fw` whose unit `top` has a `run`. "--- name" starts a module.
# The units `late` and `other`, if there, have other names on the device.
UNITS = {"top": "top", "late": "device.later", "other": "second"}

LINKED_CORRECTLY = {
    "shadowed names": """
--- a
SIZE = 3
def step(): return "a"
def uses(step, SIZE=SIZE): return step, SIZE, (lambda SIZE: SIZE)(9), [SIZE for SIZE in (7,)]
def first_iterable(): return [ITEMS for ITEMS in ITEMS]
def local_import():
    import struct as step
    return step.calcsize("<I")
def local_class():
    class step: n = 4
    return step.n
def only_annotated():
    SIZE: int
    try: return SIZE
    except NameError: return "unbound"
ITEMS = (1, 2)
--- top
from fw import a
def run(a_step=1, b=2, c=3):
    return a.step(), a.uses(b), a.first_iterable(), a.local_import(), a.local_class(), hide(c), \\
        a.only_annotated()
def hide(a): return a + 1
""",
    "parameters": """
--- a
def helper(): return 1
def by_position(first, second=2, *rest):
    def inner(second, b=first): return first + second + b + helper()
    a = 10
    return inner(second), rest, a, [first for first in rest], (lambda len: len)(len(rest))
def by_keyword(named, other): return named - other
class Base:
    step = 3
    def add(self, amount, step=step): return amount + step
class Derived(Base):
    def add(self, amount): return super().add(amount) * 2
--- top
from fw import a
def run(): return a.by_position(1, 5, 7), a.by_keyword(3, other=1), a.Derived().add(1)
""",
    "keywords from a dict": """
--- a
def divide(upper, lower): return upper // lower
--- top
from fw import a
def run(): return a.divide(**{"lower": 2, "upper": 8})
""",
    "aliases": """
--- a
def f(): return 1
def g(): return 2
--- top
import fw.a as module
from fw.a import f as g, g as f
def run(): return f(), g(), module.f()
""",
    "global": """
--- a
COUNT = 0
LIMIT = 5
def bump():
    global COUNT, made, LIMIT
    COUNT += 1
    made = COUNT * LIMIT
def outer():
    COUNT = "local"
    def inner():
        global COUNT
        return COUNT
    return inner(), COUNT
--- top
from fw import a
from fw.a import COUNT
def run():
    a.bump()
    return COUNT, a.COUNT, a.made, a.outer()
""",
    "nonlocal": """
--- a
total = 100
def count():
    total = 0
    def add():
        nonlocal total
        total += 1
        return total
    return add(), add()
--- top
from fw import a
def run(): return a.count(), a.total
""",
    "decorators and defaults": """
--- a
seen = []
STEP = 2
def noted(function):
    seen.append(function())
    return function
@noted
def unused(STEP=STEP, *, noted=noted): return STEP
@noted
class Unused:
    def __eq__(self, other): return other == "made"
def also_unused(x=seen.append("default")): pass
--- top
from fw import a
def run(): return a.seen == [2, "made", "default"]
""",
    "class attributes": """
--- a
SIZE = 2
def name(): return "module"
class Thing:
    SIZE = SIZE + 1
    TWICE = SIZE * 2
    typed: int
    before = name()
    def name(self): return name(), SIZE
    alias = name
    @property
    def size(self): return self.SIZE
    @size.setter
    def size(self, value): self.SIZE = value
--- top
from fw.a import Thing
def run():
    thing = Thing()
    thing.size += 1
    return Thing.SIZE, Thing.TWICE, Thing.before, thing.alias(), thing.size
""",
    "classes keep their names": """
--- a
class Fault(ValueError): pass
class Only(Fault): pass
--- b
from fw import a
class Fault(a.Fault): pass
--- top
from fw import a, b
def run(Only=0):
    faults = a.Fault(), b.Fault(), a.Only()
    return [(type(e).__name__, isinstance(e, b.Fault)) for e in faults]
""",
    "reassigned constants": """
--- a
N = 1
EARLY = N
N = 2
M = 1
M += 4
X = Y = 7
P, (Q, R) = 1, (2, 3)
S, T = 8, 9
TYPED: int = 6
FLAG = True
--- top
from fw import a
def run(): return a.N, a.EARLY, a.M, a.X, a.Y, a.P, a.R, a.S, a.T, a.TYPED, a.FLAG
""",
    "blocks at the top level": """
--- a
import io
for i in range(3): LAST = i
with io.StringIO("text") as file: text = file.read()
try: import no_such_module as found
except ImportError as error: found = type(error).__name__[-5:]
if LAST > 1:
    def pick(): return "big"
else:
    def pick(): return "small"
while (n := LAST) > 5: pass
squares = [(seen := k) * k for k in range(3)]
GONE = 1
del GONE
def gone():
    try: return GONE
    except NameError: return "gone"
--- top
from fw import a
i = file = text = error = n = seen = found = "top"
def run(): return a.i, a.LAST, a.text, a.found, a.pick(), a.n, a.seen, a.gone(), i, error, n, seen
""",
    "except as, and walrus": """
--- a
error = size = "module"
def catch():
    try: raise ValueError(1)
    except ValueError as error: return error.args
def walrus(): return [size := k for k in (1, 2)], size
--- top
from fw import a
def run(): return a.catch(), a.walrus(), a.error, a.size
""",
    "standard imports that collide": """
--- a
import struct as lib
from math import pow
from array import array
def f(): return lib.calcsize("<H"), pow(2, 3), len(array("H", [1]))
--- b
import json as lib
import array
def max(x): return "mine"
def f(): return lib.dumps(1), pow(2, 3), len(array.array("H")), max(1)
--- top
from fw import a, b
def run(): return a.f(), b.f(), max(1, 2)
""",
    "negative constants": """
--- a
SIZE = 1 << 3
LESS = -SIZE
HALF = SIZE / 2
--- top
from fw import a
from fw.a import LESS
def run(): return LESS**2, 2 - LESS, a.SIZE.to_bytes(1, "big"), LESS.__class__ is int, a.HALF
""",
    "format strings": """
--- a
SIZE = 4
WORD = "it's"
--- top
from fw import a
def run(): return f"{a.SIZE:03d} {a.WORD} {{x}}\\n"
""",
    "two modules with one base name": """
--- x.__init__
--- x.names
def f(): return "x"
--- y.__init__
--- y.names
def f(): return "y"
--- top
from fw.x import names
from fw.y import names as others
def run(): return names.f(), others.f()
""",
    "packages and relative imports": """
--- log
order = []
--- x.__init__
from fw.log import order
order.append("package")
from .inner import f
from . import sibling
--- x.inner
from .. import log
from . import sibling
log.order.append("inner")
def f(): return sibling.N
--- x.sibling
N = 3
--- top
from fw.x.inner import f as g
from fw import log, x
def run(): return log.order, x.f(), g is x.f, x.inner.f(), x.sibling.N
""",
    "a module as a value": """
--- a
from fw.b import f as f
SIZE = 2
--- b
def f(n): return n + 1
--- top
from fw import a
def run(kernels=a): return kernels.f(kernels.SIZE), kernels is a
""",
    "type checking": """
--- a
TYPE_CHECKING = False
if TYPE_CHECKING:
    from fw.missing import Shape
else:
    Shape = dict
def f(x: "Missing") -> "Missing":
    "Only a docstring."
--- top
from fw import a
def run(): return a.Shape(x=1), a.f(0)
""",
    "units imported early and late": """
--- log
order = []
--- other
from fw.log import order as order
from fw.log import order as _hidden
LIMIT = 3
--- late
from fw.other import order
order.append("late")
def f(): return "f"
--- top
from fw import other
def run():
    other.order.append("run")
    from fw import late
    from fw.late import f as g
    return other.order, late.f(), g(), other.LIMIT
""",
}

A = "--- a\nN = 1\ndef f(): pass\n"
TWO_USERS = "--- top\nfrom fw.a import f as f\n--- other\nfrom fw.a import f as f"
# The line that must be named ends with "#!".
REFUSED = [
    ("import \\*", A + "--- top\nfrom fw.a import * #!"),
    ("binds a package", A + "--- top\nimport fw.a #!"),
    ("binds a package", "--- top\nimport os.path #!"),
    ("leaves the firmware", "--- top\nfrom .. import a #!"),
    ("Only a unit", A + "--- top\ndef run():\n from fw import a #!"),
    ("Only a unit", A + "--- top\ntry:\n from fw.a import f #!\nexcept ImportError: pass"),
    ("cycle", "--- a\nimport fw.b as b\n--- b\n\nimport fw.a as a #!\n--- top\nimport fw.a as a"),
    ("no module", "--- top\nfrom fw.nowhere import f #!"),
    ("not defined `g`", A + "--- top\nfrom fw.a import g #!"),
    ("has no `g`", A + "--- top\nfrom fw import a\ndef run():\n a.g() #!"),
    ("another module", A + "--- top\nfrom fw import a\na.N = 2 #!"),
    ("another module", A + "--- top\nfrom fw import a\ndef run():\n a.N += 2 #!"),
    ("another module", A + "--- top\nfrom fw import a\ndel a.N #!"),
    ("another module", A + "--- top\nfrom fw import a\nsetattr(a, 'N', 2) #!"),
    ("may assign", A + "--- top\nfrom fw import a\ndef run(m=a):\n m.N = 2 #!"),
    ("as a value", "--- a\nn = 1\nn = 2\n--- top\nfrom fw import a\nprint(a) #!"),
    ("`globals`", "--- top\nglobals()['x'] = 1 #!"),
    ("`eval`", "--- top\neval('1') #!"),
    ("`__name__`", "--- top\nprint(__name__) #!"),
    ("`__name__`", A + "--- top\nfrom fw.a import f\nprint(f.__name__) #!"),
    ("`__getattr__`", "--- top\ndef __getattr__(name): pass #!"),
    ("built-in", "--- top\nx = 1\nlen = len #!"),
    ("built-in", "--- top\nif 0: max = min\ndef run(): max(1, 2) #!"),
    ("class's or", "--- top\nN = 1\nclass A:\n if 0: N = 2 #!\n M = N"),
    ("clashes", "--- a\ndef f():\n open('x') #!\n--- top\nfrom fw import a\ndef open(): a.f()"),
    ("clashes", "--- a\nclass B: pass #!\n--- top\nfrom fw import a\nclass B(a.B): pass"),
    ("not defined at run", "--- top\nif TYPE_CHECKING: import os\nos.sync() #!"),
    ("this syntax", "--- top\nmatch 1: #!\n case 1: pass"),
    ("computed", "--- top\nN = 1 // 0 #!"),
    ("syntax", "--- top\n\nx = = 1 #!"),
    ("does not offer", "--- other\nimport os\n--- top\nfrom fw.other import os #!"),
    ("does not offer", "--- late\n_x = 1\n--- top\ndef run():\n from fw import late\n late._x #!"),
    ("own copy", "--- a\nn = 0 #!\ndef f():\n global n\n n += 1\n" + TWO_USERS),
    ("own copy", "--- a\nSEEN = [] #!\ndef f(): SEEN.append(1)\n" + TWO_USERS),
    ("own copy", "--- a\nbuffer = bytearray(2) #!\ndef f(): return buffer\n" + TWO_USERS),
    ("own copy", "--- a\nclass Bad(ValueError): pass #!\ndef f(): raise Bad\n" + TWO_USERS),
    ("own copy", "--- a\nprint() #!\ndef f(): pass\n" + TWO_USERS),
]  # fmt: skip


def write(folder, modules):
    for name, text in {"__init__": "", **modules}.items():
        path = folder / "fw" / f"{name.replace('.', '/')}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def tree_of(program, folder):
    modules = dict(part.partition("\n")[::2] for part in program.split("--- ")[1:])
    write(folder, modules)
    return SourceTree(folder / "fw", {unit: UNITS[unit] for unit in UNITS if unit in modules})


def run_cpython(script):
    command = [sys.executable, "-S", "-B", "-c", script]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize("python", [run_cpython, run_micropython])
@pytest.mark.parametrize("name", LINKED_CORRECTLY)
def test_linked_code_behaves_as_its_source(name, python, tmp_path):
    units = link(tree_of(LINKED_CORRECTLY[name], tmp_path / "source"))
    write(tmp_path / "linked", {UNITS[name]: unit.text for name, unit in units.items()})
    unlinked, linked = (
        python(f"import sys;sys.path[:]=[{str(tmp_path / folder)!r}]+sys.path[1:]\n"
               "from fw import top;print(top.run())")
        for folder in ("source", "linked")
    )  # fmt: skip
    assert linked == unlinked


@pytest.mark.parametrize(("words", "program"), REFUSED, ids=[words for words, _ in REFUSED])
def test_what_cannot_be_linked_is_refused_with_its_place(words, program, tmp_path):
    module, *lines = program.partition("#!")[0].rpartition("--- ")[2].split("\n")
    with pytest.raises(LinkError, match=f"^fw/{module}.py:{len(lines)}: .*{words}"):
        link(tree_of(program, tmp_path))


def test_only_what_is_used_takes_heap_and_it_can_be_found(tmp_path):
    program = """
--- a
SIZE = 1 << 3
TABLE = (1, 2)
def a_long_name(): return SIZE
def unused(): return TABLE
class Unused:
    def method(self): return unused()
--- top
from fw import a
def run(): return a.a_long_name()
"""
    unit, names = link(tree_of(program, tmp_path))["top"], {"__builtins__": {}}
    exec(unit.text, names)
    short = unit.linked_name("fw.a", "a_long_name")
    assert (len(short), names[short]()) == (1, 8)
    assert names.keys() == {"__builtins__", "run", short}
    with pytest.raises(LinkError, match="never uses it"):
        unit.linked_name("fw.a", "unused")


def test_a_script_gets_the_units_names_on_the_device(tmp_path):
    tree, script = tree_of("--- top\n--- late\n--- a\n", tmp_path), tmp_path / "main.py"
    script.write_text("if 'é': from fw import late, top  # note\nfrom fw.late import (\n f\n)\n")
    assert tree.with_device_names(script) == (
        "if 'é': from fw.device import later as late; from fw import top  # note\n"
        "from fw.device.later import f\n"
    )
    script.write_text("\nfrom fw import a")
    with pytest.raises(LinkError, match=r"main\.py:2: Only units"):
        tree.with_device_names(script)


def test_the_compilers_complaint_names_the_source(tmp_path):
    """For an error in viper code, mpy-cross gives the line of the `def`."""
    program = "--- a\n\n\n@micropython.viper\ndef f(x: int):\n return x + ''\n" + TWO_USERS
    unit = link(tree_of(program, tmp_path))["top"]
    with pytest.raises(StethoError, match=r"fw/a\.py:4 does not compile. ViperTypeError"):
        bundle.compile_source(unit.text, "linked", bundle.CHIP_ARCHITECTURE, unit.origins)


def test_no_viper_kernel_has_a_constant_index_above_255():
    """For the ESP32, mpy-cross 1.29 adds such an index to itself and not to the pointer."""
    indices = [
        ast.unparse(node.slice)
        for unit in bundle.linked_units().values()
        for function in ast.parse(unit.text).body
        if "@micropython.viper" in ast.unparse(function)
        for node in ast.walk(function)
        if isinstance(node, ast.Subscript)
    ]
    constants = [eval(i) for i in indices if not any(map(str.isalpha, i.replace("int(", "(")))]
    assert len(constants) > 100
    assert 0 <= min(constants) <= max(constants) <= 255


def test_the_firmwares_parameters_are_shortened():
    """One call with `**` anywhere would keep them all, at a cost of 2 KB of heap."""
    assert "spread_ms" not in bundle.linked_units()["app.judging"].text


def test_the_benchmark_finds_every_function_that_it_measures():
    units = bundle.linked_units()
    for unit, stages in (
        ("app.start", benchmark.STAGES),
        ("app.judging", benchmark.ANALYSIS_STAGES),
    ):
        for module, function, _ in stages:
            assert f"def {benchmark.on_device(module, function, unit)}(" in units[unit].text
    used = units["app.start"].text + units["app.judging"].text
    assert all(f".{name}" in used for name in benchmark.INNERMOST_KERNELS)
