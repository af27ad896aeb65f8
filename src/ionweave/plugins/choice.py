"""Keep ionweave's version of a circuit only if it is still the better one after Qiskit's stages."""

from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.passmanager import PassManagerState, PropertySet, WorkflowStatus
from qiskit.transpiler import PassManager, TransformationPass

from ionweave.errors import InputError

# A one-qubit pulse has about a tenth of the error of an entangling gate.
_PULSES_PER_GATE = 10
_NO_PULSE = {"rz", "p", "u1", "z", "s", "sdg", "t", "tdg", "id", "measure", "reset", "delay"}


class _Cost(NamedTuple):
    entangling_gates: int
    error_in_pulses: int
    t_gates: int


class BetterOf(TransformationPass):
    """Apply `rewrite` if the finished circuit gains by it, and otherwise change nothing.

    Both versions are put through `finish`, the stages that follow, as a trial. The rewritten one
    has to end with fewer entangling gates, without making up for them in pulses or T gates.
    """

    def __init__(self, rewrite: PassManager, finish: PassManager) -> None:
        super().__init__()
        self._rewrite, self._finish = rewrite, finish

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        try:
            rewritten = self._trial(self._rewrite, dag)
            ours = _cost(self._trial(self._finish, rewritten))
        except (InputError, QiskitError):  # Such as an angle that a discrete basis cannot make.
            return dag
        try:
            plain = _cost(self._trial(self._finish, dag))
        except QiskitError:
            return rewritten
        is_better = ours.entangling_gates < plain.entangling_gates and all(
            own <= other for own, other in zip(ours, plain, strict=True)
        )
        return rewritten if is_better else dag

    def _trial(self, passes: PassManager, dag: DAGCircuit) -> DAGCircuit:
        # Routing depends on the order of the DAG's nodes, which a trip through a circuit changes.
        state = PassManagerState(WorkflowStatus(), PropertySet(deepcopy(dict(self.property_set))))
        return passes.to_flow_controller().execute(deepcopy(dag), state)[0]


def _cost(dag: DAGCircuit) -> _Cost:
    gates = list(_gates(dag_to_circuit(dag, copy_operations=False)))
    entangling = sum(len(gate.qubits) > 1 for gate in gates)
    pulses = sum(len(gate.qubits) == 1 and gate.name not in _NO_PULSE for gate in gates)
    t_gates = sum(gate.name in ("t", "tdg") for gate in gates)
    return _Cost(entangling, _PULSES_PER_GATE * entangling + pulses, t_gates)


def _gates(circuit: QuantumCircuit) -> Iterator[CircuitInstruction]:
    for step in circuit.data:
        if step.is_control_flow():
            for block in step.operation.blocks:
                yield from _gates(block)
        elif not step.is_directive():
            yield step
