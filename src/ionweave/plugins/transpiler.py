"""ionweave as a Qiskit transpiler pass."""

from dataclasses import replace
from itertools import groupby
from typing import Any

from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    Gate,
    Instruction,
    QuantumCircuit,
    Qubit,
)
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, TransformationPass

from ionweave.export.one_qubit import for_xx_gates
from ionweave.export.qiskit_circuit import Appender, symbolic_angles
from ionweave.export.runnable import Axis, check_axis
from ionweave.plugins.settings import Settings


class MultiqubitPass(TransformationPass):
    """Rewrite a circuit as `u` gates and `MultiqubitGate`s, in unitary mode and without ancillas.

    The result is the same operation up to a global phase, on the same bits and parameters.
    Barriers are kept unless `keep_barriers=False`. Delays, opaque gates and other instructions
    without a matrix stay in place, and control flow is compiled block by block. With
    `permute=True`, the circuit's layout says where the qubits end, as it does after routing.

    Args:
        axis: `"x"` writes the gates as Mølmer–Sørensen XX interactions.
        options: keywords of `ionweave.compile`, other than `mode` and `ancillas`.
    """

    def __init__(self, *, axis: Axis = "z", **options: Any) -> None:
        super().__init__()
        check_axis(axis)
        self._axis = axis
        self._settings = Settings.of({"keep_barriers": True} | options, mode="unitary", ancillas=0)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        result, places = self._compile(dag_to_circuit(dag, copy_operations=False), self._settings)
        if places != sorted(places):
            self._record(places, dag.qubits)
        return circuit_to_dag(result, copy_operations=False)

    def _compile(
        self, source: QuantumCircuit, settings: Settings
    ) -> tuple[QuantumCircuit, list[int]]:
        """The new circuit, and the qubit on which it leaves each qubit's state."""
        result, places = source.copy_empty_like(), list(range(source.num_qubits))
        in_blocks = _with_options(settings, inputs="any", permute=False)
        for is_compiled, steps in groupby(source.data, _is_compilable):
            moved = dict(zip(source.qubits, (source.qubits[q] for q in places), strict=True))
            target = QuantumCircuit(source.qubits, source.clbits) if is_compiled else result
            for step in steps:
                if step.is_control_flow():
                    blocks = [self._compile(b, in_blocks)[0] for b in step.operation.blocks]
                    step = step.replace(operation=step.operation.replace_blocks(blocks))
                target.append(step.replace(qubits=[moved[q] for q in step.qubits]), copy=False)
            if is_compiled:
                program = settings.compile(settings.lower(target))
                ops = tuple(for_xx_gates(program.ops)) if self._axis == "x" else program.ops
                angles = symbolic_angles(program, target.parameters)
                Appender(result, angles, self._axis).append(ops)
                if program.permutation:
                    places = [program.permutation[q] for q in places]
            settings = _with_options(settings, inputs="any")  # Only the first part starts at zero.
        # A parameter that only set a phase, or that cancelled, still has to take its value.
        for parameter in set(source.parameters) - set(result.parameters):
            result.global_phase += 0 * parameter
        return result, places

    def _record(self, places: list[int], qubits: list[Qubit]) -> None:
        """Before layout as `ElidePermutations` does, and after it as routing does."""
        known = self.property_set
        if known["layout"] is not None:
            moves = Layout(dict(zip(qubits, places, strict=True)))
            earlier = known["final_layout"]
            known["final_layout"] = moves if earlier is None else earlier.compose(moves, qubits)
            return
        origins = Layout({qubits[place]: q for q, place in enumerate(places)})
        if (earlier := known["virtual_permutation_layout"]) is not None:
            origins = origins.compose(earlier, qubits)
        known["virtual_permutation_layout"] = origins
        if known["original_qubit_indices"] is None:
            known["original_qubit_indices"] = {qubit: k for k, qubit in enumerate(qubits)}


def _with_options(settings: Settings, **changes: Any) -> Settings:
    return replace(settings, options=replace(settings.options, **changes))


def _is_compilable(step: CircuitInstruction) -> bool:
    if step.is_standard_gate() or step.name in ("measure", "reset"):
        return True
    if step.is_directive():
        return step.name == "barrier" and step.operation.label is None
    return not step.is_control_flow() and _has_meaning(step.operation)


def _has_meaning(operation: Any) -> bool:
    if isinstance(operation, AnnotatedOperation):
        return _has_meaning(operation.base_op)
    if not isinstance(operation, Instruction):
        return True  # A Clifford.
    if isinstance(operation, Gate) and hasattr(operation, "__array__"):
        return True
    return operation.definition is not None and all(map(_is_compilable, operation.definition.data))
