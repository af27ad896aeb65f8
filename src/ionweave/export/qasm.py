"""Programs as OpenQASM: version 2 with nothing but the standard library where that can say it."""

import json
from collections.abc import Iterator, Sequence

from ionweave.errors import InputError
from ionweave.export.operands import op_qubits
from ionweave.export.qasm_header import header
from ionweave.export.qasm_names import identifiers, real
from ionweave.export.quantinuum import quantinuum_text
from ionweave.export.runnable import Axis, Runnable
from ionweave.export.targeted import TargetedProgram
from ionweave.ir.circuit import Barrier, Measure, Register, Reset
from ionweave.ir.expression import Expression
from ionweave.ir.program import MQ, If, SymbolicRz, U
from ionweave.native.gates import Angle, Gate, NativeOp, Unbound, walk_native

_PREAMBLES = {
    2: 'OPENQASM 2.0;\ninclude "qelib1.inc";\n',
    3: 'OPENQASM 3.0;\ninclude "stdgates.inc";\n',
}
_ROTATIONS = {
    "z": "gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }\n",
    "x": "gate rxx(theta) a, b { cx a, b; rx(theta) a; cx a, b; }\n",
}
# Vendors' gates that the standard libraries lack. Parameters are in name order, as Qiskit needs.
_NATIVE = {
    "r": "gate r(a0, a1) a { U(a0, a1 - pi/2, pi/2 - a1) a; }\n",
    "gpi": "gate gpi(a0) a { U(pi, 2*pi*a0, pi - 2*pi*a0) a; }\n",
    "gpi2": "gate gpi2(a0) a { U(pi/2, 2*pi*a0 - pi/2, pi/2 - 2*pi*a0) a; }\n",
    "rzz": _ROTATIONS["z"],
    "rxx": _ROTATIONS["x"],
    "zz": "gate zz(a0) a, b { cx a, b; rz(2*pi*a0) b; cx a, b; }\n",
    "ms": "gate ms(a0, a1, a2) a, b { rz(-2*pi*a0) a; rz(-2*pi*a1) b; "
    "cx a, b; rx(2*pi*a2) a; cx a, b; rz(2*pi*a0) a; rz(2*pi*a1) b; }\n",
}
_FORMULAS = {
    "add": "({} + {})",
    "sub": "({} - {})",
    "mul": "({} * {})",
    "div": "({} / {})",
    "pow": "({} ** {})",
    "neg": "(-{})",
    "abs": "sqrt({} ** 2)",
    **{name: name + "({})" for name in ("sqrt", "exp", "log", "sin", "cos", "tan")},
    **{f"a{name}": f"arc{name}({{}})" for name in ("sin", "cos", "tan")},
}


def qasm_text(program: TargetedProgram, initial_state: int | str, axis: Axis) -> Iterator[str]:
    """The file's text, piece by piece."""
    if program.target.native_gates == "quantinuum" and not program.expressions:
        yield from quantinuum_text(program, initial_state)
        return
    runnable = Runnable.of(program, initial_state, axis)
    writer = _Writer(program, runnable, axis)
    yield _PREAMBLES[writer.version]
    yield from header(program, runnable.readout, writer.qubits, initial_state)
    yield from writer.definitions()
    yield from writer.declarations
    yield from writer.statements(runnable.ops)


