"""The assembler against QEMU's disassembler, and what it refuses."""

import re
from dataclasses import replace

import numpy as np
import pytest

from stetho.build import bundle
from stetho.build.machine_code import kernel_functions, kernel_module
from stetho.build.xtensa.assembler import Function, assemble, check_loops
from stetho.build.xtensa.instructions import INSTRUCTIONS, OperandError
from stetho.build.xtensa.preprocessor import AssemblyError
from support.paths import FIRMWARE
from support.xtensa import KernelFault, running_kernels
from support.xtensa_disassembler import disassembled

_ABI = (FIRMWARE / "stetho_firmware/kernels/xtensa/abi.S").read_text("utf-8")


def _assembled(body):
    return assemble({"test.S": f".global f\n{body}\n.end"}, {})[0]


def _as_qemu_writes(mnemonic, values, origin):
    """It has no `mov`, and gives a label as its address."""
    kinds = [operand.kind for operand in INSTRUCTIONS[mnemonic].operands]
    operands = [
        f"{kind}{value}" if kind in "am" else value + origin * (kind == "label") & 0xFFFF_FFFF
        for kind, value in zip(kinds, values, strict=True)
    ]
    return ["or", *operands, operands[-1]] if mnemonic == "mov" else [mnemonic, *operands]


def _read(text):
    mnemonic, *operands = text.replace(",", " ").split()
    return [mnemonic, *(o if o[0] in "am" else int(o, 0) & 0xFFFF_FFFF for o in operands)]


def _fitting(operand):
    fitting = []
    for value in [*range(-2100, 2100), -32768, 32512, 32760, -131072, 131071]:
        try:
            operand.bits(value)
            fitting.append(value)
        except OperandError:
            pass
    return fitting


def test_every_encoding_disassembles_to_what_was_written(tmp_path):
    """Each operand at both ends of its range and at random, and then all the shipped code."""
    rng, cases = np.random.default_rng(0), []
    for mnemonic, instruction in INSTRUCTIONS.items():
        choices = [_fitting(operand) for operand in instruction.operands]
        rows = [[c[0] for c in choices], [c[-1] for c in choices]]
        for fields in rows + [[int(rng.choice(c)) for c in choices] for _ in range(6)]:
            if mnemonic == "extui":  # the field must end within the word
                fields[2] = min(fields[2], 32 - fields[3])
            is_label = [operand.kind == "label" for operand in instruction.operands]
            values = [value + 4 * label for value, label in zip(fields, is_label, strict=True)]
            cases.append((mnemonic, values, instruction.encode(fields)))
    for function in kernel_functions():
        for placed in function.listing:
            values = list(placed.values)
            if placed.target is not None:
                values[-1] -= placed.address
            cases.append(
                (placed.line.mnemonic, values, function.code[placed.address : placed.end])
            )
    # QEMU's cores lack MULSH. It differs from MULL in op2 alone, 1011 for 1000.
    for mnemonic, values, code in cases:
        if mnemonic == "mulsh":
            assert code == INSTRUCTIONS["mull"].encode(values)[:2] + bytes([0b1011_0010])
    cases = [case for case in cases if case[0] != "mulsh"]
    listing = disassembled(tmp_path, [code for *_, code in cases])
    for (mnemonic, values, _), (address, text) in zip(cases, listing, strict=True):
        assert _read(text) == _as_qemu_writes(mnemonic, values, address)


@pytest.mark.parametrize("before", range(4))
def test_a_loop_is_aligned_wherever_it_falls(before):
    function = _assembled("movi a2, 1\n" * before + "loop a2, 1f\naddi a3, a3, 1\n1: retw")
    loop = next(placed for placed in function.listing if placed.is_loop)
    assert loop.address % 4 in (1, 2)
    check_loops(function.listing)
    with pytest.raises(AssemblyError, match="aligned word"):
        check_loops([replace(loop, address=loop.address + 2)])


def test_a_far_branch_becomes_a_jump():
    function = _assembled("bltu a2, a3, far\n" + "movi a2, 1\n" * 50 + "far: retw")
    branch, jump, *_, last = function.listing
    assert (branch.line.mnemonic, branch.values) == ("bgeu", (2, 3, jump.end))
    assert jump.target == last.address


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("l32i a2, a3, 2", "test.S:2: `l32i`: 2 is not within 0 to 1020 in steps of 4"),
        ("l16ui a2, a3, 1", "in steps of 2"),
        ("addi a2, a3, 128", "-128 to 127"),
        ("beqi a2, 9, 1f\n1:", "9 is not one of"),
        ("mula.dd.ll.ldinc m0, a2, m2, m2", "2 is not one of 0, 1"),
        ("add a2, a3, a16", "0 to 15"),
        ("add a2, a3, total", "`total` is not a register"),
        ("add a2, a3", "takes 3 operands"),
        ("movi a2, SIZE", "`SIZE` is not a known number"),
        ("frob a2", "`frob` is unknown"),
        ("j 1b", "no label `1b`"),
        ("x:\nx:", "defined twice"),
        ("loop a2, 1f\nloop a3, 1f\nretw\n1:", "cannot nest"),
        ("loop a2, 1f\nbeqz a3, 1f\nmovi a3, 1\n1:", "leaves the loop"),
        ("j 2f\nloop a2, 1f\n2: movi a3, 1\n1:", "Only its LOOP"),
        ("loop a2, 1f\n" + "movi a3, 1\n" * 86 + "1:", "0 to 255"),
        (".macro open", "no `.endm`"),
        (".end\nretw", "must lie between"),
    ],
)
def test_refuses(body, cause):
    with pytest.raises(AssemblyError, match=re.escape(cause)):
        _assembled(body)


@pytest.mark.parametrize(
    ("access", "cause"),
    [("s8i a3, a2, 8", "wrote outside"), ("addi a2, a2, 2\nl32i a3, a2, 0", "crashed")],
)
def test_the_harness_catches_a_planted_fault(tmp_path, access, cause):
    source = f"kernel f, 1, 0\nargument a2, 0\nmovi a3, 77\n{access}\nreturn_zero\n.end"
    functions: list[Function] = assemble({"abi.S": _ABI, "test.S": source}, {})
    with running_kernels(tmp_path, functions) as xtensa, pytest.raises(KernelFault, match=cause):
        xtensa.call("f", bytearray(8))


def test_either_set_of_kernels_fits_the_chips_executable_ram():
    """The official image leaves 10,400 bytes that only code can use, and 14,600 more for either.

    A file's size also counts its bytecode, so for viper this errs on the safe side.
    """
    texts = {name: unit.text for name, unit in bundle.linked_units().items()}
    (packer,) = re.findall(r"^@micropython.viper\n.*\n(?: .*\n)+", texts["app.start"], re.M)
    always, viper = (
        len(bundle.compile_source(text, "kernels", bundle.CHIP_ARCHITECTURE))
        for text in (packer, texts.pop("kernels.viper"))
    )
    assert always + len(kernel_module()) < 10_400
    assert always + viper < 10_400 + 14_600
    others = "".join(texts.values()).replace(packer, "")
    assert ".viper\n" not in others
    assert ".native\n" not in others
