"""Programs as Qiskit circuits."""

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

from qiskit.circuit import (
    ClassicalRegister,
    Parameter,
    ParameterVector,
    QuantumCircuit,
    QuantumRegister,
)
from qiskit.circuit.classical import expr
from qiskit.transpiler import Layout, TranspileLayout

from ionweave.export.ionq_gates import IonQGate
from ionweave.export.operands import op_qubits
from ionweave.export.qiskit_gate import MultiqubitGate
from ionweave.export.runnable import Axis, Runnable
from ionweave.export.targeted import TargetedProgram
from ionweave.ir.circuit import Barrier, Measure, Reset
from ionweave.ir.expression import FUNCTIONS, Expression
from ionweave.ir.program import MQ, If, NativeProgram, SymbolicRz, U
from ionweave.native.gates import Gate, NativeOp, standard_gates, value_of

_ON_PARAMETERS: dict[str, Callable[..., Any]] = {
    "pow": operator.pow,
    "sqrt": lambda value: value**0.5,
    **{name: operator.methodcaller(name) for name in ("sign", "exp", "log", "sin", "cos", "tan")},
    **{f"a{name}": operator.methodcaller(f"arc{name}") for name in ("sin", "cos", "tan")},
}


def qiskit_circuit(
    program: TargetedProgram,
    initial_state: int | str,
    axis: Axis,
    flatten: bool,
    parameters: Sequence[Parameter] = (),
) -> QuantumCircuit:
    """`parameters` are the source circuit's own objects, if they are still at hand."""
    runnable = Runnable.of(program, initial_state, axis)
    circuit = QuantumCircuit(
        *(QuantumRegister(len(r.bits), r.name) for r in runnable.quantum_registers),
        *(ClassicalRegister(len(r.bits), r.name) for r in runnable.classical_registers),
        name=program.name,
    )
    known = parameters or _new_parameters(program.parameters)
    Appender(circuit, symbolic_angles(program, known), axis, flatten).append(runnable.ops)
    if runnable.permutation is not None:
        carry_permutation(circuit, runnable.permutation)
    return circuit


def carry_permutation(circuit: QuantumCircuit, permutation: Sequence[int]) -> None:
    """Sets the layout as routing would, for `Operator.from_circuit` and `apply_layout` to read."""
    qubits = list(circuit.qubits)
    places = [*permutation, *range(len(permutation), len(qubits))]
    start = {qubit: k for k, qubit in enumerate(qubits)}
    final = Layout(dict(zip(qubits, places, strict=True)))
    # Qiskit has no public way to give a circuit its layout.
    circuit._layout = TranspileLayout(Layout(start), start, final, len(permutation), qubits)


def symbolic_angles(program: NativeProgram, parameters: Sequence[Parameter]) -> list[Any]:
    """The program's expressions over these Qiskit parameters."""
    by_name = {parameter.name: parameter for parameter in parameters}
    return [_symbolic(expression, by_name) for expression in program.expressions]


@dataclass(frozen=True)
class Appender:
    """Adds ops to a circuit that has the program's qubits and clbits, in order."""

    circuit: QuantumCircuit
    angles: Sequence[Any]
    axis: Axis = "z"
    flatten: bool = False

    def append(self, ops: Sequence[NativeOp]) -> None:
        for op in ops:
            match op:
                case Gate():
                    self._append_native(op)
                case U():
                    self.circuit.u(*op.angles, op.qubit)
                case MQ():
                    self._append_gate(op)
                case SymbolicRz():
                    self.circuit.rz(self._angle(op.symbol), op.qubit)
                case Measure():
                    self.circuit.measure(op.qubit, op.clbit)
                case Reset():
                    self.circuit.reset(op.qubit)
                case Barrier() if op.qubits:
                    self.circuit.barrier(*op.qubits)
                case If():
                    with self.circuit.if_test(self._condition(op)) as otherwise:
                        self.append(op.then)
                    if op.otherwise:
                        with otherwise:
                            self.append(op.otherwise)

    def _append_native(self, gate: Gate) -> None:
        for name, qubits, angles in standard_gates(gate) if self.flatten else [gate]:
            values = [value_of(angle, self.angles) for angle in angles]
            if name in ("gpi", "gpi2", "ms", "zz"):
                self.circuit.append(IonQGate(name, values), qubits, copy=False)
            else:
                getattr(self.circuit, name)(*values, *qubits)

    def _append_gate(self, gate: MQ) -> None:
        thetas = dict(zip(map(tuple, gate.pairs.tolist()), gate.thetas.tolist(), strict=True))
        for i, j, symbol in gate.symbolic:
            thetas[i, j] = thetas.get((i, j), 0) - self._angle(symbol) / 2
        if self.flatten:
            rotate = self.circuit.rzz if self.axis == "z" else self.circuit.rxx
            for (i, j), theta in thetas.items():
                rotate(-2 * theta, i, j)
            return
        qubits = op_qubits(gate)
        place = {qubit: k for k, qubit in enumerate(qubits)}
        local = {(place[i], place[j]): theta for (i, j), theta in thetas.items()}
        self.circuit.append(MultiqubitGate(local, axis=self.axis), qubits, copy=False)

    def _angle(self, symbol: int) -> Any:
        return self.angles[symbol - 1] if symbol > 0 else -self.angles[-symbol - 1]

    def _condition(self, op: If) -> Any:
        bits = [self.circuit.clbits[clbit] for clbit in op.clbits]
        if len(bits) == 1:
            return bits[0], bool(op.value)
        if op.parity:
            parity = _xor(bits)
            return parity if op.value else expr.logic_not(parity)
        for register in self.circuit.cregs:
            if list(register) == bits:
                return register, op.value
        tests = [
            expr.lift(bit) if op.value >> k & 1 else expr.logic_not(bit)
            for k, bit in enumerate(bits)
        ]
        return reduce(expr.logic_and, tests)


def _xor(bits: Sequence[Any]) -> Any:
    """A balanced tree, since Qiskit walks expressions by recursion."""
    half = len(bits) // 2
    return expr.bit_xor(_xor(bits[:half]), _xor(bits[half:])) if half else expr.lift(bits[0])


def _new_parameters(names: Sequence[str]) -> list[Parameter]:
    """Names like θ[10] become vector elements again, so that Qiskit sorts them as before."""
    vectors: dict[str, ParameterVector] = {}
    parameters = []
    for name in names:
        if element := re.fullmatch(r"(.*)\[(0|[1-9][0-9]{0,5})\]", name, re.DOTALL):
            vector = vectors.setdefault(element[1], ParameterVector(element[1]))
            vector.resize(max(len(vector), int(element[2]) + 1))
            parameters.append(vector[int(element[2])])
        else:
            parameters.append(Parameter(name))
    return parameters


def _symbolic(expression: Expression, parameters: Mapping[str, Parameter]) -> Any:
    if isinstance(expression, str):
        return parameters[expression]
    if not isinstance(expression, tuple):
        return expression
    arguments = [_symbolic(argument, parameters) for argument in expression[1:]]
    function = FUNCTIONS[expression[0]][1]
    if all(isinstance(argument, int | float) for argument in arguments):
        return function(*arguments)
    return _ON_PARAMETERS.get(expression[0], function)(*arguments)