class _Writer:
    def __init__(self, program: TargetedProgram, runnable: Runnable, axis: Axis) -> None:
        quantum, classical = runnable.quantum_registers, runnable.classical_registers
        is_plain = all(_fits_version_2(op, classical) for op in runnable.ops if isinstance(op, If))
        self.version = 2 if is_plain and not program.parameters and not program.expressions else 3
        self.axis = axis
        self.gates = {id(op): op for op in walk_native(runnable.ops) if isinstance(op, MQ)}
        self.native = {op.name for op in walk_native(runnable.ops) if isinstance(op, Gate)}
        self.gate_names = {key: f"mq{k}" for k, key in enumerate(self.gates)}
        self.declarations: list[str] = []
        wanted = [*(register.name for register in quantum + classical), *program.parameters]
        names = iter(identifiers(wanted, self.version))
        self.qubits = self._bits({r.bits: self._declare("qubit", r, next(names)) for r in quantum})
        self.registers = {r.bits: self._declare("bit", r, next(names)) for r in classical}
        self.clbits = self._bits(self.registers)
        inputs = dict(zip(program.parameters, names, strict=True))
        for original, name in inputs.items():
            self.declarations.append(f"input float[64] {name};{_renaming(original, name)}\n")
        self.formulas = [_formula(expression, inputs) for expression in program.expressions]

    def _declare(self, kind: str, register: Register, name: str) -> str:
        size = len(register.bits)
        keyword = "qreg" if kind == "qubit" else "creg"
        line = f"{keyword} {name}[{size}];" if self.version == 2 else f"{kind}[{size}] {name};"
        self.declarations.append(f"{line}{_renaming(register.name, name)}\n")
        return name

    @staticmethod
    def _bits(registers: dict[tuple[int, ...], str]) -> list[str]:
        return [f"{name}[{k}]" for bits, name in registers.items() for k in range(len(bits))]

    def definitions(self) -> Iterator[str]:
        yield from (text for name, text in _NATIVE.items() if name in self.native)
        if self.gates:
            yield _ROTATIONS[self.axis]
        rotate = f"  r{self.axis * 2}"
        for key, gate in self.gates.items():
            # Padded, because Qiskit's OpenQASM 3 reader binds a gate's arguments in name order.
            digits = len(str(len(gate.symbolic)))
            angles = [f"a{k:0{digits}}" for k in range(len(gate.symbolic))]
            operands = ", ".join(f"q{qubit}" for qubit in op_qubits(gate))
            rows = zip(*gate.pairs.T.tolist(), map(real, (-2 * gate.thetas).tolist()), strict=True)
            unbound = [(i, j, a) for (i, j, _), a in zip(gate.symbolic, angles, strict=True)]
            body = "".join([f"{rotate}({a}) q{i}, q{j};\n" for i, j, a in (*rows, *unbound)])
            yield f"gate {self.gate_names[key]}{_arguments(angles)} {operands} {{\n{body}}}\n"

    def statements(self, ops: Sequence[NativeOp], prefix: str = "") -> Iterator[str]:
        for op in ops:
            if not isinstance(op, If):
                yield f"{prefix}{self._statement(op)};\n"
            elif self.version == 3:
                yield from self._block(op, self._tests(op), prefix)
            else:
                register = self.registers[op.clbits]
                yield from self.statements(op.then, f"if ({register} == {op.value}) ")
                yield from self.statements(op.otherwise, f"if ({register} == {1 - op.value}) ")

    def _statement(self, op: Gate | U | SymbolicRz | MQ | Measure | Reset | Barrier) -> str:
        match op:
            case Gate():
                angles = _arguments([self._native_angle(angle) for angle in op.angles])
                return f"{op.name}{angles} {', '.join(self.qubits[q] for q in op.qubits)}"
            case U():
                return f"U({', '.join(map(real, op.angles))}) {self.qubits[op.qubit]}"
            case MQ():
                angles = _arguments([self._angle(symbol) for _, _, symbol in op.symbolic])
                return f"{self.gate_names[id(op)]}{angles} {self._operands(op)}"
            case SymbolicRz():
                return f"rz({self._angle(op.symbol)}) {self._operands(op)}"
            case Measure() if self.version == 2:
                return f"measure {self._operands(op)} -> {self.clbits[op.clbit]}"
            case Measure():
                return f"{self.clbits[op.clbit]} = measure {self._operands(op)}"
            case _:
                return f"{'reset' if isinstance(op, Reset) else 'barrier'} {self._operands(op)}"

    def _operands(self, op: NativeOp) -> str:
        return ", ".join(self.qubits[qubit] for qubit in op_qubits(op))

    def _angle(self, symbol: int) -> str:
        return ("-" if symbol < 0 else "") + self.formulas[abs(symbol) - 1]

    def _native_angle(self, angle: Angle) -> str:
        if not isinstance(angle, Unbound):
            return real(angle)
        terms = (f"({real(weight)}) * {self.formulas[k]}" for k, weight in angle.terms)
        return " + ".join([real(angle.offset), *terms])

    def _tests(self, op: If) -> list[str]:
        if op.parity and len(op.clbits) > 1:
            parity = " ^ ".join(self.clbits[clbit] for clbit in op.clbits)
            return [parity if op.value else f"!({parity})"]
        if op.clbits in self.registers:
            return [f"{self.registers[op.clbits]} == {op.value}"]
        return [
            ("" if op.value >> k & 1 else "!") + self.clbits[clbit]
            for k, clbit in enumerate(op.clbits)
        ]

    def _block(self, op: If, tests: list[str], indent: str) -> Iterator[str]:
        """Qiskit reads no `&&`, so tests nest, unless that would repeat an `else` with tests."""
        if any(isinstance(inner, If) for inner in op.otherwise):
            tests = [" && ".join(tests)]
        indents = [indent + "  " * depth for depth in range(len(tests) + 1)]
        for test, outer in zip(tests, indents, strict=False):
            yield f"{outer}if ({test}) {{\n"
        yield from self.statements(op.then, indents[-1])
        for outer in reversed(indents[:-1]):
            if op.otherwise:
                yield f"{outer}}} else {{\n"
                yield from self.statements(op.otherwise, outer + "  ")
            yield f"{outer}}}\n"


def _fits_version_2(op: If, registers: Sequence[Register]) -> bool:
    """Version 2 tests a whole register anew for each statement, and has no `else`."""
    body = op.then + op.otherwise
    return (
        any(register.bits == op.clbits for register in registers)
        and (len(op.clbits) == 1 or not (op.otherwise or op.parity))
        and not any(isinstance(inner, If | Barrier) for inner in body)
        and not any(isinstance(inner, Measure) and inner.clbit in op.clbits for inner in body[:-1])
    )


def _arguments(angles: Sequence[str]) -> str:
    return f"({', '.join(angles)})" if angles else ""


def _renaming(original: str, name: str) -> str:
    return "" if name == original else f"  // {json.dumps(original)}"


def _formula(expression: Expression, inputs: dict[str, str]) -> str:
    if isinstance(expression, str):
        return inputs[expression]
    if not isinstance(expression, tuple):
        return real(expression) if expression >= 0 else f"({real(expression)})"
    if expression[0] not in _FORMULAS:
        raise InputError(f"OpenQASM has no {expression[0]} function: bind the parameters first")
    return _FORMULAS[expression[0]].format(*(_formula(part, inputs) for part in expression[1:]))
