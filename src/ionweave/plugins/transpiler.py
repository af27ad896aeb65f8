"""ionweave as a Qiskit transpiler pass."""

from itertools import groupby
from typing import Any

from qiskit.circuit import CircuitInstruction, Gate, Instruction, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass
from qiskit.transpiler.passes.utils import control_flow

from ionweave.export.one_qubit import for_xx_gates
from ionweave.export.qiskit_circuit import Appender, symbolic_angles
from ionweave.export.runnable import Axis, check_axis
from ionweave.plugins.settings import Settings


class MultiqubitPass(TransformationPass):
    """Rewrite a circuit as `u` gates and `MultiqubitGate`s, in unitary mode and without ancillas.

    The result is the same operation up to a global phase, on the same bits and parameters.
    Barriers are kept unless `keep_barriers=False`. Delays, opaque gates and other instructions
    without a matrix stay in place, and control flow is compiled block by block.

    Args:
        axis: `"x"` writes the gates as Mølmer–Sørensen XX interactions.
        options: keywords of `ionweave.compile`, other than `mode` and `ancillas`.
    """

    def __init__(self, *, axis: Axis = "z", **options: Any) -> None:
        super().__init__()
        check_axis(axis)
        self._axis = axis
        self._settings = Settings.of({"keep_barriers": True} | options, mode="unitary", ancillas=0)

    @control_flow.trivial_recurse
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        source = dag_to_circuit(dag, copy_operations=False)
        result = source.copy_empty_like()
        for is_compiled, steps in groupby(source.data, _is_compilable):
            target = QuantumCircuit(source.qubits, source.clbits) if is_compiled else result
            for step in steps:
                target.append(step, copy=False)
            if is_compiled:
                self._append_compiled(target, result)
        return circuit_to_dag(result, copy_operations=False)

    def _append_compiled(self, part: QuantumCircuit, result: QuantumCircuit) -> None:
        program = self._settings.compile(self._settings.lower(part))
        ops = tuple(for_xx_gates(program.ops)) if self._axis == "x" else program.ops
        Appender(result, symbolic_angles(program, part.parameters), self._axis).append(ops)


def _is_compilable(step: CircuitInstruction) -> bool:
    operation = step.operation
    if step.is_standard_gate() or not isinstance(operation, Instruction):
        return True  # The latter are Cliffords and annotated gates.
    if step.is_directive():
        return step.name == "barrier" and operation.label is None
    if step.name in ("measure", "reset"):
        return True
    if step.is_control_flow():
        return False
    if isinstance(operation, Gate) and hasattr(operation, "__array__"):
        return True
    return operation.definition is not None and all(map(_is_compilable, operation.definition.data))
