"""Programs in Quantinuum's dialect of OpenQASM 2, with `hqslib1.inc`. pytket reads it too."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ionweave.errors import InputError
from ionweave.export.qasm_header import header
from ionweave.export.qasm_names import identifiers, real
from ionweave.export.readout import Readout
from ionweave.export.runnable import Runnable
from ionweave.export.targeted import TargetedProgram
from ionweave.extras import require
from ionweave.ir.active_qubits import narrowed
from ionweave.ir.circuit import Barrier, Measure, Register, Reset
from ionweave.ir.program import If
from ionweave.native.gates import Gate, NativeOp, value_of, walk_native

_GATE_NAMES = {"r": "U1q", "rz": "Rz", "rzz": "RZZ"}
_WIDEST_REGISTER = 32  # What pytket reads by default.
_SCRATCH = "tk_SCRATCH_BIT_test"  # Readers know by its start that it holds no result.


def quantinuum_registers(readout: Readout) -> list[Register]:
    """The classical registers. Their names rise with their bits, as pytket sorts bits by name."""
    parts = [
        (register.name, register.bits[start : start + _WIDEST_REGISTER])
        for register in readout.layout()
        for start in range(0, len(register.bits), _WIDEST_REGISTER)
    ]
    wanted = [name for name, _ in parts]
    names = identifiers(["q", *wanted], 2)[1:]
    if names != sorted(set(wanted)) or (readout.nesting and max(names) >= _SCRATCH[:2]):
        names = [f"c{k:0{len(str(len(names) - 1))}}_{name}" for k, name in enumerate(names)]
    return [Register(name, bits) for name, (_, bits) in zip(names, parts, strict=True)]


def quantinuum_text(program: TargetedProgram, initial_state: int | str) -> Iterator[str]:
    """The file's text, piece by piece. It serves a program for any target."""
    if program.expressions:
        raise InputError("Quantinuum's OpenQASM has no parameters: bind them first")
    native = replace(program, target=replace(program.target, native_gates="quantinuum"))
    runnable = Runnable.of(native, initial_state, "z", Readout.of(program))
    width, registers = runnable.readout.qubits, quantinuum_registers(runnable.readout)
    writer = _Writer(registers)
    yield 'OPENQASM 2.0;\ninclude "hqslib1.inc";\n'
    yield from header(native, runnable.readout, [f"q[{k}]" for k in range(width)], initial_state)
    if width:
        yield f"qreg q[{width}];\n"
    yield from (f"creg {register.name}[{len(register.bits)}];\n" for register in registers)
    if any(isinstance(op, If) and not writer.plain_test(op) for op in runnable.ops):
        yield f"creg {_SCRATCH}[{runnable.readout.nesting}];\n"
    yield from writer.statements(runnable.ops, "", 0)


def pytket_circuit(program: TargetedProgram, initial_state: int | str) -> Any:
    """With the permutation as implicit swaps, which no machine runs but pytket's matrices hold."""
    reader = require("pytket.qasm", "to_pytket")
    circuit = reader.circuit_from_qasm_str("".join(quantinuum_text(program, initial_state)))
    places = list(narrowed(program).permutation or ())
    for qubit in range(len(places)):
        if places[qubit] != qubit:
            circuit.SWAP(qubit, places[qubit])
            places[places.index(qubit)], places[qubit] = places[qubit], qubit
    circuit.replace_SWAPs()
    return circuit


class _Writer:
    """A statement can have one `if`, on one bit or register. So other conditions are worked out in
    a scratch register, whose bit d says whether the statements at depth d are to run."""

    def __init__(self, registers: Sequence[Register]) -> None:
        self.clbits = [f"{r.name}[{k}]" for r in registers for k in range(len(r.bits))]
        self.registers = {register.bits: register.name for register in registers}

    def plain_test(self, op: If) -> str | None:
        """What to compare with the value anew for each statement, if that is enough."""
        inner = list(walk_native(op.then + op.otherwise))
        if any(
            isinstance(o, If) or (isinstance(o, Measure) and o.clbit in op.clbits) for o in inner
        ):
            return None
        if len(op.clbits) == 1:
            return self.clbits[op.clbits[0]]
        return None if op.parity or op.otherwise else self.registers.get(op.clbits)

    def statements(self, ops: Sequence[NativeOp], guard: str, depth: int) -> Iterator[str]:
        for op in ops:
            match op:
                case Gate():
                    angles = ", ".join(real(value_of(angle, ())) for angle in op.angles)
                    yield f"{guard}{_GATE_NAMES[op.name]}({angles}) {_operands(op.qubits)};\n"
                case Measure():
                    yield f"{guard}measure q[{op.qubit}] -> {self.clbits[op.clbit]};\n"
                case Reset():
                    yield f"{guard}reset q[{op.qubit}];\n"
                case Barrier() if op.qubits:
                    yield f"barrier {_operands(op.qubits)};\n"
                case If():
                    yield from self._conditional(op, depth)

    def _conditional(self, op: If, depth: int) -> Iterator[str]:
        if not depth and (test := self.plain_test(op)):
            yield from self.statements(op.then, f"if ({test} == {op.value}) ", 1)
            yield from self.statements(op.otherwise, f"if ({test} == {1 - op.value}) ", 1)
            return
        flag, outer = f"{_SCRATCH}[{depth}]", f"{_SCRATCH}[{depth - 1}]" if depth else "1"
        bits = [self.clbits[clbit] for clbit in op.clbits]
        yield f"{flag} = {1 - op.value if op.parity else 1};\n"
        for k, bit in enumerate(bits):
            if op.parity:
                yield f"{flag} = {flag} ^ {bit};\n"
            else:
                yield f"if ({bit} == {1 - (op.value >> k & 1)}) {flag} = 0;\n"
        if depth:
            yield f"{flag} = {flag} & {outer};\n"
        yield from self.statements(op.then, f"if ({flag} == 1) ", depth + 1)
        if op.otherwise:
            yield f"{flag} = {flag} ^ {outer};\n"
            yield from self.statements(op.otherwise, f"if ({flag} == 1) ", depth + 1)


def _operands(qubits: Sequence[int]) -> str:
    return ", ".join(f"q[{qubit}]" for qubit in qubits)
