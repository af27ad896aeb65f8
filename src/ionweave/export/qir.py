"""Programs as QIR, the LLVM text that Quantinuum's Helios takes, in the adaptive profile."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from ionweave.errors import InputError
from ionweave.export.operands import op_qubits
from ionweave.export.qasm_header import header
from ionweave.export.quantinuum import quantinuum_registers
from ionweave.export.readout import Readout
from ionweave.export.runnable import Runnable
from ionweave.export.targeted import TargetedProgram
from ionweave.ir.circuit import Barrier, Measure, Register, Reset
from ionweave.ir.program import If, op_clbits
from ionweave.native.gates import Gate, NativeOp, value_of, walk_native

_GATE_NAMES = {"r": "rxy", "rz": "rz", "rzz": "rzz"}
_MODULE_FLAGS = """\
!llvm.module.flags = !{!0, !1, !2, !3}
!0 = !{i32 1, !"qir_major_version", i32 1}
!1 = !{i32 7, !"qir_minor_version", i32 0}
!2 = !{i32 1, !"dynamic_qubit_management", i1 false}
!3 = !{i32 1, !"dynamic_result_management", i1 false}
"""


def qir_registers(readout: Readout) -> list[Register]:
    """Return the classical registers as the QIR output's tags name them.

    Their names differ from those in OpenQASM, because the two results have opposite bit orders.
    """
    return [replace(r, name=f"{r.name}_qir") for r in quantinuum_registers(readout)]


def qir_text(program: TargetedProgram, initial_state: int | str) -> Iterator[str]:
    """Write the module piece by piece. Only the qubits that it uses are numbered."""
    if program.expressions:
        raise InputError("QIR has no parameters: bind them first")
    runnable = Runnable.of(program, initial_state, "z")
    if not any(isinstance(op, Measure) for op in walk_native(runnable.ops)):
        raise InputError("a QIR program has to measure: compile the circuit with --mode sampling")
    acting = (op for op in walk_native(runnable.ops) if isinstance(op, Gate | Measure | Reset))
    writer = _Writer(sorted({qubit for op in acting for qubit in op_qubits(op)}))
    tags = [f"{r.name}[{k}]" for r in qir_registers(runnable.readout) for k in range(len(r.bits))]
    writer.call("void", "rt__initialize", [("i8*", "null")])
    writer.add(runnable.ops, is_conditional=False)
    for clbit, tag in enumerate(tags):
        writer.record(clbit, len(tag) + 1)

    names = [f"q[{k}]" for k in range(runnable.readout.qubits)]
    yield from (";" + line[2:] for line in header(program, runnable.readout, names, initial_state))
    yield "%Qubit = type opaque\n%Result = type opaque\n\n"
    for clbit, tag in enumerate(tags):
        yield f'@tag{clbit} = internal constant [{len(tag) + 1} x i8] c"{tag}\\00"\n'
    yield "\ndefine i64 @main() #0 {\nentry:\n"
    yield from writer.lines
    yield "  ret i64 0\n}\n\n"
    yield from writer.declarations.values()
    yield (
        '\nattributes #0 = { "entry_point" "qir_profiles"="adaptive_profile" '
        f'"output_labeling_schema"="labeled" "required_num_qubits"="{len(writer.qubits)}" '
        f'"required_num_results"="{writer.results}" }}\nattributes #1 = {{ "irreversible" }}\n\n'
    )
    yield _MODULE_FLAGS


class _Writer:
    """Builds the entry function. Each measurement has a result of its own.

    A clbit's value is the number of a result that has not been read yet, or else an LLVM `i1`.
    """

    def __init__(self, used: Sequence[int]) -> None:
        self.qubits = {qubit: _pointer("%Qubit*", k) for k, qubit in enumerate(used)}
        self.lines: list[str] = []
        self.declarations: dict[str, str] = {}
        self.results = 0
        self._values: dict[int, int | str] = {}
        self._numbers = count()
        self._block = "entry"

    def add(self, ops: Sequence[NativeOp], is_conditional: bool) -> None:
        for op in ops:
            on = [self.qubits[qubit] for qubit in op_qubits(op) if qubit in self.qubits]
            match op:
                case Gate():
                    angles = [_double(value_of(angle, ())) for angle in op.angles]
                    self.call("void", f"qis__{_GATE_NAMES[op.name]}__body", angles + on)
                case Measure():
                    self.call("void", "qis__mz__body", [*on, _pointer("%Result*", self.results)])
                    self._values[op.clbit] = self.results
                    self.results += 1
                    if is_conditional:  # The result exists on this side alone.
                        self._bit(op.clbit)
                case Reset():
                    self.call("void", "qis__reset__body", on)
                case Barrier() if on:
                    self.call("void", f"qis__barrier{len(on)}__body", on)
                case If():
                    self._conditional(op)

    def record(self, clbit: int, length: int) -> None:
        """Put a clbit into the output, under a tag of this many bytes."""
        array = f"[{length} x i8]"
        tag = "i8*", f"getelementptr inbounds ({array}, {array}* @tag{clbit}, i64 0, i64 0)"
        if isinstance(value := self._values.get(clbit, "false"), int):
            self.call("void", "rt__result_record_output", [_pointer("%Result*", value), tag])
        else:
            self.call("void", "rt__bool_record_output", [("i1", value), tag])

    def call(self, returned: str, name: str, arguments: Sequence[tuple[str, str]]) -> str:
        """Call a function of QIR with pairs of a type and a value, and name what it returns."""
        function = f"{returned} @__quantum__{name}"
        if name not in self.declarations:
            kinds = ", ".join(kind for kind, _ in arguments)
            attribute = " #1" * (name in ("qis__mz__body", "qis__reset__body"))
            self.declarations[name] = f"declare {function}({kinds}){attribute}\n"
        text = f"call {function}({', '.join(map(' '.join, arguments))})"
        if returned != "void":
            return self._assign(text)
        self.lines.append(f"  {text}\n")
        return ""

    def _assign(self, expression: str) -> str:
        name = f"%v{next(self._numbers)}"
        self.lines.append(f"  {name} = {expression}\n")
        return name

    def _bit(self, clbit: int) -> str:
        if isinstance(value := self._values.get(clbit, "false"), int):
            value = self.call("i1", "rt__read_result", [_pointer("%Result*", value)])
            self._values[clbit] = value
        return value

    def _test(self, op: If) -> str:
        bits = [self._bit(clbit) for clbit in op.clbits]
        if op.parity:
            bits += ["true"] * (1 - op.value)
        else:
            bits = [
                bit if op.value >> k & 1 else self._assign(f"xor i1 {bit}, true")
                for k, bit in enumerate(bits)
            ]
        test = bits[0]
        for bit in bits[1:]:
            test = self._assign(f"{'xor' if op.parity else 'and'} i1 {test}, {bit}")
        return test

    def _conditional(self, op: If) -> None:
        # Both sides have to see the bits as they were, so those are read before the branch.
        for clbit in op_clbits(op):
            self._bit(clbit)
        written = sorted({inner.clbit for inner in walk_native([op]) if isinstance(inner, Measure)})
        test, number = self._test(op), next(self._numbers)
        before, ends = {clbit: self._bit(clbit) for clbit in written}, []
        self.lines.append(f"  br i1 {test}, label %then{number}, label %else{number}\n")
        for label, side in (("then", op.then), ("else", op.otherwise)):
            self._start(f"{label}{number}")
            self._values.update(before)
            self.add(side, is_conditional=True)
            ends.append([f"[{self._bit(clbit)}, %{self._block}]" for clbit in written])
            self.lines.append(f"  br label %end{number}\n")
        self._start(f"end{number}")
        for clbit, first, second in zip(written, *ends, strict=True):
            self._values[clbit] = self._assign(f"phi i1 {first}, {second}")

    def _start(self, block: str) -> None:
        self._block = block
        self.lines.append(f"{block}:\n")


def _pointer(kind: str, number: int) -> tuple[str, str]:
    return kind, f"inttoptr (i64 {number} to {kind})"


def _double(value: float) -> tuple[str, str]:
    """Spell a number by its bits, which every LLVM reader takes exactly."""
    return "double", f"0x{struct.pack('>d', value).hex().upper()}"
